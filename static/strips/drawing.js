/** A strip on ECG paper, in rows. */

import { filtered } from "../editor/signal/filters.js";
import { request } from "../lib/api.js";
import { clock } from "../lib/formatting.js";
import { svgElement } from "../lib/svg.js";
import { MM_PER_SECOND, bulkOf, gainFor, grid, scaleOf, trace } from "../pages/paper.js";

/** The longest segment is shown whole. A longer recording is read in the editor. */
export const MAX_SHOWN_S = 300;
/** A strip of up to this length, such as a resting ECG, is shown on all its leads when it is alone. */
const ALL_LEADS_UP_TO_S = 12;
const MAX_LEADS = 15;
const FILTER = { band: "monitor", mainsHz: 0 };

async function fetchLead(api, { recording, start, shown_stop: end, fs }, lead) {
  const stop = Math.min(end, start + Math.floor(MAX_SHOWN_S * fs));
  const found = await request(
    "GET",
    `${api}recordings/${recording}/signal/?${new URLSearchParams({ start, stop, lead })}`,
  );
  const samples = Float64Array.from(found.values, (value) => value ?? NaN);
  return { ...found, values: filtered(samples, found.fs, FILTER) };
}

/** Resolves to the strip's paper. In a gallery the rows are longer, and only the measuring lead is drawn. */
export async function paperOf(api, strip, isAlone) {
  const seconds = Math.min((strip.shown_stop - strip.start) / strip.fs, MAX_SHOWN_S);
  const names = strip.leads.slice(0, isAlone && seconds <= ALL_LEADS_UP_TO_S ? MAX_LEADS : 1);
  const leads = await Promise.all(names.map((name) => fetchLead(api, strip, name)));
  const rowS = seconds <= ALL_LEADS_UP_TO_S ? Math.max(10, seconds) : isAlone && seconds <= 31 ? 10 : 15;
  const rowsPerLead = Math.max(1, Math.ceil(seconds / rowS - 0.02));
  const rowMm = leads.length > 2 || rowsPerLead > 3 ? 20 : 25;
  const [width, height] = [
    Math.max(rowS, seconds / rowsPerLead) * MM_PER_SECOND,
    rowMm * rowsPerLead * leads.length,
  ];
  const shapes = leads.flatMap(({ lead, fs, calibrated, values }, number) => {
    const [low, high] = bulkOf(values);
    const gain = calibrated ? gainFor(high - low, 1.2 * rowMm) : (0.85 * rowMm) / (high - low || 1);
    const scale = calibrated ? scaleOf(gain) : `${MM_PER_SECOND} mm/s, uncalibrated`;
    const size = Math.ceil((width / MM_PER_SECOND) * fs);
    const rows = Array.from({ length: rowsPerLead }, (_, row) => {
      const middle = (number * rowsPerLead + row + 0.5) * rowMm;
      const [x, y] = [
        (at) => (at / fs) * MM_PER_SECOND,
        (value) => middle - (value - (low + high) / 2) * gain,
      ];
      return trace(values.subarray(row * size, (row + 1) * size + 1), x, y);
    });
    const place = { x: width - 1, y: (number + 1) * rowsPerLead * rowMm - 1 };
    return [...rows, svgElement("text", place, `${lead}, ${scale}`)];
  });
  const label = `The ECG of ${strip.name} from ${clock(strip.start / strip.fs)}`;
  return svgElement(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    isAlone ? svgElement("path", { class: "fine", d: grid(width, height, 1) }) : "",
    svgElement("path", { class: "bold", d: grid(width, height, 5) }),
    ...shapes,
  );
}
