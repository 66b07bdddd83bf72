// A few seconds of a lead on ECG paper, in millimetres.

const [WIDTH, HEIGHT, MM_A_SECOND, MM_A_MV] = [150, 30, 25, 10];

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function grid(step) {
  const lines = (count, line) =>
    Array.from({ length: count / step + 1 }, (_, at) => line(at * step)).join("");
  return lines(WIDTH, (x) => `M${x} 0v${HEIGHT}`) + lines(HEIGHT, (y) => `M0 ${y}h${WIDTH}`);
}

/** The gain is halved until a calibrated lead fits. Any other lead fills the paper. */
export function stripOf({ seconds, calibrated, values }, name) {
  const known = values.filter((value) => value !== null);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const fitting = (HEIGHT - 2) / (high - low || 1);
  const gain = calibrated
    ? MM_A_MV / 2 ** Math.max(0, Math.ceil(Math.log2(MM_A_MV / fitting)))
    : 0.8 * fitting;
  const points = values.map((value, at) => {
    if (value === null) return "";
    const [x, y] = [
      (at / values.length) * seconds * MM_A_SECOND,
      HEIGHT / 2 - (value - (low + high) / 2) * gain,
    ];
    return `${at && values[at - 1] !== null ? "L" : "M"}${x.toFixed(2)} ${y.toFixed(2)}`;
  });
  const scale = `25 mm/s, ${calibrated ? `${Number(gain.toPrecision(2))} mm/mV` : "uncalibrated"}`;
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `The start of ${name}, at ${scale}` },
    shape("path", { class: "fine", d: grid(1) }),
    shape("path", { class: "bold", d: grid(5) }),
    shape("path", { class: "trace", d: points.join("") }),
    shape("text", { x: WIDTH - 1, y: HEIGHT - 1 }, scale),
  );
}
