/** Moving through the recording. */

import { parseClock, clock } from "../labels/intervals.js";
import { Refusal } from "../labels/rules.js";
import { ask, field } from "../view/dialog.js";
import { element } from "../view/dom.js";
import { findingsOf, goToFinding } from "../view/findings.js";
import { rhythmEdges } from "./rhythm.js";

/** @import { Editor } from "../editor.js" */

/** Where a search for the next or previous thing starts. @param {Editor} editor */
export const cursorOf = (editor) => editor.beat?.sample ?? editor.segment.start;

/** @param {Editor} editor @param {1 | -1} step @param {boolean} [atEnd] Arrive on the last beat. */
export function stepSegment(editor, step, atEnd = false) {
  const { segments, segment_samples } = editor.recording;
  const index = editor.wanted + step;
  if (index < 0 || index >= segments)
    return editor.say(`This is the ${step < 0 ? "first" : "last"} segment.`);
  return editor.goTo(atEnd ? (index + 1) * segment_samples - 1 : index * segment_samples);
}

/** @param {Editor} editor @param {1 | -1} step */
export function stepBeat(editor, step) {
  if (editor.wanted !== editor.index) return;
  const { beats, beat } = editor;
  const next = beat ? beats[beats.indexOf(beat) + step] : beats.at(Math.min(step, 0));
  if (!next) return stepSegment(editor, step, step < 0);
  editor.select(next);
  if (editor.calipers) measureInterval(editor);
}

/** Sets the calipers on the interval that ends at the selected beat. @param {Editor} editor */
export function measureInterval(editor) {
  const { beats } = editor.labels;
  const at = Math.max(
    1,
    beats.findIndex(({ id }) => id === editor.selection?.id),
  );
  const { start } = editor.segment;
  const second = { start, stop: start + Math.round(editor.recording.fs) };
  editor.set({ calipers: beats[at] ? { start: beats[at - 1].sample, stop: beats[at].sample } : second });
}

/** @param {Editor} editor @param {1 | -1} step */
export function widenCalipers(editor, step) {
  const { start, stop } = editor.calipers;
  editor.set({ calipers: { start, stop: Math.max(start + 1, stop + step) } });
}

/** The finding that each editor last stepped to, since several can share one beat. */
const lastFinding = new WeakMap();

/** @param {Editor} editor */
export async function stepFinding(editor) {
  const findings = findingsOf(editor);
  if (!findings.length)
    return editor.say(editor.reviewing ? "Nothing was changed here." : "Nothing to check here.");
  const last = lastFinding.get(editor);
  const at = findings.findIndex(({ sample, text }) => sample === last?.sample && text === last.text);
  const after =
    at >= 0 && last.selection === editor.selection
      ? findings[at + 1]
      : findings.find(({ sample }) => sample >= cursorOf(editor));
  const next = after ?? findings[0];
  await goToFinding(editor, next);
  lastFinding.set(editor, { ...next, selection: editor.selection });
  editor.say(next.text);
}

const lastEdge = new WeakMap();

/** @param {Editor} editor @param {1 | -1} step */
export async function stepEdge(editor, step) {
  const last = lastEdge.get(editor);
  const from = last && last.selection === editor.selection ? last.edge : cursorOf(editor);
  const edges = rhythmEdges(editor);
  const edge = step > 0 ? edges.find((at) => at > from) : edges.findLast((at) => at < from);
  if (edge === undefined)
    return editor.say(`The rhythm does not change ${step > 0 ? "after" : "before"} this.`);
  await editor.goTo(edge);
  editor.select(editor.beats.find(({ sample }) => sample >= edge) ?? editor.beats.at(-1));
  lastEdge.set(editor, { edge, selection: editor.selection });
}

/** @param {Editor} editor */
export async function askForTime(editor) {
  const { fs, seconds } = editor.recording;
  const input = element("input", { required: true, autofocus: true, placeholder: "00:18:30" });
  const label = `Time from the start, up to ${clock(seconds)}`;
  const choices = [{ label: "Cancel" }, { label: "Go", value: "go", primary: true }];
  if (!(await ask("Go to a time", [field(label, input)], choices))) return;
  const time = parseClock(input.value);
  if (time === null || time > seconds) {
    throw new Refusal(
      `“${input.value}” is not a time in this recording. Give one like 18:30, up to ${clock(seconds)}.`,
    );
  }
  await editor.goTo(Math.round(time * fs));
}
