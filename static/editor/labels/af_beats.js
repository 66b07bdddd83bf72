/**
 * There are no A beats in AF. The server applies this rule on saving; the editor applies it at once, so that
 * one undo reverts both the rhythm and the beats.
 */

import { isUnconfirmed } from "./beats.js";
import { spanAt } from "./rhythm.js";
import { isLocked } from "./segments.js";
import { classOf } from "./vocabulary.js";

/** @import { Labels, Segment } from "./types.js" */

/** The minimum confidence of an A beat that became N because of AF. */
const MIN_CONFIDENCE_IN_AF = 0.9;

const isAf = (span) => span?.rhythm === "AF";
const isPaintedAf = (span) => isAf(span) && ["edited", "bulk"].includes(span.origin);
const isGuessedN = (beat) => beat.symbol === "N" && beat.origin === "bulk" && beat.confidence !== null;

/**
 * Under newly painted AF, A beats become N, apart from those that were labelled singly or imported.
 * Beats that were proposed as A become A again when their AF is painted over. Approved beats never change.
 * @param {Labels} before
 * @param {Labels} after
 * @param {Segment[]} segments
 * @returns {Labels}
 */
export function followRhythm(before, after, segments) {
  if (after.rhythm === before.rhythm) return after;
  const open = segments.filter((segment) => !isLocked(segment, "beats"));
  const follow = (beat) => {
    const segment = spanAt(open, beat.sample);
    if (!segment) return beat;
    const [was, now] = [before, after].map(({ rhythm }) => spanAt(rhythm, beat.sample));
    if (isPaintedAf(now) && !isPaintedAf(was) && classOf(beat) === "A" && isUnconfirmed(beat)) {
      const confidence = Math.max(beat.confidence ?? 0, MIN_CONFIDENCE_IN_AF);
      return { ...beat, symbol: "N", origin: "bulk", seen: false, confidence };
    }
    if (!isAf(was) || isAf(now) || !isGuessedN(beat)) return beat;
    const began = segment.proposed.beats.find(({ sample }) => sample === beat.sample);
    if (!began || classOf(began) !== "A") return beat;
    const { symbol, origin, seen, confidence } = began;
    return { ...beat, symbol, origin, seen, confidence };
  };
  return { ...after, beats: after.beats.map(follow) };
}
