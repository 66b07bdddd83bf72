/** The bulk view's menus. */

import { SUBTYPES } from "../labels/vocabulary.js";
import { openMenu } from "../view/menu.js";
import { formatNumber } from "../../lib/formatting.js";
import { ORDERS, REACHES_MS } from "./place.js";
import { reachOf } from "./plot_data.js";
import { PRESETS } from "./regions.js";

/** @import { Browsing } from "./browsing.js" */
/** @import { Edits } from "./edits.js" */

/** Opens a menu under a command's button. Any change to the view returns the focus to the view. */
function open(browsing, edits, command, name, items) {
  const anchor = document.querySelector(`[data-bulk="${command}"]`);
  openMenu(edits, anchor, name, items, () => browsing.set({}));
}

const numbered = (items) => items.map((item, at) => ({ ...item, key: String(at + 1) }));

/** @param {Browsing} browsing @param {Edits} edits */
export function subtypeMenu(browsing, edits) {
  browsing.editor.requireEditable();
  const items = Object.entries(SUBTYPES).flatMap(([name, symbols]) => [
    { label: `Class ${name}` },
    ...Object.entries(symbols).map(([key, label]) => ({ label, key, run: () => edits.relabel(key, false) })),
  ]);
  open(browsing, edits, "subtypes", "Subtype", items);
}

/** @param {Browsing} browsing @param {Edits} edits */
export function orderMenu(browsing, edits) {
  const items = Object.entries(ORDERS).map(([order, label]) => ({
    label,
    checked: order === browsing.place.order,
    run: () => browsing.go({ order }),
  }));
  open(browsing, edits, "order", "Order", numbered(items));
}

/** @param {Browsing} browsing @param {Edits} edits */
export function presetMenu(browsing, edits) {
  const items = PRESETS.map(({ label, region }) => ({ label, run: () => browsing.go(region) }));
  open(browsing, edits, "preset", "Find", numbered(items));
}

/** @param {Browsing} browsing @param {Edits} edits */
export function reachMenu(browsing, edits) {
  const { place, intervals } = browsing;
  if (!intervals.shown) return;
  const items = REACHES_MS.map((reach) => ({
    label: `Up to ${formatNumber(reach)} ms`,
    checked: reach === reachOf(place, intervals.shown),
    run: () => browsing.go({ reach }),
  }));
  open(browsing, edits, "reach", "Axes", numbered(items));
}
