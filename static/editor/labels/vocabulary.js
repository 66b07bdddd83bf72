/** The names of layers, beat subtypes and rhythms. */

/** @import { Beat, Layer, Span } from "./types.js" */

/** @type {Layer[]} */
export const LAYERS = ["beats", "waves", "rhythm"];

/** The WFDB symbols of each class. A class's own letter is its plain subtype. */
export const SUBTYPES = {
  N: {
    N: "Normal",
    L: "Left bundle branch block",
    R: "Right bundle branch block",
    B: "Bundle branch block",
    e: "Atrial escape",
    j: "Junctional escape",
    n: "Supraventricular escape",
  },
  A: {
    A: "Atrial premature",
    a: "Aberrated atrial premature",
    J: "Junctional premature",
    S: "Supraventricular premature",
  },
  V: { V: "Ventricular premature", E: "Ventricular escape", r: "R-on-T ventricular" },
  Q: {
    Q: "Unclassifiable",
    F: "Fusion of ventricular and normal",
    "/": "Paced",
    f: "Fusion of paced and normal",
    "?": "Not classified",
  },
};

const CLASS_OF_SYMBOL = new Map(
  Object.entries(SUBTYPES).flatMap(([name, symbols]) => Object.keys(symbols).map((symbol) => [symbol, name])),
);

/** @param {{symbol: string}} beat @returns {"N" | "A" | "V" | "Q"} */
export function classOf(beat) {
  return CLASS_OF_SYMBOL.get(beat.symbol) ?? "Q";
}

/** @param {Beat} beat */
export function subtypeName(beat) {
  return SUBTYPES[classOf(beat)][beat.symbol] ?? beat.symbol;
}

export const RHYTHMS = [
  { rhythm: "NSR", text: "", name: "Sinus rhythm" },
  { rhythm: "AF", text: "", name: "Atrial fibrillation" },
  { rhythm: "other", text: "", name: "Other rhythm" },
  { rhythm: "unreadable", text: "", name: "Unreadable" },
  { rhythm: "NSR", text: "(SBR", name: "Sinus bradycardia" },
  { rhythm: "NSR", text: "(B", name: "Ventricular bigeminy" },
  { rhythm: "NSR", text: "(T", name: "Ventricular trigeminy" },
  { rhythm: "NSR", text: "(AB", name: "Atrial bigeminy" },
  { rhythm: "other", text: "(AFL", name: "Atrial flutter" },
  { rhythm: "other", text: "(SVTA", name: "Supraventricular tachycardia" },
  { rhythm: "other", text: "(NOD", name: "Junctional rhythm" },
  { rhythm: "other", text: "(PREX", name: "Pre-excitation" },
  { rhythm: "other", text: "(BII", name: "Second-degree block" },
  { rhythm: "other", text: "(P", name: "Paced rhythm" },
  { rhythm: "other", text: "(IVR", name: "Idioventricular rhythm" },
  { rhythm: "other", text: "(VT", name: "Ventricular tachycardia" },
  { rhythm: "other", text: "(VFL", name: "Ventricular flutter" },
];

const PLAIN_TEXT = { NSR: "(N", AF: "(AFIB", other: "(OTHER", unreadable: "(UNREADABLE" };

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
