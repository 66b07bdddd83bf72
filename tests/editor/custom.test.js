import assert from "node:assert/strict";
import { test } from "node:test";

import * as custom from "../../static/editor/labels/custom.js";
import { mergeWithinRules } from "../../static/editor/labels/merge.js";
import { setCustomSets } from "../../static/editor/labels/vocabulary.js";
import { forSeeds, sinus } from "./examples.js";

const labels = [1, 2].map((id) => ({ id, name: `label ${id}` }));
const [SPANS, CHOICE, CHOICES] = ["spans", "choice", "choices"].map((kind, at) => ({
  id: at + 1,
  name: kind,
  kind,
  labels,
}));
setCustomSets([SPANS, CHOICE, CHOICES]);

const SEGMENT = { start: 0, stop: 100 };
const empty = () => ({ ...sinus(), custom: [] });
const paint = (from, start, stop, label) => custom.paintSpan(from, { start, stop, set: SPANS.id, label });
const merge = (base, mine, theirs, prefer = "mine") => mergeWithinRules(base, mine, theirs, prefer, 1000);

/** The label at each sample, or 0. It fails if two spans overlap. */
function track({ custom: marks }) {
  const values = Array(SEGMENT.stop).fill(0);
  for (const { start, stop, label } of marks.filter((mark) => mark.label)) {
    assert.ok(values.slice(start, stop).every((value) => !value));
    values.fill(label, start, stop);
  }
  return values;
}

function paintedAtRandom(random, from, expected = track(from)) {
  let result = from;
  for (let step = 0; step < 3; step++) {
    const start = random.below(80);
    const [stop, label] = [start + random.between(2, 20), random.pick([1, 2])];
    result = paint(result, start, stop, label);
    expected.fill(label, start, stop);
  }
  assert.deepEqual(track(result), expected);
  return result;
}

test("painted spans replace what is under them, and a merge keeps the preferred side's and never overlaps", () =>
  forSeeds(300, (random) => {
    const base = paintedAtRandom(random, empty());
    const [mine, theirs] = [paintedAtRandom(random, base), paintedAtRandom(random, base)];
    const [before, ours, merged] = [base, mine, merge(base, mine, theirs).labels].map(track);
    assert.ok(ours.every((label, at) => label === before[at] || label === merged[at]));
    assert.ok(track(theirs).every((label, at) => !label || merged[at]));
  }));

test("spans that two tabs drew apart are both kept, with no conflict", () => {
  const merged = merge(empty(), paint(empty(), 0, 10, 1), paint(empty(), 50, 60, 2));
  assert.deepEqual([merged.labels.custom.map(({ start }) => start), merged.conflicts], [[0, 50], []]);
});

test("two answers to a choice of one conflict, and to a choice of several add up", () => {
  const chosen = (set, prefer) => {
    const merged = merge(empty(), ...[1, 2].map((id) => custom.choose(empty(), set, SEGMENT, id)), prefer);
    return [custom.chosenIn(merged.labels, set.id, SEGMENT).sort(), merged.conflicts.length];
  };
  assert.deepEqual(chosen(CHOICE, "theirs"), [[2], 1]);
  assert.deepEqual(chosen(CHOICES, "mine"), [[1, 2], 0]);
});

test("taking back the last label leaves the answer none, which is not unlabelled", () => {
  const once = custom.choose(empty(), CHOICES, SEGMENT, 1);
  const twice = custom.choose(once, CHOICES, SEGMENT, 1);
  assert.deepEqual(
    [empty(), once, twice].map((each) => custom.describeMarks(each.custom)),
    ["not labelled", "label 1", "none"],
  );
});
