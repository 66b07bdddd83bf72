/** What a bulk edit does, in words. */

import { clock, plural, formatNumber } from "../../lib/formatting.js";
import { movedMarks } from "./optional_marks.js";

const ACTIONS = {
  relabel: "Relabelled in bulk",
  delete: "Deleted in bulk",
  rhythm: "Rhythm painted in bulk",
  similar: "Similar beats relabelled",
  "t-end": "T-end carried to similar beats",
  "wave-mark": "Wave mark carried to similar beats",
  "missing-marks": "Missing marks proposed",
  learn: "Learned from corrections",
  adjudicate: "Copied from a reading, to adjudicate",
  undo: "Undone or redone in bulk",
};

/** @param {string} action As the API names it. */
export const actionName = (action) => ACTIONS[action] ?? `In bulk (${action})`;

/**
 * Describes class changes: "12 N to A, 3 V to N", or just "N to A" if there is only one kind.
 * @param {object} tally The API's `changed`.
 */
export const describeClassChanges = ({ classes, relabelled }) =>
  classes
    .map(
      ({ beats, old, new: now }) => `${beats < relabelled ? `${formatNumber(beats)} ` : ""}${old} to ${now}`,
    )
    .join(", ");

/**
 * Sentences about what an edit left unchanged or withdrew from review, each preceded by a space.
 * @param {object | null} outcome
 */
export function describeSkipped(outcome) {
  const { spared: { singly, in_af, islands } = {}, withdrawn } = outcome ?? {};
  return [
    singly && ` Kept ${plural(singly, "beat")} that you edited individually.`,
    in_af && ` Kept ${plural(in_af, "beat")} in AF, which rules out A.`,
    islands &&
      ` Kept ${plural(islands, "stretch", "stretches")} of unreadable signal, of a dangerous rhythm or of your own.`,
    withdrawn && ` Submit ${plural(withdrawn, "segment")} again.`,
  ]
    .filter(Boolean)
    .join("");
}

/** "1,204 beats relabelled (N to V), 00:10:00 of rhythm". @param {object} tally The API's `changed`. */
export function describeTally(tally) {
  const { relabelled, classes, confirmed, deleted, added, rhythm_s } = tally;
  const some = (number, noun, verb) => number && `${plural(number, noun)} ${verb}`;
  const parts = [
    rhythm_s && `${clock(Math.ceil(rhythm_s))} of rhythm`,
    some(relabelled, "beat", `relabelled${classes.length ? ` (${describeClassChanges(tally)})` : ""}`),
    some(confirmed, "beat", "confirmed"),
    some(deleted, "beat", "deleted"),
    some(added, "beat", "brought back"),
    ...movedMarks(tally).map(([name, count]) => some(count, name, "moved")),
  ];
  return parts.filter(Boolean).join(", ") || "no mark changed";
}
