/** RR, QT and QTc intervals, and times of day. */

import { clock, parseClock } from "../../lib/formatting.js";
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

const DAY_S = 86_400;

/**
 * "14:32:05", or "day 2, 14:32:05" as in the report. Empty for a recording with no start time.
 * @param {number} at Seconds from the start.
 * @param {{start_time: string | null, seconds: number}} recording
 */
export function timeOfDay(at, { start_time, seconds }) {
  if (!start_time) return "";
  const total = parseClock(start_time) + at;
  const day = Math.floor(total / DAY_S);
  return `${day || seconds > DAY_S ? `day ${day + 1}, ` : ""}${clock(total % DAY_S)}`;
}

/** "00:18:40 (14:32:05)", or only the first. Its arguments are those of `timeOfDay`. */
export const clockAndDay = (at, recording) =>
  clock(at) + (recording.start_time ? ` (${timeOfDay(at, recording)})` : "");

/**
 * Parses "day 2, 14:32:05", or the next "14:32", into seconds from the start. Returns null for other text.
 * A leading date is ignored if the recording is at most one day long.
 * @param {string} text
 * @param {{start_time: string, seconds: number}} recording
 */
export function parseTimeOfDay(text, { start_time, seconds }) {
  const undated = seconds > DAY_S ? text : text.replace(/^\s*\d{4}-\d\d-\d\d[T\s]/, "");
  const [, day, time] =
    undated.match(/^\s*(?:day\s*(\d+)[,\s]+)?((?:[01]?\d|2[0-3])(?::[0-5]\d){1,2})\s*$/i) ?? [];
  if (!time) return null;
  const grain = time.length > 5 ? 1 : 60;
  const at = parseClock(time) * grain - parseClock(start_time);
  const days = day ? day - 1 : Number(at <= -grain);
  return at + days * DAY_S > -grain ? Math.max(0, at + days * DAY_S) : null;
}
