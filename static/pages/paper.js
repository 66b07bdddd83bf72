// ECG paper and traces as SVG, in millimetres.

export const [MM_PER_SECOND, MM_PER_MV] = [25, 10];

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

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
export function trace(values, x, y) {
  const points = values.map((value, at) =>
    value === null
      ? ""
      : `${at && values[at - 1] !== null ? "L" : "M"}${x(at).toFixed(2)} ${y(value).toFixed(2)}`,
  );
  return shape("path", { class: "trace", d: points.join("") });
}
