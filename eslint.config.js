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
  { files: ["tests/**/*.js"], languageOptions: { globals: globals.node } },
]);
