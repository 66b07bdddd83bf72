/** Places on the trace that help a user to put a mark. */

import { qrsStart } from "../labels/rules.js";

/** @import { Beat, Range } from "../labels/types.js" */
/** @import { Strip } from "./strip.js" */

/** The largest deflection in a range: where a new beat's R goes. @param {Strip} strip @param {Range} range */
export function peakIn(strip, { start, stop }) {
  const reach = Math.round(0.06 * strip.measuringFs);
  let [best, tallest] = [Math.round((start + stop) / 2), 0];
  for (let sample = Math.ceil(start); sample < stop; sample++) {
    // Height over the nearby trace, which neither baseline wander nor a broad T wave has.
    const height = Math.abs(strip.at(sample) - (strip.at(sample - reach) + strip.at(sample + reach)) / 2);
    if (height > tallest) [best, tallest] = [sample, height];
  }
  return best;
}

/** The level of the PR segment, just before the QRS. @param {Strip} strip @param {Beat} beat */
export function baselineOf(strip, beat) {
  const fs = strip.measuringFs;
  const onset = beat.qrs_onset ?? beat.sample - 0.06 * fs;
  return strip.level({ start: onset - 0.025 * fs, stop: onset + 1 });
}

const FLAT_T_MV = 0.03;

/**
 * The tangent at the steepest point of the T wave's last limb, and where it meets the baseline.
 * @param {Strip} strip
 * @param {Beat} beat
 * @param {Beat} [next]
 * @returns {{sample: number, mv: number, slope: number, baseline: number, crossing: number} | null}
 */
export function tangent(strip, beat, next) {
  const fs = strip.measuringFs;
  const samples = (seconds) => Math.max(1, Math.round(seconds * fs));
  const baseline = baselineOf(strip, beat);
  const half = samples(0.012);
  const smooth = (sample) => {
    let sum = 0;
    for (let near = sample - half; near <= sample + half; near++) sum += strip.at(near);
    return sum / (2 * half + 1);
  };
  const limit = Math.min(beat.sample + samples(0.8), next ? qrsStart(next) : Infinity);
  const expected = beat.t_end ?? beat.sample + Math.min(samples(0.5), 0.7 * (limit - beat.sample));

  let [peak, height] = [null, FLAT_T_MV];
  const first = Math.round(Math.max(beat.sample + samples(0.12), expected - samples(0.25)));
  for (let sample = first; sample < expected; sample++) {
    const deviation = Math.abs(smooth(sample) - baseline);
    if (deviation > height) [peak, height] = [sample, deviation];
  }
  if (peak === null) return null;

  const towardsBaseline = -Math.sign(smooth(peak) - baseline);
  let steepest = { sample: peak, slope: 0 };
  for (let sample = peak; sample < Math.min(limit - 2 * half, peak + samples(0.2)); sample++) {
    const slope = (smooth(sample + half) - smooth(sample - half)) / (2 * half);
    if (slope * towardsBaseline > steepest.slope * towardsBaseline) steepest = { sample, slope };
  }
  const mv = smooth(steepest.sample);
  const crossing = Math.round(steepest.sample + (baseline - mv) / steepest.slope);
  return crossing > peak && crossing < limit ? { ...steepest, mv, baseline, crossing } : null;
}
