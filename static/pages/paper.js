// ECG paper and traces as SVG, in millimetres.
import { pathThrough, svgElement } from "../lib/svg.js";

export const [MM_PER_SECOND, MM_PER_MV] = [25, 10];

/** A line every `step` millimetres. The paper's left edge lies `from` millimetres along its roll. */
export function grid(width, height, step, from = 0) {
  const lines = (length, first, line) =>
    Array.from({ length: (length - first) / step + 1 }, (_, at) => line(first + at * step)).join("");
  const first = ((-from % step) + step) % step;
  return (
    lines(width, first, (x) => `M${x.toFixed(2)} 0v${height}`) + lines(height, 0, (y) => `M0 ${y}h${width}`)
  );
}

/** The lowest and the highest of the values that are not null. */
export function extent(values) {
  const known = values.filter((value) => value !== null);
  return known.length
    ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))]
    : [0, 0];
}

/** The standard gain, halved until that many millivolts fit the height. */
export const gainFor = (millivolts, height) =>
  MM_PER_MV / 2 ** Math.max(0, Math.ceil(Math.log2((MM_PER_MV * millivolts) / height)));

export const scaleOf = (gain) => `${MM_PER_SECOND} mm/s, ${Number(gain.toPrecision(2))} mm/mV`;

/** The pen lifts at a null. `x` takes an index and `y` a value. */
export const trace = (values, x, y) =>
  svgElement("path", { class: "trace", d: pathThrough(values, x, y, 2) });

/** The range of a trace, without the few most extreme values, such as a spike of noise. */
export function bulkOf(values, share = 0.002) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  const skipped = Math.floor(share * sorted.length);
  return sorted.length ? [sorted[skipped], sorted.at(-1 - skipped)] : [0, 0];
}
