/** How P onsets, P ends and QRS ends are drawn on the paper and in the zoomed beat, and where they are grabbed. */

import { OPTIONAL_MARKS, P_MARKS, hasNoPWave, originOf, positionOf } from "../labels/optional_marks.js";

/** @import { Beat } from "../labels/types.js" */
/** @import { Shape } from "../../lib/svg.js" */

/** Where each mark usually lies, in seconds from the R. A missing one is first put there. */
export const USUAL_S = { p_onset: -0.2, p_end: -0.1, qrs_end: 0.05 };
/** How far below the trace the middle of each handle lies, in pixels. */
export const HANDLE_PX = { p_onset: -8, p_end: -8, qrs_end: 8 };

const CLASSES = { p_onset: "p-onset", p_end: "p-end", qrs_end: "qrs-end" };
/** Each is a flag whose upright edge is on the mark, and which points into its wave. */
const OUTLINES = { p_onset: "m0 -4v-8l5 4z", p_end: "m0 -4v-8l-5 4z", qrs_end: "m0 4v8h5z" };

/**
 * One beat's handles. An absent mark is a cross at its usual place, and "no P wave" is one for both.
 * @param {Beat} beat
 * @param {(sample: number, origin: string, make: (x, y, state, data) => Shape[]) => void} each
 */
export function optionalShapes(beat, each, fs) {
  const labelled = OPTIONAL_MARKS.filter((mark) => originOf(beat, mark));
  const isNoP = (mark) => P_MARKS.includes(mark) && hasNoPWave(beat);
  for (const mark of labelled.filter((one, at) => !(at && isNoP(one)))) {
    const position = positionOf(beat, mark);
    const usual = Math.max(0, beat.sample + Math.round((isNoP(mark) ? -0.15 : USUAL_S[mark]) * fs));
    each(position ?? usual, originOf(beat, mark), (x, y, state, data) => {
      const name = position === null ? `absent absent-${isNoP(mark) ? "p" : CLASSES[mark]}` : CLASSES[mark];
      const cross = `m-2.5 ${HANDLE_PX[mark] - 2.5}l5 5m0 -5l-5 5`;
      const d = `M${x} ${y}${position === null ? cross : OUTLINES[mark]}`;
      return [["path", { class: `${name} ${state}`, d, ...data }]];
    });
  }
}

/** The marks in the zoomed beat, as rules. @param {Beat} beat @returns {Shape[]} */
export function zoomedOptionalShapes(zoom, beat, height) {
  const placed = OPTIONAL_MARKS.filter((mark) => positionOf(beat, mark) !== null);
  const rules = placed.map((mark) => [
    "path",
    {
      class: `zoom-${CLASSES[mark]}`,
      d: `M${zoom.x(beat[mark])} ${mark === "qrs_end" ? 70 : 50}V${height - 4}`,
    },
  ]);
  const ofP = placed.filter((mark) => P_MARKS.includes(mark)).map((mark) => zoom.x(beat[mark]));
  if (hasNoPWave(beat)) return [...rules, ["text", { class: "p-name", x: 38, y: 44 }, "no P wave"]];
  if (!ofP.length) return rules;
  return [...rules, ["text", { class: "p-name", x: Math.max(8, (ofP[0] + ofP.at(-1)) / 2), y: 44 }, "P"]];
}
