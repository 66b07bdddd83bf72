/**
 * Warnings about the segment on screen: labels that the rules allow but that are probably wrong. The server
 * runs the same checks on many segments, in inference/labels/checks.py.
 */

import { plural } from "../../lib/formatting.js";
import { intervals, median, toMs } from "./intervals.js";
import { OPTIONAL_MARKS, OPTIONAL_NAMES, P_MARKS, lengthsOf, positionOf } from "./optional_marks.js";
import { clip, coalesce, pieces, spanAt } from "./rhythm.js";
import { mismatches } from "./rhythm_checks.js";
import { near } from "./segments.js";
import { classOf } from "./vocabulary.js";

/** @import { Beat, Labels, Layer, Range } from "./types.js" */
/** @typedef {{kind: string, layer: Layer, sample: number, id?: number, text: string}} Finding */

/**
 * Confidence thresholds. A T-end's is the probability of lying within a tolerance, which is rarely near 1.
 */
const DOUBTFUL_BELOW = { label: 0.7, tEnd: 0.5 };
const NEIGHBOURS = 4;
/** The context that the server sends on each side of a segment. */
const CONTEXT_S = 5;
/** The ventricles are refractory for about this long. */
const REFRACTORY_MS = 200;
export const PLAUSIBLE_QT_MS = [200, 700];
export const PLAUSIBLE_QTC_MS = [300, 600];
const QT_OUTLIER_MS = 60;
export const PLAUSIBLE_MS = { pr: ["PR", 60, 450], p: ["A P wave", 30, 200], qrs: ["QRS", 40, 250] };
/** In AF, successive intervals differ by far more than this share of their length. */
const REGULAR_BELOW = 0.03;
const REGULAR_MIN_INTERVALS = 8;

/** A mark made in bulk has a confidence only if it is a model's guess. */
const unsure = (origin, confidence, below = DOUBTFUL_BELOW.label) =>
  (origin === "proposed" || origin === "bulk") && (confidence ?? 1) < below;

/** @param {Beat} beat */
export const doubtfulBeat = (beat) => unsure(beat.origin, beat.confidence);

/** @param {Beat} beat */
export const doubtfulTEnd = (beat) =>
  beat.t_end !== null && unsure(beat.t_origin, beat.t_confidence, DOUBTFUL_BELOW.tEnd);

function around(values, at) {
  const beside = [
    ...values.slice(Math.max(0, at - NEIGHBOURS), at),
    ...values.slice(at + 1, at + 1 + NEIGHBOURS),
  ];
  return beside.filter((value) => value !== null);
}

/** A missed beat leaves twice the usual interval; a doubled one splits one interval in two. */
function timing(beats, at, rrs, irregular) {
  const rr = rrs[at];
  if (rr === null) return null;
  if (rr < REFRACTORY_MS) return ["doubled", `Two beats are only ${rr} ms apart`];
  const others = around(rrs, at);
  if (others.length < 3) return null;
  const usual = median(others);
  // Compensatory pauses and some intervals in AF are long, so they get a higher limit.
  const afterEctopic = classOf(beats[at - 1]) !== "N";
  if (rr > (irregular || afterEctopic ? 2.6 : 1.8) * usual) {
    return ["missed", `A beat may be missing in ${rr} ms`];
  }
  const splits = rrs[at + 1] && Math.abs(rr + rrs[at + 1] - usual) < 0.15 * usual;
  // An interpolated V beat splits an interval too, as does a couplet, and both are real.
  const real = classOf(beats[at]) === "V" || (splits && classOf(beats[at + 1]) !== "N" && rr > 0.45 * usual);
  if (splits && !irregular && !real) {
    return ["doubled", "A beat may be counted twice"];
  }
  return null;
}

function qtProblem(beats, at, measured) {
  const { qt, fridericia } = measured[at];
  if (qt === null) return null;
  const outside = (value, [low, high]) => value !== null && (value < low || value > high);
  if (outside(qt, PLAUSIBLE_QT_MS)) return `QT of ${qt} ms is implausible`;
  if (classOf(beats[at]) !== "N") return null;
  if (outside(fridericia, PLAUSIBLE_QTC_MS)) return `QTcF of ${fridericia} ms is implausible`;
  const first = Math.max(0, at - NEIGHBOURS);
  const nearby = beats.slice(first, at + 1 + NEIGHBOURS);
  const alike = nearby.map(({ symbol }, step) =>
    symbol === beats[at].symbol ? measured[first + step].qt : null,
  );
  const others = around(alike, at - first);
  const excess = others.length < 3 ? 0 : Math.round(qt - median(others));
  if (Math.abs(excess) <= QT_OUTLIER_MS) return null;
  return `QT is ${Math.abs(excess)} ms ${excess > 0 ? "longer" : "shorter"} than nearby`;
}

function waveProblems(beat, inAf, fs) {
  const implausible = Object.entries(lengthsOf(beat)).flatMap(([key, samples]) => {
    const [[name, low, high], ms] = [PLAUSIBLE_MS[key], toMs(samples, fs)];
    return samples !== null && (ms < low || ms > high) ? `${name} of ${ms} ms is implausible` : [];
  });
  const hasP = P_MARKS.some((mark) => positionOf(beat, mark) !== null);
  return [...(inAf && hasP ? ["A P wave is marked inside AF"] : []), ...implausible];
}

function regularAf({ beats, rhythm }, range, fs) {
  const episodes = coalesce(rhythm, (a, b) => a.rhythm === b.rhythm).filter((span) => span.rhythm === "AF");
  return clip(episodes, range).flatMap((span) => {
    const inside = beats.filter((beat) => span.start <= beat.sample && beat.sample < span.stop);
    const rrs = inside.slice(1).map((beat, at) => toMs(beat.sample - inside[at].sample, fs));
    if (rrs.length < REGULAR_MIN_INTERVALS) return [];
    const steps = rrs.slice(1).map((rr, at) => Math.abs(rr - rrs[at]));
    if (median(steps) >= REGULAR_BELOW * median(rrs)) return [];
    const { id, sample } = inside[0];
    return [{ kind: "regular", layer: "rhythm", sample, id, text: "This AF is very regular" }];
  });
}

/**
 * @param {Labels} labels With some context on each side of `range`.
 * @param {Range} range
 * @param {{fs: number, gaps?: number[][]}} recording
 * @returns {Finding[]} In order of time.
 */
export function warnings(labels, range, { fs, gaps = [] }) {
  const { beats, rhythm } = near(labels, range, NEIGHBOURS + 1);
  const measured = beats.map((_, at) => intervals({ beats, rhythm }, at, { fs, gaps }));
  const rrs = measured.map(({ rr }) => rr);
  const known = { start: range.start - CONTEXT_S * fs, stop: range.stop + CONTEXT_S * fs };
  const found = [...regularAf(labels, range, fs), ...mismatches(labels, range, known, fs)];
  beats.forEach((beat, at) => {
    if (beat.sample < range.start || beat.sample >= range.stop) return;
    const add = (kind, layer, text) => found.push({ kind, layer, sample: beat.sample, id: beat.id, text });
    const named = spanAt(rhythm, beat.sample)?.rhythm;
    const inAf = named === "AF";
    // Flutter and heart block double an interval without a missed beat, and a run halves it.
    const mistimed = timing(beats, at, rrs, inAf || named === "other");
    if (mistimed) add(mistimed[0], "beats", mistimed[1]);
    if (inAf && classOf(beat) === "A") add("a_in_af", "beats", "An A beat lies inside AF");
    const qt = qtProblem(beats, at, measured);
    if (qt) add("qt", "waves", qt);
    for (const text of waveProblems(beat, inAf, fs)) add("waves", "waves", text);
  });
  return found.sort((a, b) => a.sample - b.sample);
}

/**
 * Lists what is still unlabelled in a reading that was made without a proposal.
 * @param {Labels} labels
 * @param {Range} range
 * @returns {Finding[]}
 */
export function omissions({ beats, rhythm }, range, fs) {
  const missing = (layer, sample, text) => ({ kind: "missing", layer, sample, text });
  const lacking = (origin, what) => {
    const bare = beats.filter((beat) => beat[origin] === null);
    return bare.length && missing("waves", bare[0].sample, `${plural(bare.length, "beat")} with no ${what}`);
  };
  const holes = pieces([range], rhythm).filter(({ start }) => !spanAt(rhythm, start));
  const seconds = Math.ceil(holes.reduce((sum, hole) => sum + hole.stop - hole.start, 0) / fs);
  return [
    !beats.length && missing("beats", range.start, "No beats: double-click above each R"),
    lacking("t_origin", "T-end: click where it ends"),
    lacking("onset_origin", "QRS onset: Shift-click before the R"),
    ...OPTIONAL_MARKS.map((mark) =>
      lacking(`${mark}_origin`, `${OPTIONAL_NAMES[mark]}: right-click where it lies`),
    ),
    holes.length && missing("rhythm", holes[0].start, `${seconds} s with no rhythm: S, F, O or X paints it`),
  ].filter(Boolean);
}

/** The marks that the model was unsure of, and that nobody has looked at yet. @param {Labels} labels @returns {Finding[]} */
export function doubts({ beats, rhythm }) {
  const about = (layer, text) => (beat) => ({ kind: "doubt", layer, sample: beat.sample, id: beat.id, text });
  const spans = rhythm.filter((span) => !span.seen && unsure(span.origin, span.confidence));
  return [
    ...beats
      .filter((beat) => !beat.seen && doubtfulBeat(beat))
      .map(about("beats", "The model is unsure of a beat")),
    ...beats
      .filter((beat) => !beat.waves_seen && doubtfulTEnd(beat))
      .map(about("waves", "The model is unsure of a T-end")),
    ...spans.map((span) => about("rhythm", "The model is unsure of the rhythm")({ sample: span.start })),
  ];
}
