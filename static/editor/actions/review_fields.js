/** The form fields of a review decision: its layers, its segments and its comment. */

import { element } from "../../lib/dom.js";
import { ask, field } from "../view/dialog.js";

/** @import { Editor } from "../editor.js" */
/** @import { Layer } from "../labels/types.js" */

/** Returns a checkbox for each layer, and a function that reads the ticked layers. @param {Layer[]} layers */
export function layerChoice(layers, chosen = layers) {
  const boxes = layers.map((layer) =>
    element("input", { type: "checkbox", value: layer, checked: chosen.includes(layer) }),
  );
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const node = element(
    "fieldset",
    {},
    element("legend", {}, "Layers"),
    ...boxes.map((box) => field(box.value, box)),
  );
  node.addEventListener("change", () =>
    boxes[0].setCustomValidity(ticked().length ? "" : "Tick at least one layer."),
  );
  return { node, ticked };
}

/**
 * Returns the fields for a range of segments, and a function that reads the range.
 * @param {Editor} editor
 * @param {{first: number, stop: number}} given
 */
export function runChoice({ recording }, given) {
  const number = (value) =>
    element("input", { type: "number", required: true, min: 1, max: recording.segments, value });
  const [from, to] = [number(given.first + 1), number(given.stop)];
  from.addEventListener("input", () => (to.min = from.value));
  return {
    nodes: [field("From segment", from), field("To segment", to)],
    valid: () => from.checkValidity() && to.checkValidity(),
    run: () => ({ first: from.valueAsNumber - 1, stop: to.valueAsNumber }),
  };
}

/**
 * Asks for a comment and the layers it applies to, for this segment or a range of segments.
 * @returns {Promise<object | undefined>}
 */
export async function askForComment(editor, { title, verb, layers, label, required, note }) {
  const { index } = editor;
  const [ticks, segments] = [layerChoice(layers), runChoice(editor, { first: index, stop: index + 1 })];
  const comment = element("textarea", { required, autofocus: required, rows: 3, maxlength: 2000 });
  const body = [
    note,
    field(label, comment),
    element("div", { class: "side-by-side" }, ...segments.nodes, ticks.node),
  ];
  if (
    !(await ask(title, body.filter(Boolean), [
      { label: "Cancel" },
      { label: verb, value: "yes", primary: true },
    ]))
  )
    return;
  const run = segments.run();
  // Of the other segments, the user has seen only what the overview shows.
  const beyond = run.first !== index || run.stop !== index + 1;
  const last_decision = (beyond ? editor.overview?.last_decision : null) ?? null;
  return { ...run, last_decision, layers: ticks.ticked(), comment: comment.value };
}
