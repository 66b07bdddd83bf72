/** The shapes that show every side of each disagreement, on the paper and in the zoomed beat. */

import { isWhole, setOf } from "../labels/custom.js";
import { sameBeat, describeSide } from "../labels/disagreements.js";
import { BAND_PX, HEAD_PX } from "../view/layout.js";

/** @import { Shape } from "../../lib/svg.js" */
/** @import { Sheet } from "../view/layout.js" */
/** @import { Comparison } from "./comparison.js" */

const WORD_PX = 14;

const sideClass = (name, side) => `${name} side-${side + 1}`;

/** @param {Sheet} sheet @param {Comparison} comparison @returns {Shape[]} */
export function disagreementShapes(sheet, { disagreements, at }, fs) {
  return disagreements.flatMap((disagreement, place) => {
    const { kind, layer, sample, stop, marks } = disagreement;
    if (kind === "measurement") return [];
    const box = (x, y, width, height) => [
      "rect",
      { class: place === at ? "disputed present" : "disputed", x, y, width, height, rx: 4 },
    ];
    const words = (x, y) =>
      marks.map((_, side) => [
        "text",
        { class: sideClass("side-word", side), x, y: y + side * WORD_PX },
        `${side + 1}: ${describeSide(disagreement, side, fs)}`,
      ]);
    const line = sheet.lineOf(sample);
    if (layer === "custom") {
      // A choice is about the whole segment, which the list beside the paper shows better.
      if (place !== at || isWhole(setOf(disagreement.set))) return [];
      const parts = sheet.parts({ start: sample, stop });
      const boxes = parts.map(({ line: row, x, width }) => box(x, row.traceTop, width, sheet.traceHeight));
      const y = line.traceTop + sheet.traceHeight - 5 - (marks.length - 1) * WORD_PX;
      return [...boxes, ...words(sheet.x(line, sample) + 3, y)];
    }
    if (layer === "rhythm") {
      const bandTop = (row) => row.traceTop + sheet.traceHeight;
      const parts = sheet.parts({ start: sample, stop });
      const boxes = parts.map(({ line: row, x, width }) => box(x, bandTop(row) + 1, width, BAND_PX - 2));
      return [
        ...boxes,
        ...words(sheet.x(line, sample) + 3, bandTop(line) - 5 - (marks.length - 1) * WORD_PX),
      ];
    }
    const x = sheet.x(line, sample);
    if (layer === "beats")
      return [box(x - 11, line.top + 3, 22, 22), ...words(x + 9, line.top + HEAD_PX + WORD_PX)];

    const places = marks.map((mark) => mark?.[kind] ?? null);
    // One side may say that there is no such wave while the other has not labelled it.
    const known = places.some((each) => each !== null) ? places.filter((each) => each !== null) : [sample];
    const [xs, y] = [known.map((each) => sheet.x(line, each)), sheet.y(line, known[0])];
    const [left, right] = [Math.min(...xs) - 8, Math.max(...xs) + 8];
    const rules = places.flatMap((each, side) =>
      each === null
        ? []
        : [["path", { class: sideClass("side-rule", side), d: `M${sheet.x(line, each)} ${y - 24}v48` }]],
    );
    return [box(left, y - 26, right - left, 52), ...rules];
  });
}

/** Where each side puts the disputed waves of one beat. @param {Comparison} comparison @returns {Shape[]} */
export function zoomedSides(zoom, { disagreements }, beat, fs, height) {
  const own = disagreements.filter(({ layer, sample }) => layer === "waves" && sameBeat([beat], sample, fs));
  return own.flatMap(({ kind, marks }) =>
    marks.flatMap((mark, side) => {
      if ((mark?.[kind] ?? null) === null) return [];
      const x = zoom.x(mark[kind]);
      return [
        ["path", { class: sideClass("side-rule", side), d: `M${x} 34V${height - 4}` }],
        ["text", { class: sideClass("side-word", side), x: x + 3, y: 44 + side * WORD_PX }, String(side + 1)],
      ];
    }),
  );
}
