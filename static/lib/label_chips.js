/** A custom label as a button, with its colour and key. */

import { element } from "./dom.js";

/**
 * @param {{name: string, colour?: string, guidance?: string}} label
 * @param {object} options
 * @param {{origin: string, confidence: number | null} | false} [options.mark] The mark that has this label.
 * @param {boolean} [options.pressed] Whether it shows as chosen without a mark.
 * @param {string[]} [options.keys]
 * @param {boolean} [options.disabled]
 * @param {(event: MouseEvent) => void} [options.click]
 */
export function labelChip({ name, colour, guidance }, { mark, pressed, keys = [], disabled = false, click }) {
  const isProposed = mark?.origin === "proposed";
  const doubt =
    isProposed && `proposed${mark.confidence === null ? "" : `, ${Math.round(100 * mark.confidence)}%`}`;
  const state = { "aria-pressed": String(Boolean(mark || pressed)), disabled };
  const chip = element(
    "button",
    {
      type: "button",
      class: isProposed ? "chip proposed" : "chip",
      title: guidance || false,
      ...state,
      click,
    },
    element("span", {}, name),
    doubt && element("small", {}, doubt),
    ...keys.map((key) => element("kbd", { "aria-hidden": "true" }, key)),
  );
  if (colour) chip.style.setProperty("--colour", colour);
  return chip;
}
