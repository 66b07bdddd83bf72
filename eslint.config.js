import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";

export default defineConfig([
  globalIgnores([".venv/", "data/", "dist/"]),
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error" } },
  {
    files: ["static/**/*.js", "benchmarks/**/*.js"],
    // Label state and saving get no browser globals, which keeps them testable in Node.
    ignores: ["static/editor/labels/**", "static/editor/saving/**", "static/editor/signal/**"],
    languageOptions: { globals: { ...globals.browser, Plotly: "readonly" } },
  },
  {
    files: ["static/editor/{labels,saving,signal}/**/*.js"],
    languageOptions: { globals: globals["shared-node-browser"] },
  },
  {
    // The page outlives the editor of one recording, so nothing may be left listening when that is closed.
    files: ["static/editor/**/*.js"],
    ignores: ["static/editor/{editor,switching}.js", "static/editor/view/menu.js"],
    rules: {
      "no-restricted-properties": [
        "error",
        ...["window", "document"].map((object) => ({
          object,
          property: "addEventListener",
          message: "Use editor.listen.",
        })),
      ],
      "no-restricted-syntax": [
        "error",
        {
          selector: "CallExpression[callee.name='onThemeChange'][arguments.length=1]",
          message: "Pass editor.signal.",
        },
      ],
      "no-restricted-globals": [
        "error",
        { name: "addEventListener", message: "Use editor.listen." },
        { name: "ResizeObserver", message: "Use editor.watchSize." },
      ],
    },
  },
  { files: ["tests/**/*.js"], languageOptions: { globals: globals.node } },
  { files: ["tests/browser/*.js"], languageOptions: { globals: globals.browser } },
]);
