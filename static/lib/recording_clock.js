/** The clock of a recording. `inference/report/clock.py` has the same rule for reports. */

import { clock, parseClock } from "./formatting.js";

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

/** The time of day if it is known, or else the time since the start. Its arguments are those of `timeOfDay`. */
export const recordingClock = (at, recording) => timeOfDay(at, recording) || clock(at);

/** The reverse of `recordingClock`. Returns null for other text. */
export const parseRecordingClock = (text, recording) =>
  recording.start_time ? parseTimeOfDay(text, recording) : parseClock(text);

/** What the clock shows at the start, in seconds. */
export const clockAtStart = ({ start_time }) => (start_time ? parseClock(start_time) : 0);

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
