/** The geometry of the measuring view: its time axis, and the lanes that its traces lie in. */

import { CALIPERS, REACH_S } from "../labels/measurement.js";
import { baselineOf } from "../signal/landmarks.js";

/** @import { Strip } from "../signal/strip.js" */
/** @import { Measuring } from "./measuring.js" */
/**
 * @typedef {{strip: Strip, r: number, level: number, name: string, zero: number}} Trace `level` mV is drawn at y = `zero`.
 * @typedef {{top: number, height: number, pxPerMv: number, zero: number, title: string, traces: Trace[]}} Lane
 * @typedef {{top: number, bottom: number}} Band The height that one beat's calipers span.
 */

/** Above a beat there are the names of its calipers, and beneath it its intervals. */
export const HEAD_PX = 22;
export const FOOT_PX = 34;
const SHORT_FOOT_PX = 18;
const PADDING_PX = 8;
const MAGNITUDE_SHARE = 0.27;
const USUAL_WINDOW_S = [-0.3, 0.56];
const MARGINS_S = [-0.08, 0.16];

/**
 * The samples around the R that are shown. The last window is kept while it holds every caliper, so that
 * the trace stays still under the pointer.
 */
export function windowFor(measurements, fs, last) {
  const sets = measurements.flatMap((each) => each?.calipers ?? []);
  const marks = sets.flatMap((each) => CALIPERS.map((mark) => each[mark])).filter((at) => at !== null);
  if (last && marks.every((at) => last.start <= at && at <= last.stop)) return last;
  const [start, stop] = [Math.min, Math.max].map((outermost, side) => {
    const wanted = outermost(USUAL_WINDOW_S[side] * fs, ...marks.map((at) => at + MARGINS_S[side] * fs));
    return Math.round(outermost([Math.max, Math.min][side](wanted, REACH_S[side] * fs), ...marks));
  });
  return { start, stop };
}

/** The lowest and highest value of any trace, from its level. */
function extentOf(traces, { start, stop }) {
  const extents = traces.map(({ strip, r, level }) =>
    strip.extent({ start: r + start, stop: r + stop }, 0).map((mv) => mv - level),
  );
  return [Math.min(-0.02, ...extents.flat()), Math.max(0.2, ...extents.flat())];
}

/** A lane that its traces fill at a gain of 1. A higher gain enlarges them about their baseline. */
function lane(title, traces, [low, high], { top, height, gain }) {
  const fitted = (height - 2 * PADDING_PX) / (high - low);
  const zero = top + PADDING_PX + high * fitted;
  const placed = traces.map((trace) => ({ ...trace, zero }));
  return { title, top, height, zero, pxPerMv: fitted * gain, traces: placed };
}

function medianLanes({ leads, magnitude }, window, { height, gain, spread }) {
  if (!magnitude) return [];
  const room = height - HEAD_PX - FOOT_PX;
  const upper = Math.round(room * (1 - MAGNITUDE_SHARE * (spread ? 0.6 : 1)));
  const traces = [...leads].map(([name, strip]) => ({ name, strip, r: 0, level: 0 }));
  const together = lane("", traces, extentOf(traces, window), { top: HEAD_PX, height: upper, gain });
  if (spread) {
    const step = upper / (traces.length + 1);
    together.traces.forEach((trace, at) => (trace.zero = HEAD_PX + (at + 1) * step));
    together.pxPerMv /= 2;
  }
  const whole = [{ name: "", strip: magnitude, r: 0, level: 0 }];
  const below = { top: HEAD_PX + upper, height: room - upper, gain };
  return [together, lane("Vector magnitude", whole, extentOf(whole, window), below)];
}

/** @param {Measuring} measuring */
function beatLanes({ focus: { strip }, measurement, labels }, window, { height, gain }) {
  if (!strip) return [];
  const traces = measurement.calipers.map(({ r_sample: r }) => {
    const beat = labels.beats.find(({ sample }) => sample === r) ?? { sample: r, qrs_onset: null };
    return { name: measurement.lead, strip, r, level: baselineOf(strip, beat) || 0 };
  });
  const each = height / traces.length;
  return traces.map((trace, at) => {
    const place = { top: at * each + HEAD_PX, height: each - HEAD_PX - SHORT_FOOT_PX, gain };
    return lane(`Beat ${at + 1}`, [trace], extentOf(traces, window), place);
  });
}

/**
 * @param {Measuring} measuring
 * @param {{start: number, stop: number}} window
 * @param {{width: number, height: number, gain: number, spread: boolean}} look
 */
export function layOut(measuring, window, look) {
  const { isOnMedian, medians } = measuring;
  const lanes = isOnMedian
    ? medianLanes(medians.value ?? {}, window, look)
    : beatLanes(measuring, window, look);
  const bands = isOnMedian
    ? lanes.slice(0, 1).map(() => ({ top: HEAD_PX, bottom: look.height - FOOT_PX }))
    : lanes.map(({ top, height }) => ({ top, bottom: top + height }));
  return { ...look, ...timeAxis(window, look.width), lanes, bands, isOnMedian };
}

export function timeAxis(window, width) {
  const pxPerSample = width / (window.stop - window.start);
  return {
    window,
    pxPerSample,
    x: (position) => (position - window.start) * pxPerSample,
    positionAt: (x) => Math.round(window.start + x / pxPerSample),
  };
}
