/** Display filters. They run forwards and backwards, so no wave is shifted from under its mark. */

const BUTTERWORTH_Q = Math.SQRT1_2;
const NOTCH_Q = 10;

export const BANDS = {
  off: { name: "Off", stages: [] },
  baseline: { name: "0.5 Hz high-pass", stages: [["highpass", 0.5]] },
  diagnostic: {
    name: "0.05–40 Hz",
    stages: [
      ["highpass", 0.05],
      ["lowpass", 40],
    ],
  },
  monitor: {
    name: "0.5–40 Hz",
    stages: [
      ["highpass", 0.5],
      ["lowpass", 40],
    ],
  },
};

/** Second-order sections by the bilinear transform. */
function biquad(kind, hz, fs) {
  const angle = (2 * Math.PI * hz) / fs;
  const cos = Math.cos(angle);
  const alpha = Math.sin(angle) / (2 * (kind === "notch" ? NOTCH_Q : BUTTERWORTH_Q));
  const numerator = {
    lowpass: [(1 - cos) / 2, 1 - cos, (1 - cos) / 2],
    highpass: [(1 + cos) / 2, -(1 + cos), (1 + cos) / 2],
    notch: [1, -2 * cos, 1],
  }[kind];
  return [...numerator, -2 * cos, 1 - alpha].map((value) => value / (1 + alpha));
}

function runInPlace(values, [b0, b1, b2, a1, a2], level) {
  // Starting as if the signal had always been at `level` avoids a step at the edge.
  let [x1, x2] = [level, level];
  let y1 = (level * (b0 + b1 + b2)) / (1 + a1 + a2);
  let y2 = y1;
  for (let at = 0; at < values.length; at++) {
    const x = values[at];
    values[at] = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
    x2 = x1;
    x1 = x;
    y2 = y1;
    y1 = values[at];
  }
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The stretches between gaps, as views. */
function* runs(values) {
  let start = 0;
  for (let at = 0; at <= values.length; at++) {
    if (at < values.length && !Number.isNaN(values[at])) continue;
    if (at > start) yield values.subarray(start, at);
    start = at + 1;
  }
}

/**
 * @param {Float64Array} values NaN in gaps. Left as they are.
 * @param {number} fs
 * @param {{band: keyof BANDS, mainsHz: number}} choice A `mainsHz` of 0 is no notch.
 * @returns {Float64Array}
 */
export function filtered(values, fs, { band, mainsHz }) {
  const wanted = [...BANDS[band].stages, ...(mainsHz ? [["notch", mainsHz]] : [])];
  const stages = wanted.filter(([, hz]) => hz < fs / 2);
  if (!stages.length) return values;
  const result = values.slice();
  for (const run of runs(result)) {
    for (const [kind, hz] of stages) {
      for (let pass = 0; pass < 2; pass++) {
        runInPlace(run, biquad(kind, hz, fs), kind === "highpass" ? mean(run.subarray(0, fs)) : run[0]);
        run.reverse();
      }
    }
  }
  return result;
}
