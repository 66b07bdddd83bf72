/**
 * A disagreement between readings: describing each side, testing which the labels match, and taking a side.
 */

import { MOVE, addBeat, deleteBeat, newBeatId, setSymbol } from "./beats.js";
import { describeMarks, marksOf, replaceMarks, sayTheSame, setOf } from "./custom.js";
import { toMs } from "./intervals.js";
import { contentOf, meanIntervals, replaced, wholeOrDash } from "./measurement.js";
import {
  OPTIONAL_MARKS,
  OPTIONAL_NAMES,
  describeAbsent,
  isOptional,
  originOf,
  positionOf,
} from "./optional_marks.js";
import { clip, paint, sameRhythm } from "./rhythm.js";
import { Refusal } from "./rules.js";
import { letterOf, rhythmName } from "./vocabulary.js";

/** @import { Beat, CustomMark, Labels, Layer, Measurement, Span } from "./types.js" */
/**
 * @typedef {object} Disagreement
 * @property {"beat" | "symbol" | "qrs_onset" | "t_end" | "p_onset" | "p_end" | "qrs_end" | "measurement" | "rhythm" | "custom"} kind
 * @property {Layer} layer
 * @property {number} sample
 * @property {number | null} stop Of a stretch of rhythm, or of custom marks.
 * @property {number | null} set The label set of custom marks.
 * @property {(Beat | Span | CustomMark[] | Measurement | null)[]} marks Each side's.
 */

/** The usual tolerance within which two annotators mean the same beat. */
const SAME_BEAT_MS = 150;

const SET_WAVE = Object.fromEntries(
  ["qrs_onset", "t_end", ...OPTIONAL_MARKS].map((mark) => [mark, MOVE[mark]]),
);
const NAMES = {
  beat: "Beat",
  symbol: "Class",
  qrs_onset: "Onset",
  t_end: "T-end",
  rhythm: "Rhythm",
  ...OPTIONAL_NAMES,
};

/** The nearest beat within the matching tolerance of `sample`. @param {Beat[]} beats */
export function sameBeat(beats, sample, fs) {
  const distance = (beat) => Math.abs(beat.sample - sample);
  const [nearest] = beats.toSorted((a, b) => distance(a) - distance(b));
  return nearest && toMs(distance(nearest), fs) <= SAME_BEAT_MS ? nearest : undefined;
}

/** @param {Disagreement} disagreement */
export const subjectOf = ({ kind, set }) =>
  kind === "measurement" ? "Calipers" : (NAMES[kind] ?? setOf(set).name);

/** Describes one side's mark. A wave is given in ms from the R. @param {Disagreement} disagreement */
export function describeSide({ kind, sample, marks }, side, fs) {
  const mark = marks[side];
  if (kind === "rhythm") return rhythmName(mark);
  if (kind === "custom") return describeMarks(mark);
  if (kind === "measurement")
    return mark ? `QT ${wholeOrDash(meanIntervals(mark.calipers, fs).qt_ms)}` : "none";
  if (!SET_WAVE[kind] || !mark) return mark ? letterOf(mark) : "none";
  if (mark[kind] !== null) return `${toMs(mark[kind] - sample, fs)} ms`.replace("-", "−");
  if (isOptional(kind)) return describeAbsent(mark, kind);
  return kind === "t_end" && mark.t_origin ? "unmeasurable" : "none";
}

/**
 * Whether the labels match that side of the disagreement.
 * @param {Labels} labels
 * @param {Disagreement} disagreement
 */
export function matchesSide(labels, { kind, sample, stop, set, marks }, side, fs) {
  const mark = marks[side];
  if (kind === "measurement") return contentOf(labels.measurement) === contentOf(mark);
  if (kind === "custom") {
    const range = { start: sample, stop };
    return sayTheSame(clip(marksOf(labels, set, range), range), mark);
  }
  if (kind === "rhythm") {
    const spans = clip(labels.rhythm, { start: sample, stop });
    const length = spans.reduce((sum, span) => sum + span.stop - span.start, 0);
    return mark ? length === stop - sample && spans.every((span) => sameRhythm(span, mark)) : !length;
  }
  const beat = sameBeat(labels.beats, sample, fs);
  if (!mark || !beat) return !mark && !beat;
  if (isOptional(kind) && !originOf(beat, kind) !== !originOf(mark, kind)) return false;
  return SET_WAVE[kind] ? positionOf(beat, kind) === mark[kind] : beat.symbol === mark.symbol;
}

/** @param {Labels} labels @param {Disagreement} disagreement @returns {Labels} */
export function takeSide(labels, disagreement, side, recording) {
  const { kind, sample, stop, marks } = disagreement;
  const mark = marks[side];
  if (matchesSide(labels, disagreement, side, recording.fs)) return labels;
  if (kind === "measurement") return { ...labels, measurement: mark && replaced(labels.measurement, mark) };
  if (kind === "rhythm") return paint(labels, { start: sample, stop }, mark);
  if (kind === "custom") return replaceMarks(labels, disagreement.set, { start: sample, stop }, mark);
  const beat = sameBeat(labels.beats, sample, recording.fs);
  if (SET_WAVE[kind] && !(mark && originOf(mark, kind)))
    throw new Refusal("That side has no such mark to take.");
  if (!mark) return deleteBeat(labels, beat.id);
  if (!beat && SET_WAVE[kind]) throw new Refusal("That beat has been deleted, so it has no waves to set.");
  if (!beat) return withBeat(labels, mark, recording);
  if (SET_WAVE[kind]) return SET_WAVE[kind](labels, beat.id, mark[kind], recording);
  return setSymbol(labels, beat.id, mark.symbol);
}

/** Adds a side's beat, with that reader's waves where they fit. Otherwise the server proposes waves. */
function withBeat(labels, mark, recording) {
  const id = newBeatId();
  const bare = setSymbol(addBeat(labels, id, mark.sample, recording), id, mark.symbol);
  const waves = Object.keys(SET_WAVE).filter((kind) => !isOptional(kind) || originOf(mark, kind));
  if (!recording.wavesOpen || waves.every((kind) => originOf(mark, kind) !== "edited")) return bare;
  try {
    return waves.reduce((placed, kind) => SET_WAVE[kind](placed, id, mark[kind], recording), bare);
  } catch (error) {
    if (error instanceof Refusal) return bare;
    throw error;
  }
}
