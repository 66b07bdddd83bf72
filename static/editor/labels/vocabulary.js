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
let PLAIN_TEXT, CLASS_OF_SYMBOL;

/** Takes the result of Python's `editor_vocabulary()`. Nothing else in this module works before that. */
export function setVocabulary({ layers, class_names, subtypes, rhythms, plain_text }) {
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

/** "AF", or "other · Atrial flutter". @param {Pick<Span, "rhythm" | "text"> | undefined} span */
export function rhythmName(span) {
  if (!span) return "unlabelled";
  if (!subtypeOf(span)) return span.rhythm;
  const subtype = RHYTHMS.find((known) => known.text === span.text);
  return `${span.rhythm} · ${subtype?.name ?? span.text}`;
}

/** "N", or "N·L" for a subtype. @param {{symbol: string}} beat */
export const letterOf = (beat) =>
  classOf(beat) === beat.symbol ? beat.symbol : `${classOf(beat)}·${beat.symbol}`;
