/** Three-way merge of labels: beats by id and mark, rhythm by stretch. */

import { NO_WAVES, byPosition } from "./beats.js";
import { customOf, mergeCustom } from "./custom.js";
import { mergeMeasurement } from "./measurement.js";
import { OPTIONAL_MARKS, isOptional, originField, positionOf } from "./optional_marks.js";
import { alike, coalesce, pieces, sameRhythm, spanAt } from "./rhythm.js";
import { changedLayers, violations } from "./rules.js";

/** @import { Beat, Labels, Span } from "./types.js" */
/**
 * @typedef {object} Conflict A mark that both sides changed, each in its own way.
 * @property {import("../editor.js").Mark | "symbol" | "deleted" | "rhythm" | "custom" | "measurement" | "rules"} what
 * @property {number} sample
 * @property {Beat | Span} [mine]
 * @property {Beat | Span} [theirs]
 *
 * @typedef {"mine" | "theirs"} Side
 */

/** The parts of a beat that merge independently. Each has a value, an origin and dependent fields. */
const MARKS = [
  { value: "sample", origin: null, extras: [] },
  { value: "symbol", origin: null, extras: [] },
  { value: "qrs_onset", origin: "onset_origin", extras: [] },
  { value: "t_end", origin: "t_origin", extras: ["t_peak", "t_confidence"] },
  ...OPTIONAL_MARKS.map((value) => ({ value, origin: originField(value), extras: [] })),
];

function differs(a, b, { value, origin }) {
  return (
    positionOf(a, value) !== positionOf(b, value) ||
    (origin !== null && (a[origin] ?? null) !== (b[origin] ?? null))
  );
}

const confirms = (base, beat) =>
  beat.origin === "edited" && base.origin !== "edited" && beat.sample === base.sample;

/** Confirming a class counts as a change, just as altering it does. */
const touches = (base, beat, mark) =>
  differs(base, beat, mark) || (mark.value === "symbol" && confirms(base, beat));

const edited = (base, beat) => MARKS.some((mark) => touches(base, beat, mark));

function mergeBeat(base, mine, theirs, prefer, conflicts) {
  const merged = { ...theirs };
  for (const mark of MARKS) {
    if (!touches(base, mine, mark)) continue;
    if (touches(base, theirs, mark) && positionOf(mine, mark.value) !== positionOf(theirs, mark.value)) {
      conflicts.push({ what: mark.value, sample: mine.sample, mine, theirs });
      if (prefer === "theirs") continue;
    }
    for (const field of [mark.value, mark.origin, ...mark.extras]) {
      if (field) merged[field] = mine[field] ?? null;
    }
  }
  // Position and class share one origin, which belongs to the side that the beat now resembles.
  const resembles = (side) => merged.sample === side.sample && merged.symbol === side.symbol;
  if (!resembles(theirs) || (resembles(mine) && mine.origin !== base.origin)) {
    merged.origin = resembles(mine) ? mine.origin : "edited";
    merged.confidence = resembles(mine) ? mine.confidence : null;
  }
  // The `seen` flag of a replaced mark does not carry over to the new mark.
  const sameWaves = (side) =>
    MARKS.every((mark) => !mark.origin || isOptional(mark.value) || !differs(merged, side, mark));
  merged.seen = [mine, theirs].some((side) => side.seen && resembles(side) && side.origin === merged.origin);
  merged.waves_seen = [mine, theirs].some((side) => side.waves_seen && sameWaves(side));
  for (const mark of MARKS.filter(({ value }) => isOptional(value) && value in merged)) {
    const seen = `${mark.value}_seen`;
    merged[seen] = [mine, theirs].some((side) => Boolean(side[seen]) && !differs(merged, side, mark));
  }
  return merged;
}

function mergeBeats(sides, prefer, conflicts) {
  const [bases, mines, others] = sides.map(({ beats }) => new Map(beats.map((beat) => [beat.id, beat])));
  const merged = [];
  for (const id of new Set([...others.keys(), ...mines.keys()])) {
    const [base, mine, theirs] = [bases.get(id), mines.get(id), others.get(id)];
    const survivor = mine ?? theirs;
    if (mine && theirs) {
      merged.push(mergeBeat(base ?? NO_WAVES, mine, theirs, prefer, conflicts));
    } else if (!base) {
      merged.push(survivor);
    } else if (edited(base, survivor)) {
      conflicts.push({ what: "deleted", sample: survivor.sample, mine, theirs });
      if ({ mine, theirs }[prefer]) merged.push(survivor);
    }
  }
  return merged.sort(byPosition);
}

function mergeRhythm(sides, prefer, conflicts) {
  const untouched = (side) => !changedLayers(sides[0], side).includes("rhythm");
  if (untouched(sides[2])) return sides[1].rhythm;
  if (untouched(sides[1])) return sides[2].rhythm;
  const same = (a, b) => sameRhythm(a, b) && a?.origin === b?.origin;
  const merged = [];
  for (const piece of pieces(...sides.map((side) => side.rhythm))) {
    const [base, mine, theirs] = sides.map((side) => spanAt(side.rhythm, piece.start));
    let chosen = same(base, mine) ? theirs : mine;
    if (!same(base, mine) && !same(base, theirs) && !sameRhythm(mine, theirs)) {
      conflicts.push({ what: "rhythm", sample: piece.start, mine, theirs });
      chosen = { mine, theirs }[prefer];
    }
    if (chosen) merged.push({ ...chosen, ...piece });
  }
  // Two spans that both sides keep apart, as an import's repeated "+" does, stay apart.
  const bothStartAt = (sample) =>
    sides.slice(1).every(({ rhythm }) => rhythm.some(({ start }) => start === sample));
  return coalesce(merged, (a, b) => alike(a, b) && !bothStartAt(b.start));
}

/**
 * Merges both sides' changes to `base`. Where they conflict, `prefer` wins and the conflict is listed.
 * @param {Labels} base
 * @param {Labels} mine
 * @param {Labels} theirs
 * @param {Side} prefer
 * @returns {{labels: Labels, conflicts: Conflict[]}}
 */
export function merge(base, mine, theirs, prefer) {
  const conflicts = [];
  const sides = [base, mine, theirs];
  const beats = mergeBeats(sides, prefer, conflicts);
  const labels = { beats, rhythm: mergeRhythm(sides, prefer, conflicts) };
  if (sides.some(({ custom }) => custom)) labels.custom = mergeCustom(sides.map(customOf), prefer, conflicts);
  const measurement = mergeMeasurement(
    sides.map((side) => side.measurement),
    prefer,
    conflicts,
  );
  return { labels: { ...labels, ...(measurement && { measurement }) }, conflicts };
}

/**
 * Like `merge`, but edits that are valid alone and break a rule together also conflict, as when each
 * side adds the same missed beat. Around such a place the preferred side's beats are kept whole.
 * @param {Labels} base
 * @param {Labels} mine
 * @param {Labels} theirs
 * @param {Side} prefer
 * @param {number} fs
 */
export function mergeWithinRules(base, mine, theirs, prefer, fs) {
  const { labels, conflicts } = merge(base, mine, theirs, prefer);
  const preferred = { mine, theirs }[prefer].beats;
  const theirBreaks = violations(theirs.beats, fs);
  const inherited = new Set(violations(mine.beats, fs).filter((key) => theirBreaks.includes(key)));
  for (const key of violations(preferred, fs)) inherited.add(key);
  const newlyBroken = (beats) => {
    const keys = violations(beats, fs).filter((key) => !inherited.has(key));
    const ids = new Set(keys.map((key) => Number(key.split(":")[1])));
    return beats.filter((beat) => ids.has(beat.id));
  };

  const places = newlyBroken(labels.beats).map((beat) => beat.sample);
  conflicts.push(...places.map((sample) => ({ what: "rules", sample })));
  let beats = labels.beats;
  // The region doubles until its boundaries are valid too. At its widest, the result is the preferred side.
  for (let reach = fs / 4; newlyBroken(beats).length; reach *= 2) {
    const near = (beat) => places.some((sample) => Math.abs(beat.sample - sample) <= reach);
    const ids = new Set([...labels.beats, ...preferred].filter(near).map((beat) => beat.id));
    const kept = labels.beats.filter((beat) => !ids.has(beat.id));
    beats = [...kept, ...preferred.filter((beat) => ids.has(beat.id))].sort(byPosition);
  }
  return { labels: { ...labels, beats }, conflicts };
}
