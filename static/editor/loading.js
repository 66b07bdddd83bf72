/**
 * Loads the editor's scripts in the quickest order. Running Plotly takes most of the time, and blocks the
 * page but not the network. So Plotly is fetched alone, and all the modules are fetched while it runs.
 */

import { byId, element, readJsonScript, setText } from "../lib/dom.js";

const added = (tag, attributes) =>
  new Promise((load, fail) => {
    const error = () => fail(new Error("A script could not be fetched."));
    document.head.append(element(tag, { ...attributes, load, error }));
  });

try {
  const { href: plotly } = byId("plotly");
  // The page has already asked for it. This only waits until it has come.
  await added("link", { rel: "preload", as: "script", href: plotly });
  const modules = readJsonScript("editor-modules");
  document.head.append(...modules.map((href) => element("link", { rel: "modulepreload", href })));
  await added("script", { src: plotly });
  const { start } = await import("./main.js");
  await start();
} catch (error) {
  setText(byId("loading"), `This recording did not open. ${error.message} Reload the page to try again.`);
  byId("loading").className = "notice bad";
  if (!("status" in error)) throw error;
}
