/** Checks of the named rhythms: which are dangerous, and whether each still fits the beats in it. */

import { plural } from "../../lib/formatting.js";
import { toMs } from "./intervals.js";
import { clip, coalesce, sameRhythm, spanAt } from "./rhythm.js";
import { classOf, familyOf, isDangerous, isPaced, rhythmName, subtypeOf } from "./vocabulary.js";

/** @import { Danger } from "../../lib/dangers.js" */
/** @import { Finding } from "./checks.js" */
/** @import { Beat, Labels, Range, Span } from "./types.js" */

const RUN_BEATS = 3;
/** Beats that are closer than this come at over 100 a minute. */
const TACHYCARDIA_MS = 600;
/** A longer SVT may well be made of N beats. */
const SHORT_RUN_BEATS = 10;

const holds = (range, sample) => range.start <= sample && sample < range.stop;
const isV = (beat) => classOf(beat) === "V";

/**
 * Says how an episode contradicts its beats, if it does.
 * @param {Span} episode
 * @param {Beat[]} beats
 * @param {boolean} isWhole False if the episode may go on beyond the labels at hand.
 */
function contradiction(episode, beats, isWhole) {
  const count = (isOfKind) => beats.filter(isOfKind).length;
  const isProposed = episode.origin === "proposed";
  switch (familyOf(episode)) {
    case "(VF":
    case "(ASYS":
      return beats.length > 0 && plural(beats.length, "beat");
    case "(VT":
    case "(IVR": {
      const tooFew = isWhole && isProposed && count(isV) < RUN_BEATS;
      return (tooFew || 2 * count(isV) < beats.length) && plural(count(isV), "V beat");
    }
    case "(SVTA": {
      const early = count((beat) => classOf(beat) === "A");
      const isRun = isWhole && isProposed && beats.length < SHORT_RUN_BEATS;
      return isRun && early < RUN_BEATS && plural(early, "A beat");
    }
    case "(P":
      return beats.length > 0 && !count(isPaced) && "no paced beat";
    default:
      return false;
  }
}

/** The first beats of the fast runs of V beats that lie in sinus rhythm or AF. @param {Labels} labels */
function unnamedRuns({ beats, rhythm }, fs) {
  const follows = (at) =>
    at > 0 &&
    at < beats.length &&
    isV(beats[at]) &&
    isV(beats[at - 1]) &&
    toMs(beats[at].sample - beats[at - 1].sample, fs) < TACHYCARDIA_MS;
  return beats.filter((_, at) => {
    if (follows(at) || !follows(at + 1) || !follows(at + 2)) return false;
    const span = spanAt(rhythm, beats[at + 1].sample);
    return ["NSR", "AF"].includes(span?.rhythm) && span.origin !== "imported";
  });
}

/**
 * The rhythms in `range` that no longer fit their beats, as when a run's V beats were corrected to N.
 * @param {Labels} labels
 * @param {Range} range
 * @param {Range} known The range with its context, in which the labels are complete.
 * @returns {Finding[]}
 */
export function mismatches(labels, range, known, fs) {
  const finding = (sample, text) => ({ kind: "mismatch", layer: "rhythm", sample, text });
  const episodes = coalesce(clip(labels.rhythm, known), sameRhythm).filter(
    (span) => span.rhythm === "other" && span.origin !== "imported" && clip([span], range).length,
  );
  const contradicted = episodes.flatMap((episode) => {
    const inside = labels.beats.filter((beat) => holds(episode, beat.sample));
    const what = contradiction(episode, inside, known.start < episode.start && episode.stop < known.stop);
    const text = `${rhythmName(episode)} holds ${what}: paint its rhythm, or correct the beats`;
    return what ? [finding(Math.max(episode.start, range.start), text)] : [];
  });
  const runs = unnamedRuns(labels, fs).filter((beat) => holds(range, beat.sample));
  const text = "A fast run of V beats is not painted as ventricular tachycardia";
  return [...contradicted, ...runs.map((beat) => finding(beat.sample, text))];
}

/**
 * The dangerous rhythms in one segment's labels, and the unreadable signal that could hide one.
 * @param {Labels} labels
 * @param {Danger[]} known The overview's dangers, which say what unreadable signal is long and not flat.
 * @returns {(Finding & {span: Span})[]}
 */
export function dangers({ rhythm }, known = []) {
  const noise = known.filter(({ text }) => text === "(UNREADABLE");
  const describe = (span) => {
    if (span.rhythm === "unreadable")
      return clip(noise, span).length > 0 && "Unreadable, but not flat: it could hide a dangerous rhythm";
    return (
      isDangerous(span) &&
      (subtypeOf(span) ? rhythmName(span) : "Not sinus, and not named: which rhythm is it?")
    );
  };
  return coalesce(rhythm, sameRhythm)
    .filter(describe)
    .map((span) => ({ kind: "danger", layer: "rhythm", sample: span.start, text: describe(span), span }));
}
