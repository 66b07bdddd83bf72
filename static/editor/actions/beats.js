/** The user's actions on a beat and its waves. */

import { clock } from "../../lib/formatting.js";
import { MOVE, addBeat, isUnconfirmed, deleteBeat, newBeatId, setSymbol } from "../labels/beats.js";
import { OPTIONAL_NAMES, isOptional, positionOf } from "../labels/optional_marks.js";
import { Refusal, limits, minBeatGap } from "../labels/rules.js";
import { isLocked } from "../labels/segments.js";
import { stretchOf } from "../labels/tracks.js";
import { classOf } from "../labels/vocabulary.js";
import { peakIn, tangent } from "../signal/landmarks.js";
import { measuringStrip } from "../view/beat_panel.js";
import { USUAL_S } from "../view/optional_marks.js";

/** @import { Editor, Mark } from "../editor.js" */
/** @import { Beat } from "../labels/types.js" */

const NAMES = {
  sample: "moving a beat",
  qrs_onset: "a QRS onset",
  t_end: "a T-end",
  p_onset: "a P onset",
  p_end: "a P end",
  qrs_end: "a QRS end",
};
export const UNDO_HINT = "Ctrl Z undoes this.";
const NUDGE_S = 0.004;
const SNAP_S = 0.06;
const USUAL_ONSET_S = 0.04;

/** @param {Editor} editor @returns {Beat} */
export function selectedBeat(editor) {
  if (!editor.beat) throw new Refusal("Select a beat first.");
  return editor.beat;
}

/** The selected beat, with the list of all beats on screen. */
function inContext(editor, beat) {
  const { beats } = editor.workspace.around(editor.index);
  return { beats, at: beats.findIndex(({ id }) => id === beat.id) };
}

function clamped(editor, beat, mark, sample) {
  const { beats, at } = inContext(editor, beat);
  if (at < 0) return sample;
  const [lowest, highest] = limits(beats, at, mark, editor.recording);
  return Math.max(lowest, Math.min(highest, sample));
}

/** @param {Editor} editor @param {Beat} beat @param {Mark} mark @param {number | null} sample */
export function setMark(editor, beat, mark, sample, run) {
  editor.select(beat, sample === null ? "sample" : mark);
  editor.edit(NAMES[mark], (labels) => MOVE[mark](labels, beat.id, sample, editor.recording), { run });
  const crossed = mark === "sample" && editor.indexAt(sample) !== editor.index;
  return crossed ? editor.goTo(sample) : undefined;
}

/**
 * Handlers for `followDrag` that preview a drag and commit it as one edit.
 * @param {(event: PointerEvent) => number} target
 */
export function dragMark(editor, beat, mark, target) {
  const sampleFor = (event) => clamped(editor, beat, mark, target(event));
  const layer = mark === "sample" ? "beats" : "waves";
  const fixed =
    editor.reviewing || isLocked(editor.segment, layer) || (layer === "waves" && !editor.showsMeasuringLead);
  const move = (event) => {
    const labels = editor.workspace.around(editor.index);
    editor.set({ preview: MOVE[mark](labels, beat.id, sampleFor(event), editor.recording) });
  };
  return {
    move: (event) => fixed || editor.attempt(() => move(event)),
    drop: (event) => editor.attempt(() => setMark(editor, beat, mark, sampleFor(event))),
    cancel: () => editor.set({ preview: null }),
  };
}

/** Moves a mark by about 4 ms a step. A missing wave is first put at a likely place. @param {Mark} mark */
export function nudge(editor, mark, steps) {
  const beat = selectedBeat(editor);
  const { fs } = editor.recording;
  const { beats, at } = inContext(editor, beat);
  const likely =
    mark === "t_end"
      ? stretchOf(beats, at, fs).stop - 1
      : beat.sample + Math.round((USUAL_S[mark] ?? -USUAL_ONSET_S) * fs);
  const sample =
    positionOf(beat, mark) === null ? likely : beat[mark] + steps * Math.max(1, Math.round(NUDGE_S * fs));
  return setMark(editor, beat, mark, clamped(editor, beat, mark, sample), `${mark} ${beat.id}`);
}

/** @param {Editor} editor */
export function setTEndAtTangent(editor) {
  editor.requireMeasuringLead();
  const beat = selectedBeat(editor);
  const { beats, at } = inContext(editor, beat);
  const found = tangent(measuringStrip(editor), beat, beats[at + 1]);
  if (!found) throw new Refusal("This T wave has no clear limb to draw a tangent on.");
  setMark(editor, beat, "t_end", found.crossing);
  return editor.show({ tangent: true });
}

/** @param {Editor} editor @param {string} symbol */
export function setSubtype(editor, symbol) {
  const beat = selectedBeat(editor);
  const confirming = beat.symbol === symbol && isUnconfirmed(beat);
  editor.edit(confirming ? "confirming a beat" : "a beat’s class", (labels) =>
    setSymbol(labels, beat.id, symbol),
  );
  if (confirming) editor.say(`Confirmed as ${symbol}.`);
}

/**
 * Choosing a beat's current class confirms it with its subtype. Choosing it again sets the plain subtype.
 * @param {Editor} editor
 */
export function chooseClass(editor, name) {
  const beat = selectedBeat(editor);
  setSubtype(editor, classOf(beat) === name && isUnconfirmed(beat) ? beat.symbol : name);
}

/** Deletes the selected mark: a T-end becomes unmeasurable. @param {Editor} editor */
export function deleteMark(editor, mark = editor.selection?.mark) {
  const beat = selectedBeat(editor);
  const which = `the ${classOf(beat)} beat at ${clock(beat.sample / editor.recording.fs, 1)}`;
  if (mark !== "sample") {
    setMark(editor, beat, mark, null);
    if (mark === "t_end" || isOptional(mark))
      editor.say(`The ${OPTIONAL_NAMES[mark] ?? "T-end"} of ${which} is now unmeasurable. ${UNDO_HINT}`);
    else if (beat[mark] !== null)
      editor.say(`Deleted ${NAMES[mark].replace(/^an? /, "the ")} of ${which}. ${UNDO_HINT}`);
    // The mark stays selected, so that a second press does not delete the beat as well.
    return editor.select(beat, mark);
  }
  editor.edit("deleting a beat", (labels) => deleteBeat(labels, beat.id));
  editor.say(`Deleted ${which}. ${UNDO_HINT}`);
  editor.selectNear(beat.sample);
}

function addAtPeak(editor, range) {
  const sample = peakIn(editor.strips.get(editor.markedLead), range);
  const id = newBeatId();
  editor.edit("adding a beat", (labels) => addBeat(labels, id, sample, editor.recording));
  return editor.goTo(sample);
}

/** Adds a beat on the tallest deflection close to a sample. @param {Editor} editor */
export function addBeatNear(editor, sample) {
  const reach = SNAP_S * editor.recording.fs;
  return addAtPeak(editor, { start: sample - reach, stop: sample + reach });
}

/** Adds a beat on the tallest deflection between the selected beat and the one before (-1) or after (1). */
export function addBeatBeside(editor, side) {
  const { beat, segment, beats, recording } = editor;
  if (!beat) return addAtPeak(editor, segment);
  const clear = 2 * minBeatGap(recording.fs);
  const at = beats.indexOf(beat) + Math.min(side, 0);
  const start = beats[at] ? beats[at].sample + clear : segment.start;
  const stop = beats[at + 1] ? beats[at + 1].sample - clear : segment.stop;
  if (start >= stop) throw new Refusal("There is no room for another beat there.");
  return addAtPeak(editor, { start, stop });
}
