/** Saying in plain words what a bulk edit does, and when it is large enough to ask first. */

import { classOf } from "../labels/vocabulary.js";
import { count } from "../view/dom.js";
import { CLASSES } from "./place.js";

/**
 * @typedef {object} Tally As the API counts a change.
 * @property {number} segments
 * @property {number} relabelled
 * @property {{old: string, new: string, beats: number}[]} classes
 * @property {number} confirmed
 * @property {number} deleted
 * @property {number} added
 * @property {number} t_ends
 * @typedef {{changed: Tally, held_back: Tally | null}} Outcome
 */

const MANY_DELETED = 100;
const MANY_RELABELLED = 1000;
/** An edit of this share of a recording's beats is more often a slip than meant. */
const LARGE_SHARE = 1 / 3;
/** Prematurity within this of the usual interval is ordinary variation. */
const ON_TIME = 0.05;

export const figure = (number) => number.toLocaleString("en");
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
export const total = (counts) => sum(Object.values(counts));

const listed = (parts) => new Intl.ListFormat("en-GB").format(parts.filter(Boolean));
const moved = (tally) => sum(tally?.classes.map(({ beats }) => beats) ?? []);

/** "1,204 N, 3 V". @param {Record<string, number>} counts */
export function byClass(counts) {
  const present = CLASSES.filter((name) => counts[name]).sort((a, b) => counts[b] - counts[a]);
  return present.map((name) => `${figure(counts[name])} ${name}`).join(", ");
}

/** "32% early". @param {number | null} ratio The interval before, over the usual one. */
export function prematurity(ratio) {
  if (!ratio) return "no interval";
  const off = Math.abs(ratio - 1);
  return off < ON_TIME ? "on time" : `${Math.round(100 * off)}% ${ratio < 1 ? "early" : "late"}`;
}

/** "12 N to A, 3 V to N", or just "N to A" if all go that way. @param {Tally} tally */
export const moves = ({ classes, relabelled }) =>
  classes
    .map(({ beats, old, new: now }) => `${beats < relabelled ? `${figure(beats)} ` : ""}${old} to ${now}`)
    .join(", ");

/** How many marks would look different. @param {Outcome | null} outcome */
export const visibleChanges = (outcome) =>
  outcome ? outcome.changed.relabelled + outcome.changed.t_ends : 0;

/** "N", or "N·L" for a subtype, as on the paper. @param {{symbol: string}} beat */
export const letterOf = (beat) =>
  classOf(beat) === beat.symbol ? beat.symbol : `${classOf(beat)}·${beat.symbol}`;

/**
 * Groups are numbered, since their keys would pass for classes or leads: "3", and its halves "3a" and "3b".
 * @param {{key: string}[]} groups
 */
export function groupName(groups, key) {
  const [top, ...halves] = key.split(".");
  const tops = [...new Set(groups.map((group) => group.key.split(".")[0]))];
  return `${tops.indexOf(top) + 1}${halves.map((half) => "ab"[half]).join("")}`;
}

/** "20 ms later". */
export const shift = (ms) => `${Math.abs(ms)} ms ${ms < 0 ? "earlier" : "later"}`;

/** @param {Outcome} outcome */
export function heldBack({ held_back: held }) {
  if (!held) return "";
  const beats = held.relabelled + held.deleted + held.added;
  const marks = listed([
    beats && count(beats, "beat"),
    !held.deleted && held.t_ends && count(held.t_ends, "T-end"),
  ]);
  const where = `in ${count(held.segments, "segment")}`;
  return marks
    ? `Approved layers held back ${marks} ${where}; a reviewer can reopen them.`
    : `Approved layers ${where} stay as they are.`;
}

/**
 * @param {Outcome} outcome
 * @param {number} [meant] How many beats were to change class or go. Any missing had been labelled singly.
 */
export function whatChanged(outcome, meant = 0) {
  const { changed, held_back: held } = outcome;
  const parts = [
    changed.relabelled &&
      `relabelled ${count(changed.relabelled, "beat")}${changed.classes.length ? ` (${moves(changed)})` : ""}`,
    changed.deleted && `deleted ${count(changed.deleted, "beat")}`,
    changed.added && `added ${count(changed.added, "beat")}`,
    changed.t_ends && `moved ${count(changed.t_ends, "T-end")}`,
    changed.confirmed && `confirmed ${count(changed.confirmed, "beat")}`,
  ];
  const done = listed(parts) || (changed.segments ? "no class or T-end changed" : "nothing changed");
  const spared = meant - moved(changed) - moved(held) - changed.deleted - (held?.deleted ?? 0);
  return [
    `${done[0].toUpperCase()}${done.slice(1)}.`,
    spared > 0 && `Kept ${count(spared, "beat")} that you labelled singly.`,
    heldBack(outcome),
  ]
    .filter(Boolean)
    .join(" ");
}

/** Whether to ask first. @param {"relabel" | "delete"} action @param {number} beats Those that would change class or go. */
export function isDrastic(action, beats, inRecording) {
  const large = beats >= LARGE_SHARE * inRecording;
  return action === "delete"
    ? beats >= MANY_DELETED || (large && beats > 1)
    : large && beats >= MANY_RELABELLED;
}
