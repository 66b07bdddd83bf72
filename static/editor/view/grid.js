/** The paper's ruling. It holds no data, and a few paths draw in a fraction of the time of a Plotly figure. */

import { draw } from "../../lib/svg.js";
import { HEAD_PX } from "./layout.js";

/** @returns {import("../../lib/svg.js").Shape[]} */
function rules(layout, everyMm, name) {
  const step = everyMm * layout.pxPerMm;
  return Array.from({ length: layout.rows }).flatMap((_, row) => {
    const top = row * layout.rowHeight + HEAD_PX;
    let [upright, level] = ["", ""];
    for (let x = layout.left % step; x < layout.width; x += step)
      upright += `M${x.toFixed(2)} ${top}v${layout.traceHeight}`;
    for (let y = top; y <= top + layout.traceHeight; y += step) level += `M0 ${y.toFixed(2)}h${layout.width}`;
    return [upright, level].map((d) => ["path", { class: name, d }]);
  });
}

/** Boxes of 1 mm and 5 mm: 40 ms by 0.1 mV, and 200 ms by 0.5 mV, at the standard speed and gain. */
export function drawGrid(svg, layout) {
  svg.setAttribute("width", layout.width);
  svg.setAttribute("height", layout.height);
  draw(svg, [...rules(layout, 1, "fine"), ...rules(layout, 5, "bold")]);
}
