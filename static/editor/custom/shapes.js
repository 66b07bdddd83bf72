/** Where custom spans, points and tags lie on the paper, and their shapes. */

import { customOf, isWhole, keyOf, labelOf, setOf } from "../labels/custom.js";
import { CUSTOM_SETS } from "../labels/vocabulary.js";

/** @import { CustomMark, Labels } from "../labels/types.js" */
/** @import { Shape } from "../../lib/svg.js" */
/** @import { Sheet } from "../view/layout.js" */
/**
 * @typedef {object} Box A mark's name plate in one row. Each set has a lane of its own.
 * @property {CustomMark} mark
 * @property {string} name
 * @property {{x: number, y: number, width: number, height: number}} plate
 * @property {{y: number, height: number} | null} over The leads that it lies over, if they are shown.
 * @property {{edge: "start" | "stop", x: number}[]} edges Those of a span's edges that are in this row.
 */

const [LANE_PX, CHARACTER_PX, GRAB_PX] = [17, 6.8, 6];

/** @param {Sheet} sheet @param {Labels} labels @param {string[]} leads Those that are shown. @returns {Box[]} */
export function customBoxes(sheet, labels, leads) {
  const marks = customOf(labels).filter(
    (mark) => mark.label && !isWhole(setOf(mark.set)) && sheet.parts(mark).length,
  );
  const lanes = CUSTOM_SETS.filter(({ id }) => marks.some(({ set }) => set === id)).map(({ id }) => id);
  return marks.flatMap((mark, at) => {
    const lead = leads.indexOf(mark.lead);
    const name = labelOf(mark).name + (mark.lead && ` · ${mark.lead}`);
    // On the top lead, a mark for all leads and one for that lead may overlap, so they get a lane each.
    const below = mark.lead && lead <= 0 && marks.some((other) => other.set === mark.set && !other.lead);
    const lane = lanes.indexOf(mark.set) + (below ? lanes.length : 0);
    const isSpan = setOf(mark.set).kind === "spans";
    const next = marks.slice(at + 1).find(({ set }) => set === mark.set);
    const room = next ? (next.start - mark.start) * sheet.pxPerSample - 2 : Infinity;
    return sheet.parts(mark).map(({ line, start, stop, x, width }) => {
      const band = sheet.bandOf(line, lead, { start, stop });
      const top = line.traceTop + Math.max(band, 0) * sheet.leadHeight;
      const plateWidth = isSpan ? width : Math.max(8, Math.min(room, name.length * CHARACTER_PX + 10));
      const edges = [
        start === mark.start && { edge: "start", x },
        stop === mark.stop && { edge: "stop", x: x + width },
      ];
      return {
        mark,
        name,
        plate: { x, y: top + 1 + lane * LANE_PX, width: Math.max(plateWidth, 3), height: LANE_PX - 2 },
        over:
          mark.lead && band < 0 ? null : { y: top, height: mark.lead ? sheet.leadHeight : sheet.traceHeight },
        edges: isSpan ? edges.filter(Boolean) : [],
      };
    });
  });
}

/** @param {Box[]} boxes @param {CustomMark | null} selected @returns {Shape[]} */
export function customShapes(boxes, selected) {
  return boxes.flatMap(({ mark, name, plate, over }) => {
    const { colour } = labelOf(mark);
    const { kind } = setOf(mark.set);
    const states = [mark.origin, selected && keyOf(selected) === keyOf(mark) && "selected"].filter(Boolean);
    const letters = Math.floor((plate.width - 6) / CHARACTER_PX);
    const width = kind === "spans" ? plate.width : 1.5;
    return [
      over &&
        kind !== "beat_tags" && [
          "rect",
          { class: `custom-over ${kind}`, x: plate.x, width, ...over, fill: colour },
        ],
      ["rect", { class: `custom-plate ${states.join(" ")}`, ...plate, rx: 3, fill: colour, stroke: colour }],
      letters > 0 && [
        "text",
        { class: "custom-name", x: plate.x + 4, y: plate.y + 11.5 },
        name.slice(0, letters),
      ],
    ].filter(Boolean);
  });
}

/** The mark whose plate is under a point, and which of its edges if one is near. @param {Box[]} boxes */
export function customAt(boxes, { x, y }) {
  const inLane = boxes.filter(({ plate }) => plate.y - 1 <= y && y <= plate.y + plate.height + 1);
  const holds = ({ plate }, reach) => plate.x - reach <= x && x <= plate.x + plate.width + reach;
  const box = inLane.findLast((each) => holds(each, 0)) ?? inLane.findLast((each) => holds(each, GRAB_PX));
  const [nearest] = box?.edges.toSorted((a, b) => Math.abs(a.x - x) - Math.abs(b.x - x)) ?? [];
  return box && { mark: box.mark, edge: Math.abs(nearest?.x - x) <= GRAB_PX ? nearest.edge : null };
}
