/** Edits of custom marks. A set is labelled only where it has a mark, so an edit also marks its segment. */

import { clip } from "./rhythm.js";
import { CUSTOM_SETS } from "./vocabulary.js";

/** @import { CustomMark, CustomSet, Labels, Range } from "./types.js" */

/** @param {Labels} labels @returns {CustomMark[]} */
export const customOf = (labels) => labels.custom ?? [];

/** A set that was added after this page opened has no name here, and its marks are kept. @returns {CustomSet} */
export const setOf = (id) =>
  CUSTOM_SETS.find((set) => set.id === id) ?? { id, name: "A new label set", kind: "choices", labels: [] };

export const labelOf = ({ set, label }) =>
  setOf(set).labels.find(({ id }) => id === label) ?? { name: "a new label", colour: "var(--muted)" };

/** Whether the set's labels are about a whole segment or recording. @param {CustomSet} set */
export const isWhole = ({ kind }) => ["choice", "choices", "text"].includes(kind);

const kindOf = ({ set, label, lead, text }) => JSON.stringify([set, label, lead, text]);

/** What tells a mark from every other, whoever made it. @param {CustomMark} mark */
export const keyOf = (mark) => `${mark.start} ${mark.stop} ${kindOf(mark)}`;

const overlap = (a, b) => a.start < b.stop && b.start < a.stop;

/** A set's marks that reach into a range. @param {Labels} labels @param {Range} range */
export const marksOf = (labels, setId, range) =>
  customOf(labels).filter((mark) => mark.set === setId && overlap(mark, range));

/** A mark as a person makes it. */
const made = ({ start, stop, set, label = null, lead = "", text = "" }) => ({
  ...{ start, stop, set, label, lead, text },
  ...{ origin: "edited", seen: true, confidence: null },
});

const withMarks = (labels, custom) => ({ ...labels, custom: custom.toSorted((a, b) => a.start - b.start) });

/** Cuts a range out of the marks that `applies` picks. */
function cleared(labels, range, applies) {
  const sides = [
    { start: 0, stop: range.start },
    { start: range.stop, stop: Infinity },
  ];
  return customOf(labels).flatMap((mark) =>
    applies(mark) ? sides.flatMap((side) => clip([mark], side)) : mark,
  );
}

/** Records that the set was looked at in a segment. Where it has no label, that means "none here". */
export function lookedAt(labels, setId, { start, stop }) {
  const isBare = (mark) => mark.set === setId && mark.label === null;
  if (customOf(labels).some((mark) => isBare(mark) && mark.start <= start && stop <= mark.stop))
    return labels;
  return withMarks(labels, [...cleared(labels, { start, stop }, isBare), made({ start, stop, set: setId })]);
}

/** Replaces all of a set's marks in a range. With no marks, the set becomes unlabelled there. */
export function replaceMarks(labels, setId, range, marks) {
  return withMarks(labels, [...cleared(labels, range, (mark) => mark.set === setId), ...marks.map(made)]);
}

/** Gives a segment these labels of a set, or this text. With neither, the answer is "none". */
export function answer(labels, setId, { start, stop }, ids = [], text = "") {
  const marks = [null, ...ids].map((label) => ({ start, stop, set: setId, label, text }));
  return replaceMarks(labels, setId, { start, stop }, marks);
}

/** The ids of the labels that a set has in a range. */
export const chosenIn = (labels, setId, range) => [
  ...new Set(marksOf(labels, setId, range).flatMap(({ label }) => label ?? [])),
];

/** Chooses a label. Where several may be chosen, choosing one again takes it back. @param {CustomSet} set */
export function choose(labels, set, segment, id) {
  const chosen = set.kind === "choices" ? chosenIn(labels, set.id, segment) : [];
  return answer(
    labels,
    set.id,
    segment,
    chosen.includes(id) ? chosen.filter((each) => each !== id) : [...chosen, id],
  );
}

/** Paints a span over those of its set and lead, and joins it to a like one that it touches. */
export function paintSpan(labels, span) {
  const fresh = made(span);
  const rest = cleared(
    labels,
    span,
    (mark) => mark.set === span.set && mark.label && mark.lead === fresh.lead,
  );
  const touching = rest.filter(
    (mark) =>
      kindOf(mark) === kindOf(fresh) &&
      mark.start <= span.stop &&
      span.start <= mark.stop &&
      mark.origin === "edited",
  );
  fresh.start = Math.min(span.start, ...touching.map(({ start }) => start));
  fresh.stop = Math.max(span.stop, ...touching.map(({ stop }) => stop));
  return withMarks(labels, [...rest.filter((mark) => !touching.includes(mark)), fresh]);
}

export function addPoint(labels, point) {
  const fresh = made({ ...point, stop: point.start + 1 });
  return withMarks(labels, [...customOf(removeMark(labels, fresh)), fresh]);
}

export const removeMark = (labels, mark) =>
  withMarks(
    labels,
    customOf(labels).filter((each) => keyOf(each) !== keyOf(mark)),
  );

/** Gives a span other edges, or a point another place. */
export function moveMark(labels, mark, { start, stop }) {
  const place = setOf(mark.set).kind === "spans" ? paintSpan : addPoint;
  return place(removeMark(labels, mark), { ...mark, start, stop });
}

/** "Motion, Muscle", "none" or "not labelled". @param {CustomMark[]} marks */
export function describeMarks(marks) {
  const names = marks.flatMap((mark) =>
    mark.label ? labelOf(mark).name + (mark.lead && ` on ${mark.lead}`) : mark.text || [],
  );
  return [...new Set(names)].join(", ") || (marks.length ? "none" : "not labelled");
}

/** Whether two lists of marks say the same, however they are cut into pieces. */
export function sayTheSame(ours, theirs) {
  const edges = new Set([...ours, ...theirs].flatMap(({ start, stop }) => [start, stop]));
  const stateAt = (marks, sample) => {
    const here = marks.filter(({ start, stop }) => start <= sample && sample < stop);
    return String([
      here.length > 0,
      [...new Set(here.filter((mark) => mark.label || mark.text).map(kindOf))].sort(),
    ]);
  };
  return [...edges].every((sample) => stateAt(ours, sample) === stateAt(theirs, sample));
}

/** Whether two marks cannot both stand. The server has the same rule. */
function clash(a, b) {
  const isExclusive = ["spans", "choice", "text"].includes(setOf(a.set).kind);
  const say = (mark) => mark.label || mark.text;
  return isExclusive && a.set === b.set && a.lead === b.lead && say(a) && say(b) && overlap(a, b);
}

/**
 * Merges both sides' added and removed marks. Where new marks clash, `prefer` wins and the conflict is listed.
 * @param {CustomMark[][]} sides The base, mine and theirs.
 */
export function mergeCustom(sides, prefer, conflicts) {
  const identity = (mark) => `${keyOf(mark)} ${mark.origin}`;
  const [base, mine, theirs] = sides.map((marks) => new Map(marks.map((mark) => [identity(mark), mark])));
  const addedBy = (side) => [...side].flatMap(([key, mark]) => (base.has(key) ? [] : mark));
  const kept = [...theirs].flatMap(([key, mark]) =>
    base.has(key) && mine.has(key) ? { ...mark, seen: mark.seen || mine.get(key).seen } : [],
  );
  const added = { mine: addedBy(mine), theirs: addedBy(theirs) };
  const [winners, others] = prefer === "mine" ? [added.mine, added.theirs] : [added.theirs, added.mine];
  const surviving = others.flatMap((mark) => {
    if (winners.some((winner) => keyOf(winner) === keyOf(mark))) return [];
    const clashing = winners.filter((winner) => clash(winner, mark));
    for (const winner of clashing.filter((each) => kindOf(each) !== kindOf(mark))) {
      const [ours, other] = prefer === "mine" ? [winner, mark] : [mark, winner];
      conflicts.push({
        what: "custom",
        sample: Math.max(ours.start, other.start),
        mine: ours,
        theirs: other,
      });
    }
    return clashing.reduce((parts, winner) => cleared({ custom: parts }, winner, () => true), [mark]);
  });
  const unique = new Map([...kept, ...surviving, ...winners].map((mark) => [keyOf(mark), mark]));
  return withMarks({}, [...unique.values()]).custom;
}
