/** Formatting numbers, lists and times for display. */

/** "1,204". */
export const formatNumber = (number) => number.toLocaleString("en");

/** "1 beat", "1,204 beats". */
export const plural = (number, noun, pluralNoun = `${noun}s`) =>
  `${formatNumber(number)} ${number === 1 ? noun : pluralNoun}`;

/** "a, b and c". @param {string[]} names */
export const formatList = (names) => new Intl.ListFormat("en-GB").format(names);

/** "00:18:43.55". Hours go past 24. @param {number} seconds @param {number} [decimals] */
export function clock(seconds, decimals = 0) {
  const scale = 10 ** decimals;
  const ticks = Math.floor(seconds * scale + 1e-6);
  const whole = Math.floor(ticks / scale);
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const fraction = decimals ? `.${String(ticks % scale).padStart(decimals, "0")}` : "";
  return parts.map((part) => String(part).padStart(2, "0")).join(":") + fraction;
}

/** Seconds from "1:02:03.5", "18:30" or "90"; null from anything else. @param {string} text */
export function parseClock(text) {
  if (!/^\d+(:[0-5]?\d){0,2}(\.\d+)?$/.test(text.trim())) return null;
  return text.split(":").reduce((seconds, part) => seconds * 60 + Number(part), 0);
}

/** "45 s", "12 min" or "2.5 h". */
export function formatDuration(seconds) {
  if (seconds < 100) return `${Math.round(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** An ISO 8601 timestamp in the browser's locale and time zone. */
export const formatDateTime = (timestamp, timeStyle = "short") =>
  new Date(timestamp).toLocaleString([], { dateStyle: "medium", timeStyle });
