/** The display settings of the trace. They are stored in the URL, so that a link shows the same view. */

import { BANDS } from "./signal/filters.js";
import { LAYOUTS, cartArrangement } from "./view/cart_layouts.js";

/**
 * @typedef {object} Display
 * @property {string[]} leads Stacked in this order.
 * @property {keyof LAYOUTS} layout The one that a resting ECG opens in.
 * @property {import("./view/cart_layouts.js").Arrangement | null} cart That layout, unless leads were chosen.
 * @property {number} speed mm/s
 * @property {number} gain mm/mV
 * @property {string} band
 * @property {number} mainsHz
 * @property {boolean} invert
 * @property {boolean} filterZoom Whether the selected-beat view is filtered too.
 * @property {boolean} tangent
 */

export const SPEEDS = [12.5, 25, 50, 100, 200];
export const GAINS = [5, 10, 20];
export const MAINS = [50, 60];

/** The first choice is the default. */
const CHOICES = {
  layout: Object.keys(LAYOUTS),
  speed: [25, ...SPEEDS],
  gain: [10, ...GAINS],
  band: Object.keys(BANDS),
  mainsHz: [0, ...MAINS],
  invert: [false, true],
  filterZoom: [false, true],
  tangent: [false, true],
};

/** The settings that carry over between recordings. Leads and polarity belong to one recording. */
const REMEMBERED = ["layout", "speed", "gain", "band", "mainsHz", "filterZoom", "tangent"];
const KEY = "beatmark.display.1";

/** Returns localStorage, or null if the browser forbids storage. @returns {Storage | null} */
export function browserStorage() {
  try {
    return window.localStorage;
  } catch {
    return null;
  }
}

/** Stores a preference if there is room; nothing depends on it. */
export function remember(key, value) {
  try {
    browserStorage()?.setItem(key, value);
  } catch {
    // The preference then lasts for this page only.
  }
}

/** @param {URLSearchParams} query @param {{lead: string, leads: {name: string}[]}} recording @returns {Display} */
export function readDisplay(query, recording) {
  const habits = new URLSearchParams(browserStorage()?.getItem(KEY) ?? "");
  const display = {};
  for (const [name, choices] of Object.entries(CHOICES)) {
    const wanted = query.get(name) ?? habits.get(name);
    display[name] = choices.find((choice) => String(choice) === wanted) ?? choices[0];
  }
  const leads = query.getAll("lead").filter((lead) => recording.leads.some(({ name }) => name === lead));
  const choice = leads.length ? { leads: [...new Set(leads)] } : { layout: display.layout };
  return changedDisplay(display, choice, recording);
}

/** Choosing leads leaves a cart's layout, and choosing a layout brings its leads. @returns {Display} */
export function changedDisplay(display, choice, { lead, is_resting, cart_leads }) {
  const changed = { ...display, ...choice };
  if (choice.leads) return { ...changed, cart: null };
  if (!choice.layout) return changed;
  if (!is_resting || choice.layout === "single") return { ...changed, cart: null, leads: [lead] };
  const leads = cart_leads.filter(Boolean).map(({ name }) => name);
  return { ...changed, cart: cartArrangement(choice.layout, cart_leads, lead), leads };
}

/** @param {Display} display */
export function rememberDisplay(display) {
  remember(KEY, String(new URLSearchParams(REMEMBERED.map((name) => [name, display[name]]))));
}

/** What differs from the default, as query parameters. @param {Display} display */
export function displayQuery(display, recording) {
  const names = Object.keys(CHOICES).filter((name) => name !== "layout" || display.cart);
  const changed = names.filter((name) => display[name] !== CHOICES[name][0]);
  const isUsual = recording.is_resting ? display.cart : String(display.leads) === recording.lead;
  const leads = isUsual ? [] : display.leads;
  return [...changed.map((name) => [name, display[name]]), ...leads.map((lead) => ["lead", lead])];
}
