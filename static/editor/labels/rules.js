/** Where marks may lie. The server enforces the same rules; here they keep a drag within bounds. */

import { customOf, keyOf } from "./custom.js";
import { MAX_FROM_R, OPTIONAL_MARKS, fits, originOf, positionOf } from "./optional_marks.js";
import { contentOf } from "./measurement.js";

/** @import { Beat, Labels, Layer } from "./types.js" */

/** No heart depolarises twice this quickly. */
const MIN_BEAT_GAP_S = 0.1;

/** An edit that the rules do not allow. Its message is shown to the user. */
export class Refusal extends Error {}

/** An edit to a layer that is approved, or that the project does not label. */
export class LayerLocked extends Refusal {}

/** @param {number} fs */
export const minBeatGap = (fs) => Math.ceil(MIN_BEAT_GAP_S * fs);

/** @param {Beat} beat */
export const qrsStart = (beat) => beat.qrs_onset ?? beat.sample;

/** @param {Beat} beat */
const lastMark = (beat) => beat.t_end ?? beat.sample;

/**
 * The lowest and highest sample that one mark of `beats[at]` may take.
 * @param {Beat[]} beats
 * @param {number} at
 * @param {import("../editor.js").Mark} mark
 * @param {{fs: number, length: number}} recording
 * @returns {[number, number]}
 */
export function limits(beats, at, mark, { fs, length }) {
  const [previous, beat, next] = [beats[at - 1], beats[at], beats[at + 1]];
  const after = (...marks) => Math.max(...marks.map((each) => each ?? -1)) + 1;
  const before = (...marks) => Math.min(...marks.map((each) => each ?? Infinity)) - 1;
  const [nextQrs, earliestP] = [
    next ? qrsStart(next) : length,
    after(previous?.sample, beat.sample - MAX_FROM_R - 1, -1),
  ];
  if (mark === "t_end") return [after(beat.sample, beat.qrs_end), nextQrs - 1];
  if (mark === "qrs_end") return [beat.sample + 1, before(beat.t_end, nextQrs, beat.sample + MAX_FROM_R + 1)];
  if (mark === "p_onset") return [earliestP, before(beat.p_end, qrsStart(beat))];
  if (mark === "p_end")
    return [Math.max(earliestP, after(beat.p_onset)), before(qrsStart(beat) + 1, beat.sample)];
  if (mark === "qrs_onset") {
    const earliest = after(previous && lastMark(previous), previous?.qrs_end, beat.p_onset);
    return [Math.max(earliest, beat.p_end ?? 0), beat.sample];
  }
  const gap = minBeatGap(fs);
  return [previous ? previous.sample + gap : 0, next ? next.sample - gap : length - 1];
}

/**
 * Every broken rule, as "rule:beat id". Imported labels may already hold some.
 * @param {Beat[]} beats
 * @param {number} fs
 */
export function violations(beats, fs) {
  const found = [];
  beats.forEach((beat, at) => {
    const previous = beats[at - 1];
    if (qrsStart(beat) > beat.sample) found.push(`onset:${beat.id}`);
    if (beat.t_end !== null && beat.t_end <= beat.sample) found.push(`t_end:${beat.id}`);
    for (const mark of OPTIONAL_MARKS) if (!fits(beats, at, mark)) found.push(`${mark}:${beat.id}`);
    if (!previous) return;
    if (beat.sample - previous.sample < minBeatGap(fs)) found.push(`close:${beat.id}`);
    if (lastMark(previous) >= qrsStart(beat)) found.push(`overlap:${beat.id}`);
  });
  return found;
}

const WAVE_MARKS = ["qrs_onset", "t_end", ...OPTIONAL_MARKS];
const hasWaves = (beat) => WAVE_MARKS.some((mark) => originOf(beat, mark));
const wavesOf = (beat) => [beat.id, WAVE_MARKS.map((mark) => [positionOf(beat, mark), originOf(beat, mark)])];

const CONTENT = {
  beats: ({ beats }) => beats.map((beat) => [beat.id, beat.sample, beat.symbol, beat.origin]),
  waves: ({ beats }) => beats.filter(hasWaves).map(wavesOf),
  rhythm: ({ rhythm }) => rhythm.map((span) => [span.start, span.stop, span.rhythm, span.text, span.origin]),
  custom: (labels) =>
    customOf(labels)
      .map((mark) => `${keyOf(mark)} ${mark.origin}`)
      .sort(),
};

const areSameItems = (a = [], b = []) => a.length === b.length && a.every((each, at) => each === b[at]);

/** An edit replaces only the marks that it changes, so most segments need no closer look. */
const holdSameMarks = (a, b) =>
  a.measurement === b.measurement &&
  ["beats", "rhythm", "custom"].every((key) => areSameItems(a[key], b[key]));

/**
 * The layers whose marks differ, ignoring the `seen` flags.
 * @param {Labels} a
 * @param {Labels} b
 * @returns {Layer[]}
 */
export function changedLayers(a, b) {
  if (holdSameMarks(a, b)) return [];
  const content = (labels, layer) => {
    const { measurement } = layer === "waves" ? labels : {};
    return String([CONTENT[layer](labels), contentOf(measurement), measurement?.origin]);
  };
  return Object.keys(CONTENT).filter((layer) => content(a, layer) !== content(b, layer));
}

const seenFlags = ({ beats, rhythm, custom = [] }) =>
  String([
    beats.map((beat) => [beat.seen, beat.waves_seen, OPTIONAL_MARKS.filter((mark) => beat[`${mark}_seen`])]),
    rhythm.map((span) => span.seen),
    custom.filter((mark) => mark.seen).length,
  ]);

/** Whether saving one over the other would change nothing. @param {Labels} a @param {Labels} b */
export function sameLabels(a, b) {
  return a === b || (changedLayers(a, b).length === 0 && seenFlags(a) === seenFlags(b));
}
