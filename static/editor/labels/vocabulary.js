/** The names of layers, beat subtypes and rhythms. They are defined in inference/labels/vocabulary.py. */

/** @import { Beat, Layer, Span } from "./types.js" */

/** @type {Layer[]} */
export let LAYERS;
/** The display name of each beat class. @type {Record<string, string>} */
export let CLASS_NAMES;
/** By class, the display name of each WFDB symbol. A class's own letter is its plain subtype. */
export let SUBTYPES;
/** The four plain rhythms, then the subtypes. @type {{rhythm: string, text: string, name: string}[]} */
export let RHYTHMS;
/** The project's label sets, with the retired ones. @type {import("./types.js").CustomSet[]} */
export let CUSTOM_SETS = [];
let PLAIN_TEXT, CLASS_OF_SYMBOL, TEXT_NAMES, FAMILIES, DANGEROUS;

export const setCustomSets = (sets) => (CUSTOM_SETS = sets);

/** Takes the result of Python's `editor_vocabulary()`. Nothing else in this module works before that. */
export function setVocabulary(vocabulary) {
  const { layers, class_names, subtypes, rhythms, plain_text, text_names, families, dangerous } = vocabulary;
  [TEXT_NAMES, FAMILIES] = [text_names, families].map((table) => new Map(Object.entries(table)));
  DANGEROUS = dangerous;
  setCustomSets(vocabulary.custom_sets);
  [LAYERS, CLASS_NAMES, SUBTYPES, RHYTHMS, PLAIN_TEXT] = [layers, class_names, subtypes, rhythms, plain_text];
  CLASS_OF_SYMBOL = new Map(
    Object.entries(subtypes).flatMap(([name, symbols]) =>
      Object.keys(symbols).map((symbol) => [symbol, name]),
    ),
  );
}

/** @param {{symbol: string}} beat @returns {"N" | "A" | "V" | "Q"} */
export function classOf(beat) {
  return CLASS_OF_SYMBOL.get(beat.symbol) ?? "Q";
}

/** @param {Beat} beat */
export function subtypeName(beat) {
  return SUBTYPES[classOf(beat)][beat.symbol] ?? beat.symbol;
}

/**
 * A span's text, or "" where that only names the plain rhythm, as an imported "(N" or "(AFIB" does.
 * @param {Pick<Span, "rhythm" | "text"> | null | undefined} span
 */
export const subtypeOf = (span) => (span && span.text !== PLAIN_TEXT[span.rhythm] ? span.text : "");

/** The text that an `other` span is counted under, or "" for any other span. It agrees with `family_of`. */
export const familyOf = (span) =>
  span?.rhythm === "other" ? (FAMILIES.get(span.text) ?? PLAIN_TEXT.other) : "";

/** Whether a person should see the span before any other. */
export const isDangerous = (span) => DANGEROUS.includes(familyOf(span));

/** Whether the span has no beats, and so no heart rate. */
export const isBeatless = (span) => ["(VF", "(ASYS"].includes(familyOf(span));

/** What chooses a span's colour: its rhythm, or "dangerous" for a dangerous rhythm that has a name. */
export const toneOf = (span) =>
  isDangerous(span) && familyOf(span) !== PLAIN_TEXT.other ? "dangerous" : span.rhythm;

/** @param {{symbol: string}} beat */
export const isPaced = ({ symbol }) => symbol === "/" || symbol === "f";

/** "AF", or "Atrial flutter". @param {Pick<Span, "rhythm" | "text"> | undefined} span */
export function rhythmName(span) {
  if (!span) return "unlabelled";
  if (!subtypeOf(span)) return span.rhythm === "other" ? TEXT_NAMES.get(PLAIN_TEXT.other) : span.rhythm;
  return TEXT_NAMES.get(span.text) ?? `${span.rhythm} · ${span.text}`;
}

const ABBREVIATIONS = {
  "(AFL": "Flutter",
  "(SVTA": "SVT",
  "(P": "Paced",
  "(ASYS": "Asys",
  "(OTHER": "Other",
};

/** A span's names, from the full one to the shortest, for a place that may be narrow. */
export function namesOf(span) {
  const family = familyOf(span);
  return [rhythmName(span), family ? (ABBREVIATIONS[family] ?? family.slice(1)) : span?.rhythm].filter(
    Boolean,
  );
}

/** "N", "N·L" for a subtype, or "Paced". @param {{symbol: string}} beat */
export function letterOf(beat) {
  if (beat.symbol === "/") return "Paced";
  return classOf(beat) === beat.symbol ? beat.symbol : `${classOf(beat)}·${beat.symbol}`;
}
