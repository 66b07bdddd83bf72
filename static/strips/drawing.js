/** A strip on ECG paper, in rows. */

import { filtered } from "../editor/signal/filters.js";
import { request } from "../lib/api.js";
import { clock } from "../lib/formatting.js";
import { svgElement } from "../lib/svg.js";
import { MM_PER_SECOND, bulkOf, gainFor, grid, scaleOf, trace } from "../pages/paper.js";

/** The longest segment is shown whole. A longer recording is read in the editor. */
export const MAX_SHOWN_S = 300;
/** A strip of up to this length, such as a resting ECG, is shown on all its leads. */
const ALL_LEADS_UP_TO_S = 12;
const MAX_LEADS = 15;
const COLUMNS = [
  ["I", "II", "III"],
  ["aVR", "aVL", "aVF"],
  ["V1", "V2", "V3"],
  ["V4", "V5", "V6"],
];
const MIN_RESTING_LEADS = 8;
const CAPTION_MM = 5;
const FILTER = { band: "monitor", mainsHz: 0 };

async function fetchLead(api, { recording, start, shown_stop: end, fs }, lead) {
  const stop = Math.min(end, start + Math.floor(MAX_SHOWN_S * fs));
  const found = await request(
    "GET",
    `${api}recordings/${recording}/signal/?${new URLSearchParams({ start, stop, lead })}`,
  );
  const samples = Float64Array.from(found.values, (value) => value ?? NaN);
  return { ...found, values: filtered(samples, found.fs, FILTER) };
}

/** A part of one lead, and where it is drawn. It begins `start` seconds into the strip, and at `left`. */
const panel = (name, row, start, stop, left = 0) => ({ name, row, start, stop, left });

/** The layout that a cart prints, with the measuring lead whole below it, or null if it lacks the leads. */
function restingLayout({ leads }, seconds) {
  const own = (standard) => leads.find((name) => name.toUpperCase() === standard.toUpperCase()) ?? [];
  const columns = COLUMNS.map((names) => names.flatMap(own)).filter((names) => names.length);
  if (seconds > ALL_LEADS_UP_TO_S || columns.flat().length < MIN_RESTING_LEADS) return null;
  const each = seconds / columns.length;
  const panels = columns.flatMap((names, at) =>
    names.map((name, row) => panel(name, row, at * each, (at + 1) * each, at * each)),
  );
  return [...panels, panel(leads[0], 3, 0, seconds)];
}

/** Rows of the measuring lead, or of every lead if the strip is short and alone. */
function rowLayout({ leads }, seconds, isAlone) {
  const names = leads.slice(0, isAlone && seconds <= ALL_LEADS_UP_TO_S ? MAX_LEADS : 1);
  const rowS = seconds <= ALL_LEADS_UP_TO_S ? seconds : isAlone && seconds <= 31 ? 10 : 15;
  const rows = Math.max(1, Math.ceil(seconds / rowS - 0.02));
  const each = Math.max(rowS, seconds / rows);
  return names.flatMap((name, at) =>
    Array.from({ length: rows }, (_, row) => panel(name, at * rows + row, row * each, (row + 1) * each)),
  );
}

/** Resolves to the strip's paper. All calibrated leads have one gain, so that they can be compared. */
export async function paperOf(api, strip, isAlone) {
  const seconds = Math.min((strip.shown_stop - strip.start) / strip.fs, MAX_SHOWN_S);
  const panels = restingLayout(strip, seconds) ?? rowLayout(strip, seconds, isAlone);
  const names = [...new Set(panels.map(({ name }) => name))];
  const leads = await Promise.all(names.map((name) => fetchLead(api, strip, name)));
  const rows = 1 + Math.max(...panels.map(({ row }) => row));
  const rowMm = rows > 4 ? 20 : 25;
  const width = Math.max(10, ...panels.map(({ left, start, stop }) => left + stop - start)) * MM_PER_SECOND;
  const height = rowMm * rows;
  const bulks = leads.map(({ values }) => bulkOf(values));
  const ranges = bulks.flatMap(([low, high], at) => (leads[at].calibrated ? high - low : []));
  const sharedGain = gainFor(Math.max(0, ...ranges), 1.5 * rowMm);
  const shapes = panels.flatMap(({ name, row, start, stop, left }) => {
    const at = names.indexOf(name);
    const [{ fs, calibrated, values }, [low, high]] = [leads[at], bulks[at]];
    const gain = calibrated ? sharedGain : (0.85 * rowMm) / (high - low || 1);
    const x = (sample) => (left + sample / fs) * MM_PER_SECOND;
    const y = (value) => (row + 0.5) * rowMm - (value - (low + high) / 2) * gain;
    const title = svgElement("text", { class: "lead", x: x(0) + 1, y: row * rowMm + 4 }, name);
    const shown = trace(values.subarray(Math.round(start * fs), Math.round(stop * fs) + 1), x, y);
    return start === left ? [shown, title] : [shown];
  });
  const scale = ranges.length === leads.length ? scaleOf(sharedGain) : `${MM_PER_SECOND} mm/s, uncalibrated`;
  const label = `The ECG of ${strip.name} from ${clock(strip.start / strip.fs)}`;
  return svgElement(
    "svg",
    { viewBox: `0 0 ${width} ${height + CAPTION_MM}`, role: "img", "aria-label": label },
    isAlone ? svgElement("path", { class: "fine", d: grid(width, height, 1) }) : "",
    svgElement("path", { class: "bold", d: grid(width, height, 5) }),
    ...shapes,
    svgElement("text", { x: width - 1, y: height + CAPTION_MM - 1 }, scale),
  );
}
