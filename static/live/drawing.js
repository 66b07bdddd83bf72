// A stretch of a live test on paper: its trace, its beats' classes, and a band for its rhythm.
import { svgElement } from "../lib/svg.js";
import { MM_PER_SECOND, extent, gainFor, grid, trace } from "../pages/paper.js";

const [LETTERS_MM, BAND_MM] = [5, 3];
export const RHYTHMS = { NSR: "Sinus", AF: "AF", other: "Other rhythm", unreadable: "Unreadable" };
/** About the width of a letter in a band's name. */
const LETTER_MM = 1.4;

/**
 * Chooses a gain and a centre level. The previous ones are kept while the strip fits, so that the trace is
 * steady.
 */
export function fitScale({ millivolts }, height, before) {
  const [low, high] = extent(millivolts);
  const room = height - LETTERS_MM - BAND_MM;
  const reach = room / 2 / before?.gain;
  const fits = low >= before?.middle - reach && high <= before?.middle + reach;
  if (fits && before.gain >= gainFor(1.25 * (high - low), room)) return before;
  return { gain: gainFor(1.05 * (high - low), room), middle: (low + high) / 2 };
}

/** Draws the seconds from `from` to `to`. A `small` drawing has only the bold grid lines, and no text. */
export function drawStrip(strip, from, to, { height, gain, middle, small = false }) {
  const width = (to - from) * MM_PER_SECOND;
  const x = (seconds) => (seconds - from) * MM_PER_SECOND;
  const index = (seconds) => Math.max(0, Math.floor((seconds - strip.start_s) / strip.step_s));
  const first = index(from);
  const lines = (name, step) =>
    svgElement("path", { class: name, d: grid(width, height, step, from * MM_PER_SECOND) });
  const bands = strip.rhythm
    .filter(([start, stop]) => stop > from && start < to)
    .map(([start, stop, rhythm]) => {
      const [left, right] = [Math.max(x(start), 0), Math.min(x(stop), width)];
      const other = strip.other_rhythms?.find(({ start_s }) => start_s === start);
      const band = svgElement("rect", { x: left, y: height - BAND_MM, width: right - left, height: BAND_MM });
      const words = other?.name ?? RHYTHMS[rhythm];
      const named = !small && right - left > Math.max(18, words.length * LETTER_MM);
      const name = named ? [svgElement("text", { x: right - 1, y: height - 0.7 }, words)] : [];
      return svgElement("g", { class: `band ${other?.dangerous ? "dangerous" : rhythm}` }, band, ...name);
    });
  const beats = strip.beats
    .filter(([at]) => at >= from && at < to)
    .map(([at, symbol]) => [at, symbol === "/" ? "Paced" : symbol])
    .map(([at, name]) =>
      svgElement("text", { class: `beat ${name}`, x: x(at), y: LETTERS_MM - 1, "data-at": at }, name),
    );
  return svgElement(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, "aria-hidden": true },
    ...(small ? [] : [lines("fine", 1)]),
    lines("bold", 5),
    ...bands,
    trace(
      strip.millivolts.slice(first, index(to) + 2),
      (at) => x(strip.start_s + (first + at) * strip.step_s),
      (value) => (height + LETTERS_MM - BAND_MM) / 2 - (value - middle) * gain,
    ),
    ...beats,
  );
}
