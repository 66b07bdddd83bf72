/** Submitting, approving, returning and reopening the segment on screen. */

import { element } from "../../lib/dom.js";
import { plural } from "../../lib/formatting.js";
import { confirmUnlabelled } from "../custom/actions.js";
import { spanAt } from "../labels/rhythm.js";
import { Refusal } from "../labels/rules.js";
import { LAYERS } from "../labels/vocabulary.js";
import { unseenCalipers } from "../measuring/findings.js";
import { ask, confirm } from "../view/dialog.js";
import { dangersHere, findingItem, goToFinding, openWarnings } from "../view/findings.js";
import { loadedVersions, savedVersions } from "./decision_base.js";
import { askForComment } from "./review_fields.js";

/** @import { Editor } from "../editor.js" */
/** @import { Layer } from "../labels/types.js" */

/** The layers of the segment on screen that are in one of these states. @param {Editor} editor @returns {Layer[]} */
export const layersIn = ({ segment }, ...states) =>
  LAYERS.filter((layer) => states.includes(segment.layers[layer].state));

/** Opens the next piece of work that the server assigns. @param {Editor} editor */
export async function moveOn(editor, next, done) {
  editor.say(next ? done : `${done} Nothing else is waiting.`);
  const stays = !next || (next.recording === editor.recording.id && next.author === editor.server.author);
  if (!stays) return editor.leaveFor(next.url, done);
  editor.emit("labelled");
  if (!next) return;
  if (next.adjudicate) await editor.beginAdjudicating(next.segment);
  await editor.goTo(next.segment * editor.recording.segment_samples);
}

const act = (editor, index, verb, body) =>
  editor.decide(`${verb}/`, { first: index, stop: index + 1, ...body });

/** Waits until the server has the edits, the viewed ranges and the time spent. @param {Editor} editor */
export async function flushWork(editor) {
  await editor.requireSaved();
  await Promise.all([editor.viewings.flush(), editor.activeTime.flush()]);
}

/** Gives the work back to the queue. @param {Editor} editor */
export async function skip(editor) {
  const { index } = editor;
  await editor.requireSaved();
  const { next } = await editor.server.post("skip/", { segment: index });
  await moveOn(editor, next, "Skipped. Someone else can take it.");
}

/** The segment's proposed dangers that the user has not had on screen. @param {Editor} editor */
function unseenDangers(editor) {
  return dangersHere(editor).filter(
    ({ span, sample }) => span.origin === "proposed" && !span.seen && !spanAt(editor.viewings.shown, sample),
  );
}

async function confirmWarnings(editor) {
  const found = [...unseenDangers(editor), ...unseenCalipers(editor), ...openWarnings(editor)];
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
  return ask(`${plural(found.length, "thing")} to check first`, list, choices);
}

/** @param {Editor} editor @param {boolean} approve In one step, for someone who works alone. */
export async function submit(editor, approve) {
  const { index } = editor;
  if (!(await confirmUnlabelled(editor, "Submit"))) return;
  const versions = await savedVersions(editor);
  const { proposal } = editor.workspace.get(index).segment;
  if (!(await confirmWarnings(editor))) return;
  await flushWork(editor);
  const { next } = await act(editor, index, "submit", { approve, proposal, versions });
  const { layers } = editor.workspace.get(index).segment;
  const waits = Object.values(layers).some(({ state }) => state === "submitted");
  const held = approve && waits ? " It is read twice, so it waits for review." : "";
  await moveOn(editor, next, `Segment ${index + 1} ${approve && !waits ? "approved" : "submitted"}.${held}`);
}

/**
 * Asks before submitting an incomplete reading made without a proposal, since the rest would stay unlabelled.
 * @param {Editor} editor
 */
export function confirmOmissions(editor) {
  const lacking = openWarnings(editor).filter(({ kind }) => kind === "missing");
  const text = `${lacking.map(({ text }) => text.split(":")[0]).join(". ")}.`;
  return !lacking.length || confirm("This reading is incomplete", text, "Approve anyway");
}

function reviewed(editor) {
  const layers = layersIn(editor, "submitted");
  if (!layers.length) throw new Refusal("Nothing in this segment is waiting for review.");
  return { author: editor.server.author, versions: loadedVersions(editor), layers };
}

/** @param {Editor} editor */
export async function approve(editor) {
  const { index } = editor;
  const seen = reviewed(editor);
  if (!(await confirmOmissions(editor))) return;
  const { next } = await act(editor, index, "approve", seen);
  await moveOn(editor, next, `Segment ${index + 1} approved.`);
}

/** @param {Editor} editor */
export async function returnReading(editor) {
  const { index, segment } = editor;
  const { author, versions, layers } = reviewed(editor);
  const title = `Return to ${segment.author.name}`;
  const why = await askForComment(editor, {
    title,
    verb: "Return",
    layers,
    label: "What should change?",
    required: true,
  });
  if (!why) return;
  const onlyThis = why.first === index && why.stop === index + 1;
  const { next } = await editor.decide("return/", { ...why, author, versions });
  if (!onlyThis) await editor.reload();
  if (why.layers.length < layers.length) editor.say("Returned. The other layers still wait for review.");
  else await moveOn(editor, next, onlyThis ? `Segment ${index + 1} returned.` : "Returned.");
}

/** @param {Editor} editor */
export async function reopen(editor) {
  const versions = loadedVersions(editor);
  // A segment whose edits waited for this reopening still has its old base. The refusal carried the current
  // one.
  for (const { index, version } of editor.outbox.problems.flatMap(({ theirs }) => theirs))
    versions[index] = version;
  const why = await askForComment(editor, {
    title: "Reopen approved labels",
    verb: "Reopen",
    layers: layersIn(editor, "approved"),
    label: "Why? (optional)",
    note: "They can be edited again, and need a new approval to be released.",
  });
  if (!why) return;
  await editor.decide("reopen/", { ...why, author: editor.server.author, versions });
  for (const problem of editor.outbox.problems.filter(({ kind }) => kind === "locked"))
    await editor.outbox.retry(problem);
  await editor.reload();
}
