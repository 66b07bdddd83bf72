/** How the leads of a resting ECG are arranged on the paper, as a cart prints them. */

/**
 * @typedef {object} Cell Where a lead is drawn: in one band of a row, over a part of a page's time.
 * @property {number} lead Its place among the leads that are shown.
 * @property {number} band Counted from the top.
 * @property {number} from A share of the page, from 0.
 * @property {number} to
 */
/** @typedef {{bands: number, cells: Cell[], marked: Cell}} Arrangement `marked` carries the marks. */
/** @typedef {{name: string, title: string, derived: boolean} | null} CartLead Null keeps a missing lead's place. */

/** `bands` is the number of leads in a column. A layout that has columns ends in a rhythm strip. */
export const LAYOUTS = {
  "3x4": { name: "3×4", label: "3×4 with a rhythm strip", bands: 3 },
  "6x2": { name: "6×2", label: "6×2 with a rhythm strip", bands: 6 },
  stacked: { name: "stacked", label: "All leads stacked" },
  single: { name: "one lead", label: "The measuring lead alone" },
};

const whole = (lead, band) => ({ lead, band, from: 0, to: 1 });

/** Each lead in a band of its own. @returns {Arrangement} */
export function stacked(count, marked) {
  const cells = Array.from({ length: count }, (_, lead) => whole(lead, lead));
  return { bands: count, cells, marked: cells[marked] };
}

/** @param {keyof LAYOUTS} layout @param {CartLead[]} places @param {string} measuringLead @returns {Arrangement} */
export function cartArrangement(layout, places, measuringLead) {
  const shown = places.filter(Boolean);
  const measured = shown.findIndex(({ name }) => name === measuringLead);
  const { bands } = LAYOUTS[layout];
  if (!bands) return stacked(shown.length, measured);
  const columns = Array.from({ length: Math.ceil(places.length / bands) }, (_, at) =>
    places.slice(at * bands, (at + 1) * bands),
  ).filter((column) => column.some(Boolean));
  const cells = columns.flatMap((column, at) => {
    const [from, to] = [at / columns.length, (at + 1) / columns.length];
    return column.flatMap((place, band) => (place ? [{ lead: shown.indexOf(place), band, from, to }] : []));
  });
  const rhythm = whole(measured, bands);
  return { bands: bands + 1, cells: [...cells, rhythm], marked: rhythm };
}

/**
 * The leads' names, the ticks between columns, and a pulse of 1 mV before each band.
 * @param {import("./layout.js").Sheet} sheet
 * @param {CartLead[]} places
 * @returns {import("../../lib/svg.js").Shape[]}
 */
export function cartShapes(sheet, places) {
  const shown = places.filter(Boolean);
  const pulseWidth = (2 / 3) * sheet.left;
  return sheet.lines.flatMap((line) =>
    line.cells
      .filter(({ start }) => start < line.own.stop)
      .flatMap((cell) => {
        const [{ title, derived }, strip] = [shown[cell.lead], sheet.strips[cell.lead]];
        const notes = [
          derived && "derived",
          cell === line.marked && "measuring lead",
          !strip.calibrated && "uncalibrated",
        ].filter(Boolean);
        const [x, y] = [sheet.x(line, cell.start), sheet.yIn(line, cell, cell.level)];
        const top = line.traceTop + cell.band * sheet.leadHeight;
        const text = notes.length ? `${title} (${notes.join(", ")})` : title;
        const name = ["text", { class: "lead-name cart", x: x + 5, y: Math.max(top + 12, y - 46) }, text];
        if (cell.start > line.visible.start)
          return [name, ["path", { class: "column", d: `M${x} ${y - 9}v18` }]];
        const foot = (sheet.left - pulseWidth) / 2;
        const d = `M1 ${y}H${foot}v${-sheet.pxPerMv}h${pulseWidth}v${sheet.pxPerMv}H${sheet.left - 1}`;
        return strip.calibrated ? [name, ["path", { class: "pulse", d }]] : [name];
      }),
  );
}
