/** Edits of rhythm spans. */

import { subtypeOf } from "./vocabulary.js";

/** @import { Labels, Range, Span } from "./types.js" */

/** @param {Span[]} spans @param {number} sample */
export function spanAt(spans, sample) {
  return spans.find((span) => span.start <= sample && sample < span.stop);
}

/** The parts of `spans` inside a range. @template {Range} T @param {T[]} spans @param {Range} range @returns {T[]} */
export function clip(spans, { start, stop }) {
  return spans
    .map((span) => ({ ...span, start: Math.max(span.start, start), stop: Math.min(span.stop, stop) }))
    .filter((span) => span.start < span.stop);
}

/** Whether two spans, either of which may be missing, name the same rhythm. */
export function sameRhythm(a, b) {
  return a?.rhythm === b?.rhythm && subtypeOf(a) === subtypeOf(b);
}

/** Whether two spans differ only in position. */
export const alike = (a, b) =>
  sameRhythm(a, b) && a.origin === b.origin && a.seen === b.seen && a.confidence === b.confidence;

/** Joins adjacent spans that are equal. @param {Span[]} spans @returns {Span[]} */
export function coalesce(spans, same = alike) {
  const joined = [];
  for (const span of spans) {
    const last = joined.at(-1);
    if (last?.stop === span.start && same(last, span)) last.stop = span.stop;
    else joined.push({ ...span });
  }
  return joined;
}

/** The samples that lie in any of some ranges. @param {Range[]} ranges @returns {Range[]} */
export function union(ranges) {
  const joined = [];
  for (const { start, stop } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last?.stop >= start) last.stop = Math.max(last.stop, stop);
    else joined.push({ start, stop });
  }
  return joined;
}

/** The stretches within which none of the given lists of spans changes. @param {Span[][]} lists @returns {Range[]} */
export function pieces(...lists) {
  const edges = new Set(lists.flat().flatMap((span) => [span.start, span.stop]));
  const sorted = [...edges].sort((a, b) => a - b);
  return sorted.slice(1).map((stop, at) => ({ start: sorted[at], stop }));
}

/**
 * @param {Labels} labels
 * @param {Range} range
 * @param {Pick<Span, "rhythm" | "text"> | null} kind Null leaves the range unlabelled.
 * @returns {Labels}
 */
export function paint(labels, { start, stop }, kind) {
  if (start >= stop) return labels;
  const mark = { origin: "edited", seen: true, confidence: null };
  const painted = kind ? [{ start, stop, rhythm: kind.rhythm, text: kind.text, ...mark }] : [];
  const before = clip(labels.rhythm, { start: 0, stop: start });
  const after = clip(labels.rhythm, { start: stop, stop: Infinity });
  return { ...labels, rhythm: [...before, ...painted, ...after] };
}

/** Moves the change of rhythm at `edge` to `target`. @param {Labels} labels */
export function moveEdge(labels, edge, target) {
  const growing = spanAt(labels.rhythm, target > edge ? edge - 1 : edge);
  return paint(labels, { start: Math.min(edge, target), stop: Math.max(edge, target) }, growing ?? null);
}

/** The samples at which the rhythm changes, inside a range. @param {Span[]} spans @param {Range} range */
export function edgesWithin(spans, { start, stop }) {
  const edges = new Set(coalesce(spans, sameRhythm).flatMap((span) => [span.start, span.stop]));
  return [...edges].filter((edge) => start < edge && edge < stop);
}
