/** A stretch of one lead. Positions are samples of the measuring lead, whatever this lead's own rate. */

import { median } from "../labels/intervals.js";
import { filtered } from "./filters.js";

/** @import { Range } from "../labels/types.js" */

/** The height at which an uncalibrated lead is drawn. */
const NOMINAL_MV = 1.5;

export class Strip {
  #variants = new Map();

  /** @param {{values: Float64Array, start: number, fs: number, measuringFs: number, calibrated: boolean}} fields */
  constructor({ values, start, fs, measuringFs, calibrated }) {
    Object.assign(this, { values, start, fs, measuringFs, calibrated });
    this.ratio = fs / measuringFs;
  }

  /** Builds a strip from the API's answer. */
  static from({ values, start, fs, calibrated }, measuringFs) {
    const numbers = Float64Array.from(values, (value) => value ?? NaN);
    const strip = new Strip({ values: numbers, start, fs, measuringFs, calibrated });
    if (!calibrated) {
      const [low, high] = strip.extent({ start: 0, stop: Infinity });
      if (high > low) strip.values = numbers.map((value) => (value * NOMINAL_MV) / (high - low));
    }
    return strip;
  }

  /** This strip as it is displayed. @param {{band: string, mainsHz: number, invert: boolean}} choice */
  shown({ band, mainsHz, invert }) {
    const key = String([band, mainsHz, invert]);
    if (!this.#variants.has(key)) {
      const values = filtered(this.values, this.fs, { band, mainsHz });
      this.#variants.set(
        key,
        new Strip({ ...this, values: invert ? values.map((value) => -value) : values }),
      );
    }
    return this.#variants.get(key);
  }

  /** The value at a sample in mV, or NaN in a gap or outside the strip. @param {number} sample */
  at(sample) {
    return this.values[Math.round(sample * this.ratio) - this.start] ?? NaN;
  }

  /**
   * The values in a range, with the position of the first value and the step between values, in samples.
   * @param {Range} range
   */
  slice({ start, stop }) {
    const from = Math.max(0, Math.ceil(start * this.ratio) - this.start);
    const to = Math.max(from, Math.ceil(stop * this.ratio) - this.start);
    return {
      values: this.values.subarray(from, to),
      first: (from + this.start) / this.ratio,
      step: 1 / this.ratio,
    };
  }

  /** The lowest and highest value, leaving out the most extreme `share` at each end. @param {Range} range */
  extent(range, share = 0.003) {
    const sorted = this.slice(range)
      .values.filter((value) => !Number.isNaN(value))
      .sort();
    if (!sorted.length) return [0, 0];
    const skipped = Math.floor(share * sorted.length);
    return [sorted[skipped], sorted.at(-1 - skipped)];
  }

  /** The median level in a range; NaN if it is all gap. @param {Range} range */
  level(range) {
    return median(this.slice(range).values.filter((value) => !Number.isNaN(value)));
  }
}
