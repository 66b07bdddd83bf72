/** The dialog that lists the releases and models that contain the selected beat's marks. */

import { element } from "../../lib/dom.js";
import { ask, table } from "../view/dialog.js";

/** @import { Editor } from "../editor.js" */

const HOW = { trained: "learned from it", inherited: "comes from one that did", scored: "was scored on it" };

const link = (href, text) => element("a", { href, target: "_blank" }, text);
const lines = (items) => element("div", {}, ...items.map((parts) => element("div", {}, ...parts)));

function row({ release, url, split, layers, models }) {
  const held = layers.map(({ mark, author, same }) => [
    `${mark}, by ${author}${same ? "" : " (changed since)"}`,
  ]);
  const used = models.map((model) => [link(model.url, model.version), ` (${model.task}) ${HOW[model.how]}`]);
  return [link(url, release), split, lines(held), used.length ? lines(used) : "None yet"];
}

/** @param {Editor} editor */
export async function showLineage(editor) {
  const { index, server, beat, segment } = editor;
  const uses = await server.get("lineage/", { sample: beat?.sample ?? segment.start });
  if (index !== editor.index) return;
  const body = uses.length
    ? table(["Release", "Split", "It holds", "Models"], uses.map(row))
    : element("p", {}, "No release holds it yet, so no model has learned from it here.");
  await ask(
    `Where this ${beat ? "beat" : "rhythm"} went`,
    [body],
    [{ label: "Close", primary: true }],
    "wide",
  );
}
