/** A row of ECG paper with its beats and rhythm, as SVG in millimetres. */

import { filtered } from "../editor/signal/filters.js";
import { pathThrough, svgElement } from "../lib/svg.js";
import { MM_PER_SECOND, bulkOf, gainFor, grid } from "../pages/paper.js";
import { recording, timeAt } from "./recording.js";

/**
 * @typedef {object} Row As the API gives it.
 * @property {number} start
 * @property {number} stop
 * @property {{lead: string, fs: number, calibrated: boolean, values: (number | null)[]}[]} traces
 * @property {number[]} samples
 * @property {string} symbols
 * @property {string} classes
 * @property {{start: number, stop: number, name: string, tone: string}[]} rhythm
 * @property {{sample: number, text: string}[]} events
 */

export const ROW_S = 10;
const WIDTH = ROW_S * MM_PER_SECOND;
const [HEAD, BAND, ONE_LEAD, EACH_OF_SEVERAL] = [6, 4.6, 30, 25];
const CHARACTER = 1.9;
const FILTER = { band: "monitor", mainsHz: 0 };
/** An ectopic beat's colour covers its QRS and most of its T wave. */
export const COLOURED_S = { before: 0.12, after: 0.36 };

const text = (kind, x, y, words) => svgElement("text", { class: kind, x: x.toFixed(1), y }, words);
const box = (kind, left, right, y, height) =>
  svgElement("rect", { class: kind, x: left, y, width: Math.max(right - left, 0.4), height });

function prepared({ values, fs }) {
  const shown = filtered(
    Float64Array.from(values, (value) => value ?? NaN),
    fs,
    FILTER,
  );
  const [low, high] = bulkOf(shown);
  return { shown, middle: (low + high) / 2, size: high - low };
}

function traceShapes(row, { fs }, shown, y) {
  const part = (kind, first, stop) => {
    const x = (at) => ((first + at) / fs) * MM_PER_SECOND;
    return svgElement("path", {
      class: `trace ${kind}`,
      d: pathThrough(shown.subarray(first, stop + 1), x, y, 2),
    });
  };
  const shapes = [];
  let drawn = 0;
  row.samples.forEach((sample, at) => {
    if (!"AV".includes(row.classes[at])) return;
    const seconds = (sample - row.start) / recording.fs;
    const first = Math.max(drawn, Math.round((seconds - COLOURED_S.before) * fs));
    const stop = Math.round((seconds + COLOURED_S.after) * fs);
    shapes.push(part("", drawn, first), part(`of-${row.classes[at]}`, first, stop));
    drawn = stop;
  });
  return [...shapes, part("", drawn, shown.length)];
}

function beatShapes({ samples, symbols, classes }, x) {
  return samples.flatMap((sample, at) => {
    const letter = text(`letter of-${classes[at]}`, x(sample), 4.3, symbols[at]);
    if (!at || x(sample) - x(samples[at - 1]) < 11) return [letter];
    const ms = Math.round((1000 * (sample - samples[at - 1])) / recording.fs);
    return [letter, text("interval", x((sample + samples[at - 1]) / 2), 4.2, String(ms))];
  });
}

function bandShapes(row, x, y) {
  const time = timeAt(row.start);
  const names = row.rhythm.flatMap(({ start, stop, name }) => {
    const left = Math.max(x(start) + 1, time.length * CHARACTER + 3);
    return name.length * CHARACTER < x(stop) - left ? [text("band-name", left, y + 3.4, name)] : [];
  });
  const bands = row.rhythm.map(({ start, stop, tone }) => box(`band-${tone}`, x(start), x(stop), y, BAND));
  return [...bands, ...names, text("band-time", 1, y + 3.4, time)];
}

/**
 * Draws rows that belong together, at one gain for each lead.
 * @param {Row[]} rows
 * @param {{start: number, stop: number}} [marked] The samples to shade.
 */
export function paperRows(rows, marked) {
  const traces = rows.map((row) => row.traces.map(prepared));
  const lane = rows[0].traces.length > 1 ? EACH_OF_SEVERAL : ONE_LEAD;
  const gains = rows[0].traces.map(({ calibrated }, number) => {
    const size = Math.max(...traces.map((own) => own[number].size)) || 1;
    return calibrated ? gainFor(size, lane) : (0.8 * lane) / size;
  });
  return rows.map((row, at) => {
    const paper = lane * row.traces.length;
    const x = (sample) => ((sample - row.start) / recording.fs) * MM_PER_SECOND;
    const leads = row.traces.flatMap((trace, number) => {
      const [{ shown, middle }, gain, top] = [traces[at][number], gains[number], HEAD + lane * number];
      const scale = trace.calibrated ? `${Number(gain.toPrecision(2))} mm/mV` : "uncalibrated";
      return [
        ...traceShapes(row, trace, shown, (value) => top + lane / 2 - (value - middle) * gain),
        text("scale", WIDTH - 1, top + lane - 1, `${trace.lead}, ${scale}`),
      ];
    });
    const events = row.events.flatMap(({ sample, text: words }) => [
      box("event", x(sample), x(sample), HEAD, paper),
      text(`event ${x(sample) > WIDTH / 2 ? "before" : ""}`, x(sample), HEAD + 3.5, ` ${words} `),
    ]);
    const label = `ECG from ${timeAt(row.start)}. Its beats: ${[...row.symbols].join(" ") || "none"}`;
    return svgElement(
      "svg",
      { class: "paper", viewBox: `0 0 ${WIDTH} ${HEAD + paper + BAND}`, role: "img", "aria-label": label },
      box("sheet", 0, WIDTH, HEAD, paper),
      ...[1, 5].map((step) =>
        svgElement("path", {
          class: `grid-${step}`,
          d: grid(WIDTH, paper, step),
          transform: `translate(0 ${HEAD})`,
        }),
      ),
      marked ? box("marked", x(marked.start), x(marked.stop), 0, HEAD + (rows.length > 1 ? 0 : paper)) : "",
      ...leads,
      ...events,
      ...beatShapes(row, x),
      ...bandShapes(row, x, HEAD + paper),
    );
  });
}
