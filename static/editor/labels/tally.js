/** What a bulk edit does, in words. */

import { clock } from "./intervals.js";

const ACTIONS = {
  relabel: "Relabelled in bulk",
  delete: "Deleted in bulk",
  rhythm: "Rhythm painted in bulk",
  similar: "Similar beats relabelled",
  "t-end": "T-end carried to similar beats",
  learn: "Learned from corrections",
  undo: "Undone or redone in bulk",
};

/** @param {string} action As the API names it. */
export const actionName = (action) => ACTIONS[action] ?? `In bulk (${action})`;

/** "1,204 beats relabelled, 00:10:00 of rhythm". @param {object} tally The API's `changed`. */
export function describeTally({ relabelled, confirmed, deleted, added, t_ends, rhythm_s }) {
  const some = (number, noun, verb) =>
    number && `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"} ${verb}`;
  const parts = [
    rhythm_s && `${clock(Math.ceil(rhythm_s))} of rhythm`,
    some(relabelled, "beat", "relabelled"),
    some(confirmed, "beat", "confirmed"),
    some(deleted, "beat", "deleted"),
    some(added, "beat", "brought back"),
    some(t_ends, "T-end", "moved"),
  ];
  return parts.filter(Boolean).join(", ") || "no mark changed";
}
