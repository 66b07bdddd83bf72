/** The shapes of the measuring view: its grid, traces, calipers and intervals. */

import { pathThrough } from "../../lib/svg.js";
import { CALIPERS, CALIPER_NAMES, INTERVALS, meanIntervals, wholeOrDash } from "../labels/measurement.js";
import { HEAD_PX } from "./lanes.js";

/** @import { Shape } from "../../lib/svg.js" */
/** @import { Band, Lane, Trace } from "./lanes.js" */

const SMALL_BOX_S = 0.04;
const SMALL_BOX_MV = 0.1;
/** Lines that would lie closer than this are left out. */
const LEAST_GRID_PX = 5;
const LETTER_PX = 7;

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, at) => (first + at) * step);
}

/** ECG paper's boxes of 40 ms by 0.1 mV, and five times that, counted from the R and the baseline. @returns {Shape[]} */
export function gridShapes({ window, x, width }, { top, height, zero, pxPerMv }, fs) {
  return [1, 5].map((boxes) => {
    const down = multiples(boxes * SMALL_BOX_S * fs, window.start, window.stop);
    const step = boxes * SMALL_BOX_MV * pxPerMv;
    const across = step < LEAST_GRID_PX ? [] : multiples(step, top - zero, top + height - zero);
    const lines = [
      ...down.map((at) => `M${Math.round(x(at)) + 0.5} ${top}v${height}`),
      ...across.map((y) => `M0 ${Math.round(zero + y) + 0.5}H${width}`),
    ];
    return ["path", { class: boxes === 1 ? "fine" : "bold", d: lines.join("") }];
  });
}

/** A trace that leaves its lane runs along just outside it, where the lane clips it. @param {Trace} trace */
export function tracePath({ window, x }, lane, { strip, r, level, zero }) {
  const { values, first, step } = strip.slice({ start: r + window.start, stop: r + window.stop + 1 });
  return pathThrough(
    values,
    (at) => x(first + at * step - r),
    (mv) => zero - (mv - level) * lane.pxPerMv,
  );
}

/** One lane, with the lead that `stressed` names above the others. @param {Lane} lane @returns {Shape[]} */
export function laneShapes(sheet, lane, stressed, titleOf, fs) {
  const isAmongMany = lane.traces.length > 1;
  const classOf = ({ name }) => {
    if (!name) return "magnitude";
    return name === stressed || !isAmongMany ? "own" : stressed ? "faint" : "lead";
  };
  const traces = lane.traces.toSorted((a, b) => (a.name === stressed) - (b.name === stressed));
  const named = sheet.spread && isAmongMany ? traces : [];
  return [
    ...gridShapes(sheet, lane, fs),
    ["path", { class: "edge", d: `M0 ${lane.top + lane.height - 0.5}H${sheet.width}` }],
    ...traces.map((trace) => [
      "path",
      { class: `trace ${classOf(trace)}`, "data-lead": trace.name, d: tracePath(sheet, lane, trace) },
    ]),
    ...named.map(({ name, zero }) => ["text", { class: "title", x: 6, y: zero - 4 }, titleOf(name)]),
    ["text", { class: "title", x: 6, y: lane.top + 15 }, lane.title],
  ];
}

export const rule = (name, x, { top, bottom }) => ["path", { class: name, d: `M${x} ${top}V${bottom}` }];

/** Each caliper's name stands over it. Names that would overlap are moved apart, outwards from the QRS. */
function namePlaces(sheet, calipers) {
  const places = CALIPERS.filter((mark) => calipers[mark] !== null).map((mark) => {
    const [x, width] = [sheet.x(calipers[mark]), CALIPER_NAMES[mark].length * LETTER_PX + 12];
    return { mark, x, width, left: Math.max(0, Math.min(sheet.width - width, x - width / 2)) };
  });
  const middle = Math.floor(places.length / 2);
  for (let at = middle - 1; at >= 0; at--)
    places[at].left = Math.min(places[at].left, places[at + 1].left - places[at].width - 2);
  for (let at = middle + 1; at < places.length; at++)
    places[at].left = Math.max(places[at].left, places[at - 1].left + places[at - 1].width + 2);
  return places;
}

/** The mark whose name lies at a point, if any. @param {Band} band */
export function markNamedAt(sheet, band, calipers, x, y) {
  const isOver = ({ left, width }) => y < band.top && left <= x && x <= left + width;
  return namePlaces(sheet, calipers).find(isOver)?.mark;
}

/** The calipers of one beat. They are dashed while they are as the model proposed. @returns {Shape[]} */
export function caliperShapes(sheet, band, calipers, { set, selected, isProposed }) {
  return namePlaces(sheet, calipers).flatMap(({ mark, x, left, width }) => {
    const look = `${mark}${mark === selected ? " chosen" : ""}`;
    const [tag, line] = rule(`caliper ${look}${isProposed(mark) ? " proposed" : ""}`, x, band);
    const y = band.top - HEAD_PX + 3;
    return [
      [tag, { ...line, "data-mark": mark, "data-set": set }],
      ["rect", { class: `flag ${look}`, x: left, y, width, height: HEAD_PX - 3, rx: 4 }],
      ["text", { class: `flag-name ${look}`, x: left + width / 2, y: y + 13.5 }, CALIPER_NAMES[mark]],
    ];
  });
}

/** PR, QRS and QT beneath a beat. Three beats have room for one row each, so their QT lies above. @returns {Shape[]} */
export function intervalShapes(sheet, { top, bottom }, calipers, fs) {
  const lengths = meanIntervals([calipers], fs);
  return Object.entries(INTERVALS).flatMap(([key, { name, from, to }]) => {
    if (lengths[key] === null) return [];
    const [left, right] = [sheet.x(calipers[from]), sheet.x(calipers[to])];
    const y = key !== "qt_ms" ? bottom + 10 : sheet.isOnMedian ? bottom + 25 : top + 9;
    return [
      ["path", { class: "interval", d: `M${left} ${y - 4}v8m0 -4H${right}m0 -4v8` }],
      ["text", { class: "length", x: (left + right) / 2, y: y + 4 }, `${name} ${wholeOrDash(lengths[key])}`],
    ];
  });
}

/** Where another measurement has the calipers of the same beat, if not where `calipers` has them. */
export function otherPlaces(other, measurement, calipers, fs) {
  if (other?.method !== measurement.method || other.lead !== measurement.lead) return [];
  const same = other.calipers.find(({ r_sample }) => Math.abs(r_sample - calipers.r_sample) <= 0.15 * fs);
  return CALIPERS.filter((mark) => same && same[mark] !== null)
    .map((mark) => ({ mark, position: same[mark] + same.r_sample - calipers.r_sample }))
    .filter(({ mark, position }) => position !== calipers[mark]);
}

/** The tangent to the T wave and the baseline that it meets. @param {Trace} trace @returns {Shape[]} */
export function tangentShapes({ x }, lane, { zero, level }, { sample, mv, slope, baseline, crossing }) {
  const y = (value) => zero - (value - level) * lane.pxPerMv;
  const point = (at) => `${x(at)} ${y(mv + (at - sample) * slope)}`;
  const reach = crossing - sample;
  const d = `M${x(sample - 2 * reach)} ${y(baseline)}H${x(crossing + 2 * reach)}`;
  return [["path", { class: "tangent", d: `${d}M${point(sample - reach)}L${point(crossing + reach / 2)}` }]];
}
