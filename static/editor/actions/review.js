/** Submitting, approving, returning and reopening the segment on screen. */

import { Refusal } from "../labels/rules.js";
import { LAYERS } from "../labels/vocabulary.js";
import { ask, field } from "../view/dialog.js";
import { element } from "../view/dom.js";
import { findingItem, goToFinding, openWarnings } from "../view/findings.js";
import { count } from "../words.js";

/** @import { Editor } from "../editor.js" */
/** @import { Layer } from "../labels/types.js" */

/** The layers of the segment on screen that are in one of these states. @param {Editor} editor @returns {Layer[]} */
export const layersIn = ({ segment }, ...states) =>
  LAYERS.filter((layer) => states.includes(segment.layers[layer].state));

/** A checkbox for each layer, and a way to read which are ticked. @param {Layer[]} layers */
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

/** Goes on to the next piece of work that the server names. @param {Editor} editor */
export async function moveOn(editor, next, done) {
  editor.emit("labelled");
  if (!next) return editor.say(`${done} Nothing else is waiting.`);
  editor.say(done);
  const author = new URL(next.url, location.href).searchParams.get("author");
  const here =
    next.recording === editor.recording.id && author === (editor.server.author?.toString() ?? null);
  if (here) await editor.goTo(next.segment * editor.recording.segment_samples);
  else location.assign(next.url);
}

async function act(editor, index, verb, body) {
  try {
    const answer = await editor.server.post(`${verb}/`, { first: index, stop: index + 1, ...body });
    for (const segment of answer.segments ?? []) editor.workspace.receive(segment);
    return answer;
  } catch (error) {
    // What stands in the way is a newer state, which the person should see.
    if (error.status === 409) await editor.reload();
    throw error;
  }
}

async function despiteWarnings(editor) {
  const found = openWarnings(editor);
  if (!found.length) return true;
  const list = (close) => {
    const jump = (finding) => () => {
      close();
      editor.attempt(() => goToFinding(editor, finding));
    };
    const items = found.map((finding) => findingItem(finding, editor.recording.fs, jump(finding)));
    return [element("ul", { class: "findings" }, ...items)];
  };
  const choices = [{ label: "Keep editing" }, { label: "Submit anyway", value: "submit", primary: true }];
  return ask(`${count(found.length, "thing")} to check first`, list, choices);
}

/** @param {Editor} editor @param {boolean} approve In one step, for someone who works alone. */
export async function submit(editor, approve) {
  const { index } = editor;
  if (!(await despiteWarnings(editor))) return;
  await editor.requireSaved();
  await editor.sightings.flush();
  const { proposal } = editor.workspace.get(index).segment;
  const { next } = await act(editor, index, "submit", { approve, ...(proposal !== null && { proposal }) });
  await moveOn(editor, next, `Segment ${index + 1} ${approve ? "approved" : "submitted"}.`);
}

function reviewed(editor) {
  const layers = layersIn(editor, "submitted");
  if (!layers.length) throw new Refusal("Nothing in this segment is waiting for review.");
  return { author: editor.server.author, revision: editor.segment.revision, layers };
}

/** @param {Editor} editor */
export async function approve(editor) {
  const { index } = editor;
  const { next } = await act(editor, index, "approve", reviewed(editor));
  await moveOn(editor, next, `Segment ${index + 1} approved.`);
}

/** @param {Editor} editor */
export async function returnReading(editor) {
  const { index, segment } = editor;
  const reading = reviewed(editor);
  const { node, ticked } = layerChoice(reading.layers);
  const comment = element("textarea", { required: true, autofocus: true, rows: 4, maxlength: 2000 });
  const choices = [{ label: "Cancel" }, { label: "Return", value: "return", primary: true }];
  if (
    !(await ask(`Return to ${segment.author.name}`, [field("What should change?", comment), node], choices))
  )
    return;
  const { next } = await act(editor, index, "return", {
    ...reading,
    layers: ticked(),
    comment: comment.value,
  });
  if (ticked().length < reading.layers.length)
    editor.say("Returned. The other layers still wait for review.");
  else await moveOn(editor, next, `Segment ${index + 1} returned.`);
}

/** @param {Editor} editor */
export async function reopen(editor) {
  const { index } = editor;
  const { node, ticked } = layerChoice(layersIn(editor, "approved"));
  const comment = element("textarea", { rows: 3, maxlength: 2000 });
  const body = [
    "It can be edited again, and needs a new approval to be released.",
    node,
    field("Why? (optional)", comment),
  ];
  const choices = [{ label: "Cancel" }, { label: "Reopen", value: "reopen", primary: true }];
  if (!(await ask(`Reopen segment ${index + 1}`, body, choices))) return;
  await act(editor, index, "reopen", { layers: ticked(), comment: comment.value });
  for (const problem of editor.outbox.problems.filter(({ kind }) => kind === "locked"))
    await editor.outbox.retry(problem);
  await editor.reload();
}
