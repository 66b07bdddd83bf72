/** Small drawings of beats: one alone, or many overlaid. */

import { element } from "../../lib/dom.js";
import { draw, pathThrough, svgElement } from "../../lib/svg.js";

/** @typedef {{fs: number, before: number, values: (number | null)[][]}} Snippets */
/** @typedef {[from: number, to: number]} Span Seconds from the R. */

/** Time windows: P wave to T wave; QRS and T wave; and a longer lead-in, which shows prematurity. */
const SHAPE = [-0.25, 0.47];
const WAVES = [-0.12, 0.68];
export const TIMING = [-0.8, 0.55];

const T_WAVE = [0.12, 0.5];
/** For each mark, the window that is drawn and the part of it that sets the scale. */
const AROUND_P = [
  [-0.42, 0.08],
  [-0.32, -0.08],
];
const FRAMES = {
  t_end: [WAVES, T_WAVE],
  p_onset: AROUND_P,
  p_end: AROUND_P,
  qrs_end: [
    [-0.12, 0.28],
    [-0.06, 0.14],
  ],
};

const SIZE = 100;
const MIN_MV = 0.6;
const MARGIN = 0.06;
/** One artefact must not flatten all the rest, so this share of the rows may run off each edge. */
const CLIPPED_SHARE = 0.1;

function cut({ fs, before }, row, [from, to]) {
  return row.slice(Math.max(0, before + Math.round(from * fs)), before + Math.round(to * fs) + 1);
}

/** The lowest and highest value to show. @param {Snippets} snippets @param {Span} span */
export function extentOf(snippets, rows, span) {
  const cuts = rows.map((row) => cut(snippets, row, span));
  const reach = (sign) => {
    const peaks = cuts
      .map((values) => Math.max(0, ...values.map((value) => sign * value)))
      .sort((a, b) => b - a);
    return peaks[Math.floor(CLIPPED_SHARE * peaks.length)] ?? 0;
  };
  const [low, high] = [-reach(-1), reach(1)];
  const room = Math.max(0, MIN_MV - (high - low)) / 2 + MARGIN * (high - low);
  return [low - room, high + room];
}

/**
 * @param {Snippets} snippets
 * @param {{span: Span, extent: number[], invert: boolean}} frame
 * @param {[name: string, row: (number | null)[]][]} curves Each with its class in the style sheet.
 * @param {[name: string, seconds: number][]} [rules] Upright lines.
 */
export function thumbnail(snippets, { span, extent: [low, high], invert }, curves, rules = []) {
  const x = (seconds) => (SIZE * (seconds - span[0])) / (span[1] - span[0]);
  const y = (mv) => (SIZE * (invert ? mv - low : high - mv)) / (high - low);
  const path = (row) => pathThrough(cut(snippets, row, span), (at) => x(span[0] + at / snippets.fs), y);
  const frame = { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: "none" };
  const svg = svgElement("svg", { class: "thumbnail", ...frame, "aria-hidden": "true" });
  draw(svg, [
    ...rules.map(([name, seconds]) => ["path", { class: name, d: `M${x(seconds).toFixed(1)} 0V${SIZE}` }]),
    ...curves.map(([name, row]) => ["path", { class: name, d: path(row) }]),
  ]);
  return svg;
}

/** A frame that shows a beat's T wave large, and lets its QRS run off. @param {Snippets} snippets */
export function wavesFrame(snippets, row, invert, mark = "t_end") {
  const [span, wave] = FRAMES[mark];
  const [low, high] = extentOf(snippets, [row], wave);
  const room = (high - low) / 4;
  return { span, extent: [low - room, high + room], invert };
}

/** A beat's samples without those of the neighbouring beats. @param {Snippets} snippets */
export const ownPart = ({ fs, before }, row) =>
  row.map((value, at) => (at < before + SHAPE[0] * fs || at > before + SHAPE[1] * fs ? null : value));

/** Text for screen readers only, which replaces a drawing or its position. */
export const screenReaderText = (text) => element("span", { class: "visually-hidden" }, ` ${text} `);

/** Overlays a group's typical beats, optionally with its outliers behind them. */
export function overlay({ snippets, overlay: typical }, invert, withOdd) {
  const [usual, odd] = [snippets.values.slice(0, typical.length), snippets.values.slice(typical.length)];
  const curves = [...(withOdd ? odd : []).map((row) => ["odd", row]), ...usual.map((row) => ["member", row])];
  const svg = thumbnail(snippets, { span: SHAPE, extent: extentOf(snippets, usual, SHAPE), invert }, curves);
  // A group of two is drawn as darkly as one of twelve.
  svg.style.setProperty("--faint", Math.min(1, 1.2 / Math.sqrt(usual.length)));
  return svg;
}
