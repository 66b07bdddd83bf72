/** Reduces a day's RR intervals to few enough points for SVG to draw quickly. */

import { MAX_CORNERS, REACHES_MS } from "./place.js";
import { sum } from "./wording.js";

/** @typedef {{before_ms: number[], after_ms: number[], beats: number[]}} Points */

/** The axes leave out no more than this share of the beats, unless the user asks. */
const BEYOND_SHARE = 0.0005;
/** More cells than a row of the plot can have. */
const ROW = 10_000;
const NO_BEATS = 0.1;

/**
 * The number of intervals beyond the end of the axes.
 * @param {{rr_ms: number[], beats: number[]}[]} histograms
 */
export function countBeyondAxes(histograms, reachMs) {
  if (reachMs === REACHES_MS.at(-1)) return 0;
  return sum(histograms.map(({ rr_ms, beats }) => sum(beats.filter((_, at) => rr_ms[at] > reachMs))));
}

/**
 * The end of the axes, in ms.
 * @param {import("./place.js").Place} place
 * @param {{histogram: object}} answer
 */
export function reachOf(place, { histogram }) {
  const histograms = Object.values(histogram);
  return (
    place.reach ??
    REACHES_MS.find(
      (reach) => countBeyondAxes(histograms, reach) <= BEYOND_SHARE * countBeyondAxes(histograms, -1),
    )
  );
}

/**
 * Keeps at most `most` points. One point represents each dense cell, and isolated points are kept.
 * @param {Points} points
 */
export function downsamplePoints(points, stepMs, most) {
  let kept = points.beats.map((beats, at) => ({ at, beats }));
  for (let cellMs = 2 * stepMs; kept.length > most; cellMs += stepMs) {
    const cells = new Map();
    points.beats.forEach((beats, at) => {
      const cell = Math.floor(points.before_ms[at] / cellMs) * ROW + Math.floor(points.after_ms[at] / cellMs);
      const crowd = cells.get(cell) ?? { at, beats: 0 };
      cells.set(cell, { at: beats > points.beats[crowd.at] ? at : crowd.at, beats: crowd.beats + beats });
    });
    kept = [...cells.values()];
  }
  const column = (values) => kept.map(({ at }) => values[at]);
  return { x: column(points.before_ms), y: column(points.after_ms), beats: kept.map(({ beats }) => beats) };
}

/**
 * A grid of the logarithm of the beat count at each point, with null where there are no beats.
 * @param {Points} points
 */
export function density(points, stepMs, reachMs) {
  const size = Math.round(reachMs / stepMs) + 1;
  const rows = Array.from({ length: size }, () => Array(size).fill(null));
  points.beats.forEach((beats, at) => {
    const [column, row] = [points.before_ms[at], points.after_ms[at]].map((ms) => Math.round(ms / stepMs));
    if (column < size && row < size) rows[row][column] = Math.log10(beats);
  });
  return rows;
}

/** A histogram as one line, which drops below a logarithmic axis beside each run of bins that have beats. */
export function histogramLine({ rr_ms, beats }, stepMs) {
  const points = rr_ms.flatMap((ms, at) => {
    const beside = (side) =>
      Math.abs(rr_ms[at + side] - ms) < 1.5 * stepMs ? [] : [[ms + side * stepMs, NO_BEATS]];
    return [...beside(-1), [ms, beats[at]], ...beside(1)];
  });
  return { x: points.map(([ms]) => ms), y: points.map(([, height]) => height) };
}

/** A lasso in whole ms, without its least significant corners. Returns null if it encloses nothing. */
export function simplifyLasso(xs, ys) {
  const corners = xs.map((x, at) => [Math.round(x), Math.round(ys[at])]);
  const area = ([x, y], at) => {
    const [[x0, y0], [x1, y1]] = [corners.at(at - 1), corners[(at + 1) % corners.length]];
    return Math.abs((x0 - x) * (y1 - y) - (x1 - x) * (y0 - y));
  };
  while (corners.length >= 3) {
    const areas = corners.map(area);
    const least = Math.min(...areas);
    if (least > 0 && corners.length <= MAX_CORNERS) return corners;
    corners.splice(areas.indexOf(least), 1);
  }
  return null;
}
