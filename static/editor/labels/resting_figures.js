/** The figures of a resting ECG. The server's `resting_figures` is the rule, and a test holds this to it. */

import { intervals } from "./intervals.js";
import { meanIntervals, meanOf } from "./measurement.js";
import { coalesce } from "./rhythm.js";
import { familyOf } from "./vocabulary.js";

/** @import { Calipers, Labels } from "./types.js" */

/** In VT, beats are taken to be lost wherever none is marked for this long. */
const LOST_BEATS_S = 2;

/** The interval before each beat in ms, or null where a beat may have been missed. @param {Labels} labels */
function rrIntervals(labels, { fs, gaps = [] }) {
  const { beats, rhythm } = labels;
  const inVt = rhythm.filter((span) => familyOf(span) === "(VT");
  const lost = coalesce(inVt, () => true).flatMap(({ start, stop }) => {
    const edges = [start, ...beats.map(({ sample }) => sample).filter((r) => start <= r && r < stop), stop];
    const between = edges.slice(1).map((edge, at) => [edges[at] + 1, edge]);
    return between.filter(([from, to]) => to - from + 1 >= LOST_BEATS_S * fs);
  });
  return beats.map(({ sample }, at) =>
    intervals(labels, at, { fs, gaps: [...gaps, ...lost] }).rr === null
      ? null
      : (1000 * (sample - beats[at - 1].sample)) / fs,
  );
}

/**
 * Heart rate, RR, PR, QRS, QT, QTcB and QTcF, each to one decimal or null.
 * @param {Labels} labels Of the whole recording.
 * @param {{fs: number, gaps?: number[][]}} recording
 * @param {Calipers[]} [sets] Some of the measurement's beats, in place of all.
 */
export function restingFigures(labels, recording, sets = labels.measurement?.calipers ?? []) {
  const all = rrIntervals(labels, recording);
  const before = ({ r_sample }) => {
    const distances = labels.beats.map(({ sample }) => Math.abs(sample - r_sample));
    return all[distances.indexOf(Math.min(...distances))] ?? null;
  };
  const onBeats = sets.filter(({ r_sample }) => r_sample !== null);
  const rr = meanOf(onBeats.length ? onBeats.map(before) : all);
  const lengths = meanIntervals(sets, recording.fs);
  const corrected = (power) => rr && lengths.qt_ms && lengths.qt_ms / (rr / 1000) ** power;
  const figures = {
    heart_rate_bpm: rr && 60_000 / rr,
    rr_ms: rr,
    ...lengths,
    qtcb_ms: corrected(1 / 2),
    qtcf_ms: corrected(1 / 3),
  };
  return Object.fromEntries(
    Object.entries(figures).map(([name, value]) => [name, value && Number(value.toFixed(1))]),
  );
}
