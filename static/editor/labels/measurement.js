/** The measurement of a resting ECG: moving its calipers within the rules, merging it, and describing it. */

/** @import { Calipers, Measurement } from "./types.js" */
/** @import { Conflict, Side } from "./merge.js" */

/** The five calipers, in order of time. */
export const CALIPER_NAMES = {
  p_onset: "P onset",
  p_end: "P end",
  qrs_onset: "QRS onset",
  qrs_end: "QRS end",
  t_end: "T-end",
};
export const CALIPERS = Object.keys(CALIPER_NAMES);
export const INTERVALS = {
  pr_ms: { name: "PR", from: "p_onset", to: "qrs_onset" },
  qrs_ms: { name: "QRS", from: "qrs_onset", to: "qrs_end" },
  qt_ms: { name: "QT", from: "qrs_onset", to: "t_end" },
};
/** A median beat reaches this far before and after its R, and so do the calipers. */
export const REACH_S = [-0.6, 0.9];

const EDITED = { origin: "edited", seen: true };
const LISTS = ["left_out_leads", "left_out_beats"];

/** What the calipers stand on. @param {Measurement} measurement */
const footing = ({ method, lead, calipers }) => [method, lead, calipers.map(({ r_sample }) => r_sample)];

/** What a measurement says, whoever made or saw it, as text to compare. @param {Measurement} [measurement] */
export function contentOf(measurement) {
  if (!measurement) return "";
  const marks = measurement.calipers.map((each) => CALIPERS.map((mark) => each[mark]));
  return JSON.stringify([footing(measurement), marks, LISTS.map((list) => measurement[list].toSorted())]);
}

/** The measurement as the user's own, unless `changed` says the same. @returns {Measurement} */
export const replaced = (measurement, changed) =>
  contentOf(changed) === contentOf(measurement) ? measurement : { ...changed, ...EDITED };

/** With a short PR, the P wave runs into the QRS. Any other two calipers are at least a sample apart. */
const leastGap = (earlier, later) => Number(earlier !== "p_end" || later !== "qrs_onset");

const present = (calipers, marks) => marks.filter((mark) => calipers[mark] !== null);

/** @param {Calipers} calipers */
const isInOrder = (calipers) =>
  present(calipers, CALIPERS).every(
    (mark, at, marks) => !at || calipers[mark] - calipers[marks[at - 1]] >= leastGap(marks[at - 1], mark),
  );

/**
 * The earliest and latest position of one caliper. The first is the greater if there is no room for it.
 * @param {Calipers} calipers
 */
export function caliperLimits(calipers, mark, { fs, length }) {
  const at = CALIPERS.indexOf(mark);
  const earlier = present(calipers, CALIPERS.slice(0, at)).at(-1);
  const [later] = present(calipers, CALIPERS.slice(at + 1));
  const [lows, highs] = REACH_S.map((seconds) => [Math.trunc(seconds * fs)]);
  if (earlier) lows.push(calipers[earlier] + leastGap(earlier, mark));
  if (later) highs.push(calipers[later] - leastGap(mark, later));
  if (calipers.r_sample !== null) {
    lows.push(-calipers.r_sample);
    highs.push(length - 1 - calipers.r_sample);
  }
  return [Math.max(...lows), Math.min(...highs)];
}

/**
 * Puts one caliper as near to `position` as the rules allow. Null marks it absent, and a P wave that has
 * no onset has no end either.
 * @param {Measurement} measurement
 * @param {number} set Which beat's calipers.
 * @returns {Measurement}
 */
export function withCaliper(measurement, set, mark, position, recording) {
  const calipers = { ...measurement.calipers[set] };
  const [low, high] = caliperLimits(calipers, mark, recording);
  if (position === null) Object.assign(calipers, { [mark]: null }, mark === "p_onset" && { p_end: null });
  else if (low <= high) calipers[mark] = Math.max(low, Math.min(high, position));
  return replaced(measurement, { ...measurement, calipers: measurement.calipers.with(set, calipers) });
}

/** Leaves a lead or a beat out of the medians, or brings it back. @param {Measurement} measurement */
export function withToggled(measurement, list, item) {
  const others = measurement[list].filter((each) => each !== item);
  return replaced(measurement, {
    ...measurement,
    [list]: measurement[list].includes(item) ? others : [...others, item],
  });
}

/** Both sides' changes, caliper by caliper, or null if they contradict each other. */
function combined(base, mine, theirs) {
  const sides = [base, mine, theirs];
  if (sides.some((side) => !side || String(footing(side)) !== String(footing(base)))) return null;
  let clashes = false;
  const calipers = base.calipers.map((old, set) => {
    const merged = { ...old };
    for (const mark of CALIPERS) {
      const moved = new Set([mine, theirs].map((side) => side.calipers[set][mark]));
      moved.delete(old[mark]);
      clashes ||= moved.size > 1;
      if (moved.size) [merged[mark]] = moved;
    }
    return merged;
  });
  if (clashes || !calipers.every(isInOrder)) return null;
  const lists = LISTS.map((list) => {
    const stays = (item) => !base[list].includes(item) || sides.every((side) => side[list].includes(item));
    return [list, [...new Set([...theirs[list], ...mine[list]])].filter(stays)];
  });
  return replaced(theirs, { ...theirs, calipers, ...Object.fromEntries(lists) });
}

/**
 * @param {(Measurement | undefined)[]} sides The base, mine and theirs.
 * @param {Side} prefer
 * @param {Conflict[]} conflicts A conflict is added to these.
 */
export function mergeMeasurement([base, mine, theirs], prefer, conflicts) {
  const same = (a, b) => contentOf(a) === contentOf(b) && a?.origin === b?.origin;
  if (same(base, mine) || same(mine, theirs)) return theirs;
  if (same(base, theirs)) return mine;
  const both = combined(base, mine, theirs);
  if (!both) conflicts.push({ what: "measurement", sample: 0, mine, theirs });
  return both ?? { mine, theirs }[prefer];
}

export function meanOf(values) {
  const known = values.filter((value) => value !== null);
  return known.length ? known.reduce((sum, value) => sum + value) / known.length : null;
}

/** PR, QRS and QT in ms, each the mean of the beats that have it. @param {Calipers[]} sets */
export function meanIntervals(sets, fs) {
  const length = (calipers, { from, to }) =>
    calipers[from] === null || calipers[to] === null
      ? null
      : Number(((1000 * (calipers[to] - calipers[from])) / fs).toFixed(1));
  return Object.fromEntries(
    Object.entries(INTERVALS).map(([key, ends]) => [key, meanOf(sets.map((each) => length(each, ends)))]),
  );
}

/** @param {number | null} value */
export const wholeOrDash = (value) => (value === null ? "–" : String(Math.round(value)).replace("-", "−"));

/** Such as "PR 160, QRS 90, QT 400 in II". @param {Measurement} [measurement] */
export function describeMeasurement(measurement, fs) {
  if (!measurement) return "none";
  const lengths = Object.entries(meanIntervals(measurement.calipers, fs));
  const words = lengths.map(([key, ms]) => `${INTERVALS[key].name} ${wholeOrDash(ms)}`).join(", ");
  return measurement.lead ? `${words} in ${measurement.lead}` : words;
}

function caliperChanges(before, after, fs) {
  return after.calipers.flatMap((now, set) =>
    CALIPERS.filter((mark) => now[mark] !== before.calipers[set][mark]).map((mark) => {
      const name = `${after.lead ? `Beat ${set + 1} in ${after.lead}:` : "Global"} ${CALIPER_NAMES[mark]}`;
      const [from, to] = [before.calipers[set][mark], now[mark]];
      if (from === null || to === null) return `${name} ${to === null ? "marked absent" : "set"}`;
      return `${name} ${Math.round((1000 * Math.abs(to - from)) / fs)} ms ${to > from ? "later" : "earlier"}`;
    }),
  );
}

/** A sentence for each thing that differs. @param {Measurement} [before] @param {Measurement} [after] */
export function measurementChanges(before, after, fs) {
  if (contentOf(before) === contentOf(after)) return [];
  if (!after) return ["Calipers removed"];
  if (!before || String(footing(before)) !== String(footing(after))) {
    const other = before?.lead && before.lead === after.lead ? " on other beats" : "";
    return [`Measured${other}: ${describeMeasurement(after, fs)}`];
  }
  const only = (side, other, list) => side[list].filter((item) => !other[list].includes(item));
  const named = (side, other, verb) => [
    ...only(side, other, "left_out_leads").map((lead) => `Lead ${lead} ${verb} the medians`),
    ...only(side, other, "left_out_beats").map(() => `A beat ${verb} the medians`),
  ];
  return [
    ...caliperChanges(before, after, fs),
    ...named(after, before, "left out of"),
    ...named(before, after, "back in"),
  ];
}

/** Whether the calipers stand on the R peaks of beats in a row. @param {Measurement} measurement */
export function isOnConsecutiveBeats({ calipers }, beats, fs) {
  const isAt = (beat, { r_sample }) => Math.abs(beat?.sample - r_sample) <= 0.15 * fs;
  const first = beats.findIndex((beat) => isAt(beat, calipers[0]));
  return first >= 0 && calipers.every((each, at) => isAt(beats[first + at], each));
}
