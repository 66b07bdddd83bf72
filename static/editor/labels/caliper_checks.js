/** Warnings about a resting ECG's calipers, by the limits that hold for a beat's own marks. */

import { PLAUSIBLE_MS, PLAUSIBLE_QTC_MS, PLAUSIBLE_QT_MS } from "./checks.js";
import { wholeOrDash } from "./measurement.js";
import { restingFigures } from "./resting_figures.js";
import { spanAt } from "./rhythm.js";
import { classOf } from "./vocabulary.js";

/** @import { Labels } from "./types.js" */

const LIMITS = {
  pr_ms: PLAUSIBLE_MS.pr,
  qrs_ms: PLAUSIBLE_MS.qrs,
  qt_ms: ["QT", ...PLAUSIBLE_QT_MS],
  qtcf_ms: ["QTcF", ...PLAUSIBLE_QTC_MS],
};
/** A measured beat is found again if its R has been moved by up to this. */
const SAME_BEAT_S = 0.15;

/**
 * @param {Labels} labels Of the whole recording, with a measurement.
 * @param {{fs: number, gaps?: number[][]}} recording
 * @returns {string[]}
 */
export function caliperProblems(labels, recording) {
  const { calipers } = labels.measurement;
  const whole = restingFigures(labels, recording);
  const found = [];
  if (whole.qt_ms === null) found.push("The calipers give no QT");
  else if (whole.rr_ms === null) found.push("There is no RR interval, and so no QTc");
  calipers.forEach((set, at) => {
    const isMedian = set.r_sample === null;
    const add = (text) => found.push(`${isMedian ? "Median beats" : `Beat ${at + 1}`}: ${text}`);
    const isMeasured = ({ sample }) => Math.abs(sample - set.r_sample) <= SAME_BEAT_S * recording.fs;
    const beats = isMedian ? labels.beats : labels.beats.filter(isMeasured);
    const figures = restingFigures(labels, recording, [set]);
    if (figures.qt_ms === null && whole.qt_ms !== null) add("no QT");
    for (const [key, [name, low, high]] of Object.entries(LIMITS)) {
      const value = figures[key];
      if (value !== null && (value < low || value > high))
        add(`${name} of ${wholeOrDash(value)} ms is implausible`);
    }
    const inAf = beats.length && beats.every(({ sample }) => spanAt(labels.rhythm, sample)?.rhythm === "AF");
    if (inAf && (set.p_onset !== null || set.p_end !== null)) add("a P wave is marked inside AF");
    if (!isMedian && beats.some((beat) => ["A", "V"].includes(classOf(beat))))
      add("an ectopic beat is measured");
  });
  return found;
}
