/** RR, QT and QTc intervals, and times of day. */

import { spanAt } from "./rhythm.js";
import { isBeatless, isPaced } from "./vocabulary.js";

/** @import { Beat, Span } from "./types.js" */

/** @param {number} samples @param {number} fs */
export const toMs = (samples, fs) => Math.round((samples * 1000) / fs);

/** @param {ArrayLike<number>} values */
export function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * A beat's intervals in whole milliseconds, each null where a mark that it needs is missing.
 * There is no RR across a gap or unreadable signal, where a beat may have been missed, nor across VF or
 * asystole. As in the report, there is no QTc if this beat or the one before is paced, or lies in a
 * rhythm other than sinus.
 * @param {{beats: Beat[], rhythm: Span[]}} labels
 * @param {number} at
 * @param {{fs: number, gaps?: number[][]}} recording
 */
export function intervals({ beats, rhythm }, at, { fs, gaps = [] }) {
  const [previous, beat] = [beats[at - 1], beats[at]];
  const liesBetween = (start, stop) => start <= beat.sample && stop > previous.sample;
  const hasRr =
    previous &&
    !gaps.some(([start, stop]) => liesBetween(start, stop)) &&
    !rhythm.some(
      (span) => (span.rhythm === "unreadable" || isBeatless(span)) && liesBetween(span.start, span.stop),
    );
  const rrS = hasRr ? (beat.sample - previous.sample) / fs : null;
  const qtS = beat.t_end !== null && beat.qrs_onset !== null ? (beat.t_end - beat.qrs_onset) / fs : null;
  const ms = (seconds) => (seconds === null ? null : Math.round(seconds * 1000));
  const mayBeSinus = (each) => !isPaced(each) && (spanAt(rhythm, each.sample)?.rhythm ?? "NSR") === "NSR";
  const hasQtc = rrS && qtS && mayBeSinus(beat) && mayBeSinus(previous);
  const corrected = (root) => (hasQtc ? ms(qtS / root(rrS)) : null);
  return { rr: ms(rrS), qt: ms(qtS), bazett: corrected(Math.sqrt), fridericia: corrected(Math.cbrt) };
}
