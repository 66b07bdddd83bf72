/** Describing an episode. */

import { formatNumber, plural } from "../lib/formatting.js";
import { config, recording } from "./recording.js";

/** By key: each kind's name, what rejecting it does, and what it can be renamed to. */
export const KINDS = config.kinds;

function lengthOf(seconds) {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return hours ? `${formatNumber(hours)} h ${minutes} min` : `${minutes} min ${Math.floor(seconds % 60)} s`;
}

/** Such as "2.4 s, 6 beats, 152/min". */
export function figuresOf({ kind, start, stop, beats, bpm }) {
  const seconds = (stop - start) / recording.fs;
  if (kind === "event") return recording.events[start] ?? "";
  if (kind === "pause") return `${seconds.toFixed(2)} s`;
  const noun = kind.endsWith("geminy") ? `${kind[0].toUpperCase()} beat` : "beat";
  return [lengthOf(seconds), bpm && plural(beats, noun), bpm && `${Math.round(bpm)}/min`]
    .filter(Boolean)
    .join(", ");
}

/** The badge's words and tone for each status that the server gives. */
export const BADGES = {
  unchecked: ["To check", ""],
  confirmed: ["✓ Confirmed", "good"],
  dismissed: ["Dismissed", "warn"],
  approved: ["✓ Approved", "good"],
  removed: ["Removed", "warn"],
};

/** @param {{outcome: string | null, name?: string}} verdict */
export function badgeAfter({ kind }, { outcome, name }) {
  if (outcome === kind) return BADGES.confirmed;
  if (outcome === null) return kind === "event" ? BADGES.dismissed : ["Rejected", "warn"];
  return [outcome === "deleted" ? "Beats deleted" : `Now: ${name}`, "warn"];
}
