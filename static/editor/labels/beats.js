/** Edits of beats and their waves. Each function takes labels and returns new labels, or throws a Refusal. */

import { OPTIONAL_MARKS, fits, originField, originOf, positionOf } from "./optional_marks.js";
import { Refusal, limits, minBeatGap, qrsStart } from "./rules.js";

/** @import { Beat, Labels } from "./types.js" */
/** @typedef {{fs: number, length: number}} Recording */

export const NO_WAVES = {
  qrs_onset: null,
  onset_origin: null,
  t_peak: null,
  t_end: null,
  t_origin: null,
  t_confidence: null,
  waves_seen: false,
};

const EDITED = { origin: "edited", confidence: null, seen: true };
const editedOnset = (sample) => ({ qrs_onset: sample, onset_origin: "edited", waves_seen: true });
const editedTEnd = (sample) => ({
  t_end: sample,
  t_origin: "edited",
  t_peak: null,
  t_confidence: null,
  waves_seen: true,
});

/** @param {Beat} a @param {Beat} b */
export const byPosition = (a, b) => a.sample - b.sample;

/** A random id in [2^40, 2^52). Proposed beats use their sample index as their id, which is always lower. */
export function newBeatId() {
  return 2 ** 40 + Math.floor(Math.random() * (2 ** 52 - 2 ** 40));
}

function indexOf(labels, id) {
  const at = labels.beats.findIndex((beat) => beat.id === id);
  if (at < 0) throw new Refusal("That beat is no longer there.");
  return at;
}

function updated(labels, at, fields) {
  return { ...labels, beats: labels.beats.with(at, { ...labels.beats[at], ...fields }) };
}

function requireWithin(sample, [lowest, highest], message) {
  if (sample < lowest || sample > highest) throw new Refusal(message);
}

/**
 * Removes the wave marks that the beats in `ids` now overlap. A T wave that is cut off becomes
 * unmeasurable, not short. This follows from the beats, so the wave does not count as the user's edit.
 * @param {Labels} labels
 * @param {Set<number>} ids
 * @returns {Labels}
 */
function cutOverruns(labels, ids) {
  const touched = (...beats) => beats.some((beat) => ids.has(beat?.id));
  const withOnsets = labels.beats.map((beat, at, beats) => {
    if (beat.qrs_onset === null || !touched(beat, beats[at - 1])) return beat;
    const isInside = beat.qrs_onset <= beat.sample && beat.qrs_onset > (beats[at - 1]?.sample ?? -1);
    return isInside ? beat : { ...beat, qrs_onset: null };
  });
  const withTEnds = withOnsets.map((beat, at, beats) => {
    const next = beats[at + 1];
    if (beat.t_end === null || !touched(beat, next)) return beat;
    const isInside = beat.t_end > beat.sample && (!next || beat.t_end < qrsStart(next));
    return isInside ? beat : { ...beat, t_end: null, t_peak: null };
  });
  const settled = withTEnds.map((beat, at, beats) => {
    if (!touched(beats[at - 1], beat, beats[at + 1])) return beat;
    const misfits = OPTIONAL_MARKS.filter((mark) => !fits(beats, at, mark));
    return misfits.length ? { ...beat, ...Object.fromEntries(misfits.map((mark) => [mark, null])) } : beat;
  });
  return { ...labels, beats: settled };
}

/**
 * Applies `cutOverruns` to every beat whose marks differ from those in `saved`.
 * @param {Labels} labels
 * @param {Labels} saved
 */
export function cutOverrunsSince(labels, saved) {
  const marks = (beat) =>
    String([beat.id, beat.sample, beat.qrs_onset, beat.t_end, OPTIONAL_MARKS.map((mark) => beat[mark])]);
  const unchanged = new Set(saved.beats.map(marks));
  const changed = labels.beats.filter((beat) => !unchanged.has(marks(beat)));
  return cutOverruns(labels, new Set(changed.map((beat) => beat.id)));
}

/** Whether no user or import has labelled this beat individually. @param {Beat} beat */
export const isUnconfirmed = (beat) => beat.origin === "proposed" || beat.origin === "bulk";

/** Giving a beat its own symbol confirms it. @param {Labels} labels @param {number} id @param {string} symbol */
export function setSymbol(labels, id, symbol) {
  const at = indexOf(labels, id);
  const beat = labels.beats[at];
  return beat.symbol === symbol && !isUnconfirmed(beat) ? labels : updated(labels, at, { symbol, ...EDITED });
}

/**
 * Sets a beat's T-end. Null marks the T-end as unmeasurable.
 * @param {Labels} labels
 * @param {Recording} recording
 */
export function setTEnd(labels, id, sample, recording) {
  const at = indexOf(labels, id);
  const beat = labels.beats[at];
  if (beat.t_end === sample && beat.t_origin !== null) return labels;
  if (sample !== null) {
    const allowed = limits(labels.beats, at, "t_end", recording);
    requireWithin(sample, allowed, "A T-end lies after its QRS and before the next QRS.");
  }
  return updated(labels, at, editedTEnd(sample));
}

/** Sets a beat's QRS onset. Null deletes the onset. @param {Labels} labels @param {Recording} recording */
export function setOnset(labels, id, sample, recording) {
  const at = indexOf(labels, id);
  if (labels.beats[at].qrs_onset === sample) return labels;
  if (sample !== null) {
    const allowed = limits(labels.beats, at, "qrs_onset", recording);
    requireWithin(sample, allowed, "A QRS onset lies between the waves before it and its own R.");
  }
  return updated(labels, at, editedOnset(sample));
}

const PLACES = {
  p_onset: "A P onset lies after the previous R, and before its P end and its QRS.",
  p_end: "A P end lies between its P onset and its QRS onset.",
  qrs_end: "A QRS end lies between its R and its T-end.",
};

/**
 * Sets a beat's P onset, P end or QRS end. Null says that there is none to measure, and confirms a
 * proposal that says so too.
 * @param {Labels} labels
 * @param {Recording} recording
 */
export function setOptionalMark(labels, id, mark, sample, recording) {
  const at = indexOf(labels, id);
  const beat = labels.beats[at];
  const isGuess = ["proposed", "bulk", null].includes(originOf(beat, mark));
  if (positionOf(beat, mark) === sample && !(sample === null && isGuess)) return labels;
  if (sample !== null) requireWithin(sample, limits(labels.beats, at, mark, recording), PLACES[mark]);
  return updated(labels, at, { [mark]: sample, [originField(mark)]: "edited", [`${mark}_seen`]: true });
}

/** @param {Labels} labels @param {number} id @param {number} sample @param {Recording} recording */
export function moveBeat(labels, id, sample, recording) {
  const at = indexOf(labels, id);
  if (labels.beats[at].sample === sample) return labels;
  const allowed = limits(labels.beats, at, "sample", recording);
  requireWithin(sample, allowed, "A beat stays in the recording, and 100 ms from its neighbours.");
  return cutOverruns(updated(labels, at, { sample, ...EDITED }), new Set([id]));
}

/**
 * Adds a beat without waves. The server proposes its waves when it is saved.
 * @param {Labels} labels
 * @param {Recording} recording
 */
export function addBeat(labels, id, sample, { fs, length }) {
  requireWithin(sample, [0, length - 1], "That is outside the recording.");
  if (labels.beats.some((beat) => Math.abs(beat.sample - sample) < minBeatGap(fs))) {
    throw new Refusal("There is already a beat within 100 ms.");
  }
  const beat = { id, sample, symbol: "N", ...EDITED, ...NO_WAVES };
  return cutOverruns({ ...labels, beats: [...labels.beats, beat].sort(byPosition) }, new Set([id]));
}

/** @param {Labels} labels @param {number} id */
export function deleteBeat(labels, id) {
  return { ...labels, beats: labels.beats.toSpliced(indexOf(labels, id), 1) };
}

/** Whether an edit placed, moved or removed a wave mark. A wave that a beat cut off does not count. */
export function editsWaves(before, after) {
  const olds = new Map(before.beats.map((beat) => [beat.id, beat]));
  const movesBeats = after.beats.some((beat) => beat.sample !== olds.get(beat.id)?.sample);
  return after.beats.some((beat) => {
    const old = olds.get(beat.id) ?? NO_WAVES;
    const changed = (mark) =>
      originOf(beat, mark) !== originOf(old, mark) ||
      (positionOf(beat, mark) !== positionOf(old, mark) && !(movesBeats && beat[mark] === null));
    return ["qrs_onset", "t_end", ...OPTIONAL_MARKS].some(changed);
  });
}

/** The function that moves each kind of mark. */
export const MOVE = { sample: moveBeat, qrs_onset: setOnset, t_end: setTEnd };
for (const mark of OPTIONAL_MARKS)
  MOVE[mark] = (labels, id, sample, recording) => setOptionalMark(labels, id, mark, sample, recording);
