/** Finds the mark that one of the server's doubts refers to in the loaded labels. */

import { spanAt } from "./rhythm.js";
import { marksOnly } from "./segments.js";

/** @import { Beat, Labels, Layer, Segment, Span } from "./types.js" */
/** @typedef {{layer: Layer, sample: number, confidence: number, text: string}} Doubt */

const FIELDS = {
  beats: { origin: "origin", seen: "seen", value: "symbol" },
  waves: { origin: "t_origin", seen: "waves_seen", value: "t_end" },
  rhythm: { origin: "origin", seen: "seen", value: "rhythm" },
};

/** @param {Labels} labels @param {Doubt} doubt @returns {Beat | Span | undefined} */
function markOf({ beats, rhythm }, { layer, sample }) {
  return layer === "rhythm" ? spanAt(rhythm, sample) : beats.find((beat) => beat.sample === sample);
}

/** The mark's value, used later to check that the mark has not changed since it was shown. */
export const valueOf = (labels, doubt) => markOf(labels, doubt)?.[FIELDS[doubt.layer].value];

/**
 * Whether the doubt still needs to be looked at.
 * @param {{segment: Segment, labels: Labels}} work
 * @param {Doubt} doubt
 */
export function isOpen({ segment, labels }, doubt) {
  const mark = markOf(labels, doubt);
  const { origin, seen } = FIELDS[doubt.layer];
  const handedIn = ["submitted", "approved"].includes(segment.layers[doubt.layer].state);
  return Boolean(mark) && !handedIn && !mark[seen] && mark[origin] !== "edited";
}

/** The labels with that mark flagged as seen. @param {Labels} labels @param {Doubt} doubt @returns {Labels} */
export function withMarkSeen(labels, doubt) {
  const mark = markOf(labels, doubt);
  const flag = (each) => (each === mark ? { ...each, [FIELDS[doubt.layer].seen]: true } : each);
  return { ...marksOnly(labels), beats: labels.beats.map(flag), rhythm: labels.rhythm.map(flag) };
}
