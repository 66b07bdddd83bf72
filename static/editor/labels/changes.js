/** Describes the changes between two versions of a reading. */

import { clock } from "../../lib/formatting.js";
import { customOf, describeMarks, isWhole, keyOf, sayTheSame, setOf } from "./custom.js";
import { sameBeat } from "./disagreements.js";
import { toMs } from "./intervals.js";
import { describeMeasurement, measurementChanges } from "./measurement.js";
import { OPTIONAL_NAMES, isOptional, originOf, positionOf } from "./optional_marks.js";
import { pieces, sameRhythm, spanAt } from "./rhythm.js";
import { rhythmName } from "./vocabulary.js";

/** @import { Labels } from "./types.js" */
/** @import { Finding } from "./checks.js" */
/** @import { Conflict } from "./merge.js" */
/** @typedef {Finding & {from?: number | null, was?: string, stop?: number}} Change `from` is where the mark lay before, and `was` its beat's symbol. */

const MARK_NAMES = { sample: "R", qrs_onset: "QRS onset", t_end: "T-end", ...OPTIONAL_NAMES };

function describeMove(mark, from, to, fs) {
  const name = MARK_NAMES[mark];
  if (to === null && isOptional(mark)) return `${name} marked absent`;
  if (to === null) return mark === "t_end" ? "T-end marked unmeasurable" : `${name} deleted`;
  if (from === null) return `${name} set`;
  return `${name} ${toMs(Math.abs(to - from), fs)} ms ${to > from ? "later" : "earlier"}`;
}

/**
 * Pairs each beat with its earlier version. Imported beats share no ids with a proposal, so they pair by
 * position.
 */
function pairBeats(before, after, fs) {
  const byId = new Map(before.map((beat) => [beat.id, beat]));
  const pairs = new Map(after.map((beat) => [beat, byId.get(beat.id)]));
  const left = new Set(before);
  for (const old of pairs.values()) left.delete(old);
  for (const beat of after.filter((each) => each.origin === "imported" && !pairs.get(each))) {
    const nearest = sameBeat([...left], beat.sample, fs);
    if (!nearest) continue;
    pairs.set(beat, nearest);
    left.delete(nearest);
  }
  return { pairs, deleted: [...left] };
}

/** An imported beat has its own R position and waves proposed for it, so those do not count as moved. */
function movedMarks(old, beat) {
  const authored = (mark) => old.id === beat.id || ["imported", "edited"].includes(originOf(beat, mark));
  // Nor does a mark that was proposed later, because the project began to label it.
  const isLate = (mark) => isOptional(mark) && !originOf(old, mark) && originOf(beat, mark) === "proposed";
  const moved = (mark) => positionOf(old, mark) !== positionOf(beat, mark);
  return Object.keys(MARK_NAMES).filter((mark) => moved(mark) && authored(mark) && !isLate(mark));
}

function beatChanges(before, after, fs) {
  const { pairs, deleted } = pairBeats(before, after, fs);
  const changes = deleted.map(({ sample, symbol }) => ({
    kind: "deleted",
    layer: "beats",
    sample,
    text: `${symbol} beat deleted`,
    was: symbol,
  }));
  for (const [beat, old] of pairs) {
    const add = (kind, layer, text, from) =>
      changes.push({ kind, layer, sample: beat.sample, id: beat.id, text, from, was: old?.symbol });
    if (!old) {
      add("added", "beats", `${beat.symbol} beat added`);
      continue;
    }
    if (old.symbol !== beat.symbol) add("symbol", "beats", `${old.symbol} changed to ${beat.symbol}`);
    for (const mark of movedMarks(old, beat)) {
      const layer = mark === "sample" ? "beats" : "waves";
      add(mark, layer, describeMove(mark, old[mark], beat[mark], fs), old[mark]);
    }
  }
  return changes;
}

function rhythmChanges(before, after) {
  const changes = [];
  for (const { start, stop } of pieces(before, after)) {
    const [old, now] = [spanAt(before, start), spanAt(after, start)];
    const text = `${rhythmName(old)} changed to ${rhythmName(now)}`;
    if (sameRhythm(old, now)) continue;
    const last = changes.at(-1);
    if (last?.stop === start && last.text === text) last.stop = stop;
    else changes.push({ kind: "rhythm", layer: "rhythm", sample: start, stop, text });
  }
  return changes;
}

/** One change for each choice or text that differs, and one for each span, point or tag that came or went. */
function customChanges(before, after) {
  const ids = new Set([...before, ...after].map(({ set }) => set));
  return [...ids].map(setOf).flatMap((set) => {
    const [old, now] = [before, after].map((marks) => marks.filter((mark) => mark.set === set.id));
    const change = ({ start }, text) => ({
      kind: "custom",
      layer: "custom",
      sample: start,
      text: `${set.name}: ${text}`,
    });
    const only = (marks, others) =>
      marks.filter((mark) => mark.label && !others.some((other) => keyOf(other) === keyOf(mark)));
    const [came, went] = isWhole(set) ? [[], []] : [only(now, old), only(old, now)];
    const isMoved = (mark, others) =>
      others.some((other) => other.label === mark.label) && came.length === went.length;
    const placed = [
      ...came.map((mark) =>
        change(mark, `${describeMarks([mark])} ${isMoved(mark, went) ? "moved" : "added"}`),
      ),
      ...went.flatMap((mark) =>
        isMoved(mark, came) ? [] : change(mark, `${describeMarks([mark])} removed`),
      ),
    ];
    if (placed.length || sayTheSame(old, now)) return placed;
    return [
      change(now[0] ?? old[0], (old.length ? `${describeMarks(old)} changed to ` : "") + describeMarks(now)),
    ];
  });
}

/** @param {Labels} before @param {Labels} after @param {number} fs @returns {Change[]} In order of time. */
export function changesBetween(before, after, fs) {
  const ofCalipers = (text) => ({ kind: "measurement", layer: "waves", sample: 0, text });
  const changes = [
    ...measurementChanges(before.measurement, after.measurement, fs).map(ofCalipers),
    ...beatChanges(before.beats, after.beats, fs),
    ...rhythmChanges(before.rhythm, after.rhythm),
    ...customChanges(customOf(before), customOf(after)),
  ];
  return changes.sort((a, b) => a.sample - b.sample);
}

/** @param {Conflict} conflict @param {number} fs @returns {{what: string, mine: string, theirs: string}} */
export function describeConflict({ what, mine, theirs }, fs) {
  const row = (name, describe) => ({ what: name, mine: describe(mine), theirs: describe(theirs) });
  if (what === "rules") return { what: "Marks that collide", mine: "as shown here", theirs: "as saved" };
  if (what === "rhythm") return row("Rhythm", rhythmName);
  if (what === "custom") return row(setOf(mine.set).name, (mark) => describeMarks([mark]));
  if (what === "measurement") return row("Calipers", (side) => describeMeasurement(side, fs));
  if (what === "deleted") return row("Beat", (beat) => (beat ? "edited" : "deleted"));
  if (what === "symbol") return row("Class", (beat) => beat.symbol);
  return row(MARK_NAMES[what], (beat) =>
    positionOf(beat, what) === null ? "none" : clock(beat[what] / fs, 3),
  );
}
