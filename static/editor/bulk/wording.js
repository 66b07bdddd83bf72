/** Describes bulk edits in words, and decides which are large enough to need confirmation. */

import { formatList, formatNumber, plural } from "../../lib/formatting.js";
import { describeClassChanges, describeSkipped } from "../labels/bulk_summary.js";
import { movedMarks } from "../labels/optional_marks.js";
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
 * @property {Record<string, number>} [wave_marks]
 * @typedef {{changed: Tally, held_back: Tally | null, spared: object, withdrawn: number}} Outcome
 */

const MANY_DELETED = 100;
const MANY_RELABELLED = 1000;
/** An edit of this share of a recording's beats is more often a mistake than intended. */
const LARGE_SHARE = 1 / 3;
/** An edit inferred from one beat has lower limits, since the user has not seen the beats that it changes. */
const [MANY_GUESSED, GUESSED_SHARE] = [100, 1 / 20];
/** Prematurity within this of the usual interval is ordinary variation. */
const ON_TIME = 0.05;

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
export const total = (counts) => sum(Object.values(counts));

const listed = (parts) => formatList(parts.filter(Boolean));

/** Such as ["12 T-ends", "1 P onset"]. @param {Tally} tally */
export const countedMarks = (tally) => movedMarks(tally).map(([name, count]) => plural(count, name));

/** "1,204 N, 3 V". @param {Record<string, number>} counts */
export function byClass(counts) {
  const present = CLASSES.filter((name) => counts[name]).sort((a, b) => counts[b] - counts[a]);
  return present.map((name) => `${formatNumber(counts[name])} ${name}`).join(", ");
}

/** "32% early". @param {number | null} ratio The interval before, over the usual one. */
export function prematurity(ratio) {
  if (!ratio) return "no interval";
  const off = Math.abs(ratio - 1);
  return off < ON_TIME ? "on time" : `${Math.round(100 * off)}% ${ratio < 1 ? "early" : "late"}`;
}

/** The number of marks that would visibly change. @param {Outcome | null} outcome */
export const visibleChanges = (outcome) =>
  outcome ? outcome.changed.relabelled + sum(movedMarks(outcome.changed).map(([, count]) => count)) : 0;

/**
 * Groups are numbered ("3", with halves "3a" and "3b"), since their keys could be mistaken for classes or
 * leads.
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
  const marks = listed([beats && plural(beats, "beat"), ...(held.deleted ? [] : countedMarks(held))]);
  const where = `in ${plural(held.segments, "segment")}`;
  return marks
    ? `Approved layers held back ${marks} ${where}; a reviewer can reopen them.`
    : `Approved layers ${where} stay as they are.`;
}

/** @param {Outcome} outcome */
export function whatChanged(outcome) {
  const { changed } = outcome;
  const parts = [
    changed.relabelled &&
      `relabelled ${plural(changed.relabelled, "beat")}${changed.classes.length ? ` (${describeClassChanges(changed)})` : ""}`,
    changed.deleted && `deleted ${plural(changed.deleted, "beat")}`,
    changed.added && `added ${plural(changed.added, "beat")}`,
    ...countedMarks(changed).map((marks) => `moved ${marks}`),
    changed.confirmed && `confirmed ${plural(changed.confirmed, "beat")}`,
  ];
  const done = listed(parts) || (changed.segments ? "no class or T-end changed" : "nothing changed");
  return `${done[0].toUpperCase()}${done.slice(1)}.${describeSkipped(outcome)} ${heldBack(outcome)}`.trim();
}

/**
 * Whether the edit needs confirmation.
 * @param {"relabel" | "delete" | "similar"} action
 * @param {number} beats Those that would change class or go.
 */
export function needsConfirmation(action, beats, inRecording) {
  if (action === "similar") return beats >= MANY_GUESSED && beats >= GUESSED_SHARE * inRecording;
  const large = beats >= LARGE_SHARE * inRecording;
  return action === "delete"
    ? beats >= MANY_DELETED || (large && beats > 1)
    : large && beats >= MANY_RELABELLED;
}
