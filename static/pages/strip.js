// The preview of a lead that is about to be imported.
import { svgElement } from "../lib/svg.js";
import { MM_PER_SECOND, extent, gainFor, grid, scaleOf, trace } from "./paper.js";

const [WIDTH, HEIGHT] = [150, 30];

/** The gain is halved until a calibrated lead fits. Any other lead fills the paper. */
export function stripOf({ seconds, calibrated, values, beats = [], labels }, name) {
  const [low, high] = extent(values);
  const gain = calibrated ? gainFor(high - low, HEIGHT - 2) : (0.8 * (HEIGHT - 2)) / (high - low || 1);
  const scale = calibrated ? scaleOf(gain) : `${MM_PER_SECOND} mm/s, uncalibrated`;
  return svgElement(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `The start of ${name}, at ${scale}` },
    svgElement("path", { class: "fine", d: grid(WIDTH, HEIGHT, 1) }),
    svgElement("path", { class: "bold", d: grid(WIDTH, HEIGHT, 5) }),
    trace(
      values,
      (at) => (at / values.length) * seconds * MM_PER_SECOND,
      (value) => HEIGHT / 2 - (value - (low + high) / 2) * gain,
    ),
    ...beats.flatMap(({ seconds: at, symbol }) => [
      svgElement("path", { class: "beat", d: `M${at * MM_PER_SECOND} 3.6V${HEIGHT}` }),
      svgElement("text", { class: "beat", x: at * MM_PER_SECOND, y: 3 }, symbol),
    ]),
    svgElement("text", { x: WIDTH - 1, y: HEIGHT - 1 }, labels ? `beats from .${labels}, ${scale}` : scale),
  );
}
