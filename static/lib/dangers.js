/** Telling someone of the dangerous episodes that they are about to hand in or approve unseen. */

import { formatList, formatNumber } from "./formatting.js";

/**
 * @typedef {object} Danger One of an overview's `dangers`.
 * @property {number} start
 * @property {number} stop
 * @property {string} text
 * @property {string} name
 * @property {boolean} unseen
 */

/**
 * "Not yet seen on screen: ventricular tachycardia (3) and asystole (1).", or "" if all were seen.
 * @param {Danger[]} dangers
 */
export function describeUnseen(dangers) {
  const names = dangers.filter(({ unseen }) => unseen).map(({ name }) => name.toLowerCase());
  const counted = [...new Set(names)].map(
    (name) => `${name} (${formatNumber(names.filter((other) => other === name).length)})`,
  );
  return names.length ? `Possibly dangerous, and not yet seen on screen: ${formatList(counted)}.` : "";
}
