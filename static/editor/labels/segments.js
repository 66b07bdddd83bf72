/** Cutting labels into segments and joining them again. */

import { cutOverrunsSince } from "./beats.js";
import { customOf } from "./custom.js";
import { clip } from "./rhythm.js";
import { changedLayers } from "./rules.js";

/** @import { Labels, Layer, Range, Segment } from "./types.js" */

/** @param {Labels} labels @param {Range} range @returns {Labels} */
export function within(labels, range) {
  return {
    beats: labels.beats.filter((beat) => range.start <= beat.sample && beat.sample < range.stop),
    rhythm: clip(labels.rhythm, range),
    ...(labels.custom && { custom: clip(labels.custom, range) }),
    ...(labels.measurement && range.start <= 0 && 0 < range.stop && { measurement: labels.measurement }),
  };
}

/** Only the marks of a segment, as a save sends them. @param {Labels} labels @returns {Labels} */
export const marksOnly = ({ beats, rhythm, custom, measurement }) => ({
  beats,
  rhythm,
  ...(custom && { custom }),
  ...(measurement && { measurement }),
});

/**
 * Keeps the beats inside a range, and `more` beats on each side of it.
 * @param {Labels} labels
 * @param {Range} range
 */
export function near({ beats, rhythm }, { start, stop }, more) {
  const [first, end] = [start, stop].map((edge) => beats.findLastIndex(({ sample }) => sample < edge) + 1);
  return { beats: beats.slice(Math.max(0, first - more), end + more), rhythm };
}

/** @param {Labels[]} parts In order. @returns {Labels} */
export function join(parts) {
  const custom = parts.some((part) => part.custom) ? parts.flatMap(customOf) : undefined;
  return marksOnly({
    beats: parts.flatMap((part) => part.beats),
    rhythm: parts.flatMap((part) => part.rhythm),
    custom,
    measurement: parts.find((part) => part.measurement)?.measurement,
  });
}

/** The states of a layer that cannot be edited. "off" is one that the project does not label. */
export const CLOSED = ["approved", "off"];

/** @param {Segment} segment @param {Layer} layer */
export function isLocked(segment, layer) {
  return CLOSED.includes(segment.layers[layer]?.state);
}

/**
 * The first approved layer that an edit would change. Waves that come and go with a beat do not count.
 * @param {{segment: Segment, before: Labels, after: Labels}[]} parts
 * @returns {{index: number, layer: Layer} | undefined}
 */
export function brokenLock(parts) {
  const changes = parts.flatMap(({ segment, before, after }) =>
    changedLayers(before, after).map((layer) => ({
      index: segment.index,
      layer,
      locked: isLocked(segment, layer),
    })),
  );
  const ofBeats = changes.some(({ layer }) => layer === "beats");
  return changes.find(({ layer, locked }) => locked && !(layer === "waves" && ofBeats));
}

/** What can be kept of `labels` without changing an approved layer. @param {Labels} labels @param {Segment} segment */
export function outsideLocks(labels, segment) {
  const rhythm = isLocked(segment, "rhythm") ? segment.rhythm : labels.rhythm;
  const { custom } = isLocked(segment, "custom") ? segment : labels;
  const [beatsLocked, wavesLocked] = [isLocked(segment, "beats"), isLocked(segment, "waves")];
  const { measurement } = wavesLocked ? segment : labels;
  if (!beatsLocked && !wavesLocked) return marksOnly({ beats: labels.beats, rhythm, custom, measurement });
  const beats = segment.beats.map((saved) => {
    const mine = labels.beats.find((beat) => beat.id === saved.id) ?? saved;
    const { symbol, origin, seen, confidence } = beatsLocked || mine.symbol === saved.symbol ? saved : mine;
    return { ...(wavesLocked ? saved : mine), sample: saved.sample, symbol, origin, seen, confidence };
  });
  return cutOverrunsSince(marksOnly({ beats, rhythm, custom, measurement }), segment);
}
