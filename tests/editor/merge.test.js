import assert from "node:assert/strict";
import { test } from "node:test";

import { addBeat, deleteBeat, setSymbol, setTEnd } from "../../static/editor/labels/beats.js";
import { mergeWithinRules } from "../../static/editor/labels/merge.js";
import { paint } from "../../static/editor/labels/rhythm.js";
import { RECORDING, content, find, forSeeds, isSound, outline, randomEdits, sinus } from "./examples.js";

const merge = (mine, theirs, prefer = "mine", base = sinus()) =>
  mergeWithinRules(base, mine, theirs, prefer, 1000);
const kinds = ({ conflicts }) => conflicts.map(({ what }) => what);
const painted = (start, stop, rhythm) => paint(sinus(), { start, stop }, { rhythm, text: "" });

test("a class from one side and a T-end from the other meet in one beat", () => {
  const merged = merge(setSymbol(sinus(), 500, "V"), setTEnd(sinus(), 500, 900, RECORDING));
  const { symbol, origin, t_end, t_origin } = find(merged.labels, 500);
  assert.deepEqual([symbol, origin, t_end, t_origin, kinds(merged)], ["V", "edited", 900, "edited", []]);
});

test("the same edit on both sides is no conflict", () => {
  assert.deepEqual(kinds(merge(setSymbol(sinus(), 500, "V"), setSymbol(sinus(), 500, "V"))), []);
});

test("two classes for one beat conflict, and the preferred side wins", () => {
  for (const [prefer, symbol] of [
    ["mine", "V"],
    ["theirs", "A"],
  ]) {
    const merged = merge(setSymbol(sinus(), 500, "V"), setSymbol(sinus(), 500, "A"), prefer);
    assert.deepEqual([find(merged.labels, 500).symbol, kinds(merged)], [symbol, ["symbol"]]);
  }
});

test("deleting a beat that the other side edited conflicts", () => {
  const merged = merge(deleteBeat(sinus(), 500), setTEnd(sinus(), 500, 900, RECORDING), "theirs");
  assert.deepEqual([find(merged.labels, 500).t_end, kinds(merged)], [900, ["deleted"]]);
});

test("a beat added on both sides is kept once, with each side's other edits", () => {
  const mine = setSymbol(addBeat(sinus(), 1, 1100, RECORDING), 9500, "V");
  const theirs = setSymbol(addBeat(sinus(), 2, 1110, RECORDING), 20_500, "A");
  const merged = merge(mine, theirs);
  assert.deepEqual(kinds(merged), ["rules"]);
  assert.deepEqual(
    [1, 2, 9500, 20_500].map((id) => find(merged.labels, id)?.symbol),
    ["N", undefined, "V", "A"],
  );
});

test("rhythm conflicts only where the two paintings overlap", () => {
  const merged = merge(painted(0, 6000, "AF"), painted(4000, 9000, "other"), "theirs");
  assert.deepEqual(outline(merged.labels), [
    [0, 4000, "AF"],
    [4000, 9000, "other"],
    [9000, 30_000, "NSR"],
  ]);
  assert.deepEqual(
    merged.conflicts.map(({ sample }) => sample),
    [4000],
  );
});

test("merging with an unchanged side gives the other", () =>
  forSeeds(100, (random) => {
    const edited = randomEdits(random, sinus(), 20);
    for (const merged of [merge(edited, sinus()), merge(sinus(), edited), merge(edited, edited)]) {
      assert.deepEqual([content(merged.labels), merged.conflicts], [content(edited), []]);
    }
  }));

test("edits far apart are all kept, unasked", () =>
  forSeeds(100, (random) => {
    const mine = randomEdits(random, sinus(), 10, { start: 0, stop: 10_000 });
    const theirs = randomEdits(random, sinus(), 10, { start: 20_000, stop: 30_000 });
    const merged = merge(mine, theirs);
    const half = (labels, early) => content(labels).beats.filter(([, sample]) => sample < 15_000 === early);
    assert.deepEqual(merged.conflicts, []);
    assert.deepEqual(content(merged.labels).beats, [...half(mine, true), ...half(theirs, false)]);
  }));

test("any merge is sound, and the same from either side", () =>
  forSeeds(400, (random) => {
    const [a, b] = [0, 1].map(() => randomEdits(random, sinus(5), 6, { start: 0, stop: 5000 }));
    const [fromA, fromB] = [merge(a, b, "mine", sinus(5)), merge(b, a, "theirs", sinus(5))];
    assert.ok(isSound(fromA.labels));
    assert.deepEqual(content(fromA.labels), content(fromB.labels));
  }));

test("the side that is not preferred loses nothing without a conflict", () =>
  forSeeds(400, (random) => {
    const [a, b] = [0, 1].map(() => randomEdits(random, sinus(5), 3, { start: 0, stop: 5000 }));
    const [mine, theirs] = ["mine", "theirs"].map((prefer) => merge(a, b, prefer, sinus(5)));
    if (!mine.conflicts.length) assert.deepEqual(content(mine.labels), content(theirs.labels));
  }));
