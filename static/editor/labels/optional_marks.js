/**
 * The wave marks that a project may label besides QRS onsets and T-ends. A beat has the fields of only those
 * that its project labels. Null with an origin is absent or unmeasurable, and with none it is unlabelled.
 */

/** @import { Beat } from "./types.js" */
/** @typedef {"p_onset" | "p_end" | "qrs_end"} OptionalMark */

export const OPTIONAL_NAMES = { p_onset: "P onset", p_end: "P end", qrs_end: "QRS end" };
/** @type {OptionalMark[]} */
export const OPTIONAL_MARKS = Object.keys(OPTIONAL_NAMES);
export const P_MARKS = ["p_onset", "p_end"];
/** The farthest that the server stores a mark from its R, in samples. */
export const MAX_FROM_R = 32_000;

export const isOptional = (mark) => OPTIONAL_MARKS.includes(mark);

/** The optional marks that a project labels. @param {{marks?: string[]}} config */
export const labelledIn = ({ marks = [] }) => marks.filter(isOptional);

/** The field that holds a wave mark's origin. */
export const originField = (mark) =>
  ({ qrs_onset: "onset_origin", t_end: "t_origin" })[mark] ?? `${mark}_origin`;

/** @param {Beat} beat @returns {number | null} */
export const positionOf = (beat, mark) => beat[mark] ?? null;

/** @param {Beat} beat */
export const originOf = (beat, mark) => beat[originField(mark)] ?? null;

/** Whether the beat was judged to have no P wave. @param {Beat} beat */
export const hasNoPWave = (beat) =>
  P_MARKS.some((mark) => originOf(beat, mark)) && P_MARKS.every((mark) => positionOf(beat, mark) === null);

/** What is said of a wave mark that has no position. @param {Beat} beat */
export function describeAbsent(beat, mark) {
  if (!originOf(beat, mark)) return "unlabelled";
  return P_MARKS.includes(mark) && hasNoPWave(beat) ? "no P wave" : "unmeasurable";
}

/** Whether an optional mark lies where the rules allow. It agrees with `faults` in Python. @param {Beat[]} beats */
export function fits(beats, at, mark) {
  const [previous, beat, next] = [beats[at - 1], beats[at], beats[at + 1]];
  const position = positionOf(beat, mark);
  if (position === null) return true;
  if (Math.abs(position - beat.sample) > MAX_FROM_R) return false;
  if (mark === "qrs_end") {
    const limit = Math.min(beat.t_end ?? Infinity, next?.qrs_onset ?? next?.sample ?? Infinity);
    return beat.sample < position && position < limit;
  }
  const qrs = beat.qrs_onset ?? beat.sample;
  if (position <= (previous?.sample ?? -1) || position >= beat.sample) return false;
  if (mark === "p_end") return position <= qrs;
  return position < qrs && !(fits(beats, at, "p_end") && position >= (beat.p_end ?? Infinity));
}

/** PR, and the lengths of the P wave and the QRS, in samples or null. @param {Beat} beat */
export function lengthsOf(beat) {
  const between = (from, to) =>
    positionOf(beat, from) === null || positionOf(beat, to) === null ? null : beat[to] - beat[from];
  return {
    pr: between("p_onset", "qrs_onset"),
    p: between("p_onset", "p_end"),
    qrs: between("qrs_onset", "qrs_end"),
  };
}

/** The names of the marks that can be carried to similar beats. */
export const CARRIED = { t_end: "T-end", ...OPTIONAL_NAMES };

/** The mark that carrying takes from a selection. @param {{mark: string} | null} selection */
export const carriedMark = (selection) => (isOptional(selection?.mark) ? selection.mark : "t_end");

/** The bulk edit that carries one mark of the beat at a sample. */
export const carrying = (sample, mark) =>
  mark === "t_end" ? { action: "t-end", body: { sample } } : { action: "wave-mark", body: { sample, mark } };

/** How many of each mark a bulk edit moves, as [name, count]. @param {object} tally The API's `changed`. */
export const movedMarks = ({ t_ends, wave_marks }) =>
  Object.entries({ t_end: t_ends, ...wave_marks })
    .filter(([, count]) => count)
    .map(([mark, count]) => [CARRIED[mark], count]);

/** The mark that differs between two states of a beat: the `preferred` one, or else any. */
export const changedMark = ({ old, new: now }, preferred) =>
  [preferred, ...Object.keys(CARRIED)].find(
    (mark) =>
      positionOf(old, mark) !== positionOf(now, mark) || !originOf(old, mark) !== !originOf(now, mark),
  );
