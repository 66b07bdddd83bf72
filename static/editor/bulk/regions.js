/** Choosing a part of the Lorenz plot without a pointer. */

import { NO_REGION } from "./place.js";

/** @import { Bounds, Place } from "./place.js" */

/** A key moves a box by this share of the axes, and a new box is so many such steps wide. */
const STEP_SHARE = 1 / 40;
const FIRST_STEPS = 6;

/** The regions that a Holter technician checks first. */
export const PRESETS = [
  { label: "Pauses and missed beats: 2 s or more", region: { before: [2000, null], reach: 3000 } },
  { label: "Doubled beats and noise: 300 ms or less", region: { before: [null, 300] } },
  {
    label: "Early, then a pause half again as long",
    region: {
      lasso: [
        [0, 0],
        [2100, 3150],
        [0, 3150],
      ],
    },
  },
  { label: "Fast runs: 500 ms or less on both sides", region: { before: [null, 500], after: [null, 500] } },
].map(({ label, region }) => ({ label, region: { ...NO_REGION, ...region } }));

/** The region's extent on each axis, as far as the axes reach; null if there is none. @param {Place} place */
export function boxOf({ lasso, before, after }, reachMs) {
  if (!(lasso || before || after)) return null;
  const around = (axis) => [Math.min, Math.max].map((end) => end(...lasso.map((corner) => corner[axis])));
  const within = (bounds) =>
    [bounds?.[0] ?? 0, bounds?.[1] ?? reachMs].map((ms) => Math.max(0, Math.min(reachMs, ms)));
  return (lasso ? [around(0), around(1)] : [before, after]).map(within);
}

/**
 * The box after an arrow key. The first key puts one in the middle of the plot.
 * @param {Place} place
 * @param {[across: number, up: number]} steps
 * @param {boolean} resize Whether only its upper ends move.
 */
export function nudgeBox(place, reachMs, steps, resize) {
  const stepMs = STEP_SHARE * reachMs;
  const middle = [-1, 1].map((side) => (reachMs + side * FIRST_STEPS * stepMs) / 2);
  const move = ([low, high], axis) => {
    const wanted = Math.min(steps[axis] * stepMs, reachMs - high);
    if (resize) return [low, Math.max(Math.min(high, low + stepMs), high + wanted)];
    return [low, high].map((ms) => ms + Math.max(wanted, -low));
  };
  const [before, after] = boxOf(place, reachMs)?.map(move) ?? [middle, middle];
  return { lasso: null, before, after };
}

/**
 * Reads a lower and an upper bound from two fields, either of which may be empty.
 * @returns {Bounds | null}
 */
export function typedBounds(...texts) {
  const ends = texts.map((text) => (text === "" ? null : Number(text)));
  if (ends.every((end) => end === null)) return null;
  return ends.includes(null) ? ends : ends.sort((a, b) => a - b);
}
