/** Labels to test with, at 1,000 Hz so that a sample is a millisecond, and seeded random edits of them. */

import "./load_vocabulary.js";
import { MOVE, addBeat, deleteBeat, setSymbol } from "../../static/editor/labels/beats.js";
import { paint } from "../../static/editor/labels/rhythm.js";
import { Refusal } from "../../static/editor/labels/rules.js";
import { RHYTHMS } from "../../static/editor/labels/vocabulary.js";

export const RECORDING = { fs: 1000, length: 30_000 };

export function beat(sample, fields = {}) {
  const waves = {
    qrs_onset: sample - 40,
    onset_origin: "proposed",
    t_end: sample + 360,
    t_origin: "proposed",
  };
  const rest = { t_peak: null, t_confidence: 0.9, waves_seen: false };
  return {
    id: sample,
    sample,
    symbol: "N",
    origin: "proposed",
    seen: false,
    confidence: 0.9,
    ...waves,
    ...rest,
    ...fields,
  };
}

export function span(start, stop, rhythm = "NSR", fields = {}) {
  return { start, stop, rhythm, text: "", origin: "proposed", seen: false, confidence: 0.9, ...fields };
}

/** Sinus rhythm with a beat at 500, 1500, 2500 … */
export function sinus(seconds = 30) {
  const beats = Array.from({ length: seconds }, (_, second) => beat(500 + 1000 * second));
  return { beats, rhythm: [span(0, 1000 * seconds)] };
}

export const find = (labels, id) => labels.beats.find((candidate) => candidate.id === id);
export const outline = ({ rhythm }) => rhythm.map(({ start, stop, rhythm: name }) => [start, stop, name]);

/** A linear congruential generator, so that a failure names the seed that repeats it. */
export function generator(seed) {
  let state = Math.imul(seed + 1, 2654435761) >>> 0;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  return {
    below,
    between: (low, high) => low + below(high - low),
    pick: (items) => items[below(items.length)],
  };
}

/** As in tests/depth.py, a quick run tries a part of the seeds. */
export async function forSeeds(count, check) {
  for (let seed = 0; seed < count; seed += Number(process.env.BEATMARK_ONE_CASE_IN ?? 1)) {
    try {
      await check(generator(seed));
    } catch (error) {
      throw new Error(`Seed ${seed} fails: ${error.message}`, { cause: error });
    }
  }
}

/** One edit of any kind within a range. One that the rules refuse changes nothing. */
export function randomEdit(random, labels, { start, stop } = { start: 0, stop: RECORDING.length }) {
  const target = random.pick(labels.beats.filter(({ sample }) => start <= sample && sample < stop));
  const [from, to] = [random.between(start, stop), random.between(start, stop)].sort((a, b) => a - b);
  const move = (mark, low, high) => () =>
    MOVE[mark](labels, target.id, target.sample + random.between(low, high), RECORDING);
  const anywhere = [
    () => addBeat(labels, 2 ** 40 + random.below(2 ** 30), from, RECORDING),
    () => paint(labels, { start: from, stop: to }, random.pick([null, ...RHYTHMS])),
  ];
  const ofBeat = [
    () => setSymbol(labels, target.id, random.pick([..."NAVQL/"])),
    () => deleteBeat(labels, target.id),
    () => MOVE[random.pick(["t_end", "qrs_onset"])](labels, target.id, null, RECORDING),
    move("sample", -900, 900),
    move("t_end", -50, 1000),
    move("qrs_onset", -700, 50),
  ];
  try {
    return random.pick(target ? [...anywhere, ...ofBeat] : anywhere)();
  } catch (error) {
    if (error instanceof Refusal) return labels;
    throw error;
  }
}

export function randomEdits(random, labels, count, range) {
  let edited = labels;
  for (let step = 0; step < count; step++) edited = randomEdit(random, edited, range);
  return edited;
}

/** The rules, written out apart from the code that keeps them. */
export function isSound({ beats, rhythm }) {
  const beatsSound = beats.every((one, at) => {
    const next = beats[at + 1];
    const marks = [one.qrs_onset ?? one.sample, one.sample];
    if (marks[0] > marks[1] || (one.t_end !== null && one.t_end <= one.sample)) return false;
    return (
      !next ||
      (next.sample - one.sample >= 100 && (one.t_end ?? one.sample) < (next.qrs_onset ?? next.sample))
    );
  });
  const unique = new Set(beats.map(({ id }) => id)).size === beats.length;
  return (
    unique &&
    beatsSound &&
    rhythm.every((one, at) => one.start < one.stop && one.start >= (rhythm[at - 1]?.stop ?? 0))
  );
}

/** What a user would see: marks and rhythm, without flags or where spans happen to be cut. */
export function content({ beats, rhythm }) {
  const spans = [];
  for (const { start, stop, rhythm: name, text } of rhythm) {
    const last = spans.at(-1);
    if (last?.stop === start && last.name === name + text) last.stop = stop;
    else spans.push({ start, stop, name: name + text });
  }
  return { beats: beats.map((one) => [one.id, one.sample, one.symbol, one.qrs_onset, one.t_end]), spans };
}
