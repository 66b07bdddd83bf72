/** Moving through the recording. */

import { byId, element } from "../../lib/dom.js";
import { clock, formatNumber, parseClock } from "../../lib/formatting.js";
import { parseTimeOfDay, timeOfDay } from "../../lib/recording_clock.js";
import { Refusal } from "../labels/rules.js";
import { ask, field } from "../view/dialog.js";
import { findingsOf, goToFinding } from "../view/findings.js";
import { openMenu } from "../view/menu.js";
import { episodeOf, goToEdge } from "./episodes.js";
import { rhythmEdges } from "./rhythm.js";

/** @import { Editor } from "../editor.js" */

/** The sample at which a search for the next or previous item starts. @param {Editor} editor */
const cursorOf = (editor) => editor.beat?.sample ?? editor.segment.start;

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

/** The finding that each editor last stepped to. It is remembered because several can share one beat. */
const lastFinding = new WeakMap();

/**
 * Goes to the next or previous warning found by the checks of a range.
 * @param {Editor} editor
 * @param {number} step
 */
export async function stepWorklist(editor, step) {
  const { findings, at: from } = editor.worklist;
  const at = from + step;
  if (!findings[at]) return editor.say(`That was the ${step < 0 ? "first" : "last"} of these warnings.`);
  editor.set({ worklist: { ...editor.worklist, at } });
  await goToFinding(editor, findings[at]);
  if (findings[at + 1]) editor.warm(editor.indexAt(findings[at + 1].sample));
}

/** @param {Editor} editor @param {1 | -1} step */
export async function stepFinding(editor, step) {
  if (editor.worklist) return stepWorklist(editor, step);
  const findings = findingsOf(editor);
  if (!findings.length)
    return editor.say(editor.reviewing ? "Nothing was changed here." : "Nothing to check here.");
  const last = lastFinding.get(editor);
  const at = findings.findIndex(({ sample, text }) => sample === last?.sample && text === last.text);
  const after =
    at >= 0 && last.selection === editor.selection
      ? findings[at + step]
      : step > 0
        ? findings.find(({ sample }) => sample >= cursorOf(editor))
        : findings.findLast(({ sample }) => sample < cursorOf(editor));
  const next = after ?? findings.at(Math.min(step, 0));
  await goToFinding(editor, next);
  lastFinding.set(editor, { ...next, selection: editor.selection });
  editor.say(next.text);
}

const lastEdge = new WeakMap();

/**
 * A rhythm edge lies before the beat that is selected for it, so the next search starts at the edge itself.
 */
function searchStart(editor) {
  const last = lastEdge.get(editor);
  // Where there are no beats, nothing is selected in any segment.
  const stayed = last && last.selection === editor.selection && last.index === editor.index;
  return stayed ? last.edge : cursorOf(editor);
}

async function arriveAtEdge(editor, edge) {
  await goToEdge(editor, edge);
  lastEdge.set(editor, { edge, selection: editor.selection, index: editor.index });
}

/**
 * Goes to the next change of rhythm, or to the edges of an episode while those are being set.
 * @param {Editor} editor
 * @param {1 | -1} step
 */
export async function stepEdge(editor, step) {
  const episode = episodeOf(editor);
  if (episode) return arriveAtEdge(editor, step > 0 ? episode.stop : episode.start);
  const from = searchStart(editor);
  const edges = rhythmEdges(editor);
  const edge = step > 0 ? edges.find((at) => at > from) : edges.findLast((at) => at < from);
  if (edge === undefined)
    return editor.say(`The rhythm does not change ${step > 0 ? "after" : "before"} this.`);
  await arriveAtEdge(editor, edge);
}

/** The events that can be searched for. `key` chooses one in the menu, and `digit` jumps straight to it. */
export const EVENTS = {
  A: { key: "A", digit: "1", label: "A beat (PAC)", name: "A" },
  V: { key: "V", digit: "2", label: "V beat (PVC)", name: "V" },
  Q: { key: "Q", label: "Q beat (paced or other)", name: "Q" },
  pause: { key: "P", digit: "3", label: "pause of 2 s or more", name: "Pause" },
  af: { key: "F", digit: "4", label: "AF onset", name: "AF onset" },
  dangerous: { key: "D", label: "possibly dangerous episode", name: "Possibly dangerous episode" },
  edited: { key: "E", label: "mark that was edited individually", name: "Edited mark" },
};

const lastKind = new WeakMap();

/** @param {Editor} editor @param {keyof EVENTS} kind @param {1 | -1} step */
export async function stepEvent(editor, kind, step) {
  lastKind.set(editor, kind);
  await editor.outbox.flush();
  const from = { [step > 0 ? "after" : "before"]: searchStart(editor) };
  const { sample, number, count } = await editor.server.get("find/", {
    kind,
    ...from,
    author: editor.server.author,
  });
  const { name } = EVENTS[kind];
  const total = formatNumber(count);
  if (!count) return editor.say(`${name}: none in this recording.`);
  if (sample === null)
    return editor.say(`${name}: none ${step > 0 ? "after" : "before"} this, of ${total} in all.`);
  await (["af", "dangerous", "edited"].includes(kind) ? arriveAtEdge(editor, sample) : editor.goTo(sample));
  editor.say(`${name} ${formatNumber(number)} of ${total}. Y finds the next, and Shift Y the one before.`);
}

/** @param {Editor} editor @param {1 | -1} step */
export function eventMenu(editor, step) {
  const title = step > 0 ? "Go to the next" : "Go to the previous";
  const items = Object.entries(EVENTS).map(([kind, { key, label }]) => ({
    key,
    label,
    run: () => stepEvent(editor, kind, step),
  }));
  openMenu(editor, byId("find"), title, [{ label: title }, ...items]);
}

/**
 * Goes to another event of the kind that was last searched for.
 * @param {Editor} editor
 * @param {1 | -1} step
 */
export function stepEventAgain(editor, step) {
  return lastKind.has(editor) ? stepEvent(editor, lastKind.get(editor), step) : eventMenu(editor, step);
}

/** @param {Editor} editor */
export async function askForTime(editor) {
  const { recording } = editor;
  const { fs, seconds } = recording;
  const elapsed = element("input", { autofocus: true, placeholder: "00:18:30" });
  const ofDay = element("input", { placeholder: timeOfDay(0, recording) });
  const hours = `${timeOfDay(0, recording)} to ${timeOfDay(seconds, recording)}`;
  const fields = [
    field(`Time from the start, up to ${clock(seconds)}`, elapsed),
    Boolean(recording.start_time) && field(`Or the time of day, ${hours}`, ofDay),
  ];
  const choices = [{ label: "Cancel" }, { label: "Go", value: "go", primary: true }];
  if (!(await ask("Go to a time", fields, choices)) || !(ofDay.value || elapsed.value)) return;
  // A value that is not a valid elapsed time may be a time of day typed in the wrong field.
  const time = [
    ofDay.value ? null : parseClock(elapsed.value),
    recording.start_time ? parseTimeOfDay(ofDay.value || elapsed.value, recording) : null,
  ].find((each) => each !== null && each <= seconds);
  if (time === undefined) {
    const advice = ofDay.value ? `from ${hours}` : `like 18:30, up to ${clock(seconds)}`;
    throw new Refusal(
      `“${ofDay.value || elapsed.value}” is not a time in this recording. Give one ${advice}.`,
    );
  }
  await editor.goTo(Math.round(time * fs));
}
