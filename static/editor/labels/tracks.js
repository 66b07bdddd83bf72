/** The per-sample label as stretches, for colouring the trace. It must agree with inference/tracks.py. */

import { clip, pieces, spanAt } from "./rhythm.js";
import { classOf, familyOf } from "./vocabulary.js";

/** @import { Beat, Labels, Range } from "./types.js" */

const MAX_LEAD_IN_S = 2;
/** Without a T-end, a beat ends this far towards the next R, or this long after its own R if that is sooner. */
const FALLBACK_PERCENT = 60;
const FALLBACK_S = 0.5;

function lastSample(beats, at, fs) {
  const [beat, next] = [beats[at], beats[at + 1]];
  if (beat.t_end !== null)
    return Math.min(Math.max(beat.t_end, beat.sample), next ? next.sample - 1 : Infinity);
  const toNext = next ? (FALLBACK_PERCENT * (next.sample - beat.sample)) / 100 : Infinity;
  return beat.sample + Math.floor(Math.min(toNext, FALLBACK_S * fs));
}

/** The samples after the previous T-end, up to and including this one. @param {Beat[]} beats @returns {Range} */
export function stretchOf(beats, at, fs) {
  const earliest = Math.max(0, beats[at].sample - Math.floor(MAX_LEAD_IN_S * fs));
  const start = at > 0 ? Math.max(earliest, lastSample(beats, at - 1, fs) + 1) : earliest;
  return { start, stop: lastSample(beats, at, fs) + 1 };
}

/** Ventricular flutter, from each note "[" up to the next "]". Either note may lie in another segment. */
function flutterRanges(notes) {
  const ranges = [];
  for (const { symbol, sample } of notes) {
    const isOpen = ranges.at(-1)?.stop === Infinity;
    if (symbol === "[" && !isOpen) ranges.push({ start: sample, stop: Infinity });
    if (symbol === "]" && isOpen) ranges.at(-1).stop = sample;
    if (symbol === "]" && !ranges.length) ranges.push({ start: 0, stop: sample });
  }
  return ranges;
}

/**
 * Consecutive stretches that fill `range`. N in AF is "AF"; Q, unreadable and unclaimed are "other".
 * @param {Labels} labels
 * @param {Range} range
 * @param {number} fs
 * @param {{gaps?: number[][], notes?: {sample: number, symbol: string}[]}} [barriers]
 * @returns {(Range & {label: "N" | "A" | "V" | "AF" | "other"})[]}
 */
export function labelStretches({ beats, rhythm }, range, fs, { gaps = [], notes = [] } = {}) {
  const vf = [...rhythm.filter((span) => familyOf(span) === "(VF"), ...flutterRanges(notes)];
  const barriers = [...gaps.map(([start, stop]) => ({ start, stop })), ...vf];
  const claims = beats.map((beat, at) => {
    const claim = { ...stretchOf(beats, at, fs), label: classOf(beat) };
    for (const barrier of barriers) {
      if (barrier.start > beat.sample) claim.stop = Math.min(claim.stop, barrier.start);
      else if (barrier.stop > beat.sample) claim.stop = claim.start;
      else claim.start = Math.max(claim.start, barrier.stop);
    }
    return claim;
  });
  const claimed = clip(
    claims.filter(({ start, stop }) => start < stop),
    range,
  );
  const stretches = [];
  for (const piece of pieces([range], claimed, clip(rhythm, range))) {
    const named = spanAt(rhythm, piece.start)?.rhythm;
    let label = spanAt(claimed, piece.start)?.label ?? "other";
    if (label === "Q" || named === "unreadable") label = "other";
    if (label === "N" && named === "AF") label = "AF";
    if (stretches.at(-1)?.label === label) stretches.at(-1).stop = piece.stop;
    else stretches.push({ ...piece, label });
  }
  return stretches;
}
