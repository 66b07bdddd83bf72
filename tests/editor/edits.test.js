import assert from "node:assert/strict";
import { test } from "node:test";

import {
  addBeat,
  moveBeat,
  newBeatId,
  setOnset,
  setSymbol,
  setTEnd,
} from "../../static/editor/labels/beats.js";
import { edgesWithin, moveEdge, paint } from "../../static/editor/labels/rhythm.js";
import { Refusal } from "../../static/editor/labels/rules.js";
import { RECORDING, find, forSeeds, isSound, outline, randomEdit, sinus, span } from "./examples.js";

const AF = { rhythm: "AF", text: "" };

test("a T-end lies after its R and before the next QRS onset", () => {
  for (const sample of [501, 1459])
    assert.equal(find(setTEnd(sinus(), 500, sample, RECORDING), 500).t_end, sample);
  for (const sample of [500, 1460]) assert.throws(() => setTEnd(sinus(), 500, sample, RECORDING), Refusal);
});

test("an onset lies after the previous T-end and not after its R", () => {
  for (const sample of [861, 1500])
    assert.equal(find(setOnset(sinus(), 1500, sample, RECORDING), 1500).qrs_onset, sample);
  for (const sample of [860, 1501]) assert.throws(() => setOnset(sinus(), 1500, sample, RECORDING), Refusal);
});

test("deleting a T-end leaves it unmeasurable, not unlabelled", () => {
  const { t_end, t_origin, origin } = find(setTEnd(sinus(), 500, null, RECORDING), 500);
  assert.deepEqual([t_end, t_origin, origin], [null, "edited", "proposed"]);
});

test("a beat's own symbol confirms it once, and a T-end's own place changes nothing", () => {
  const labels = sinus();
  const confirmed = setSymbol(labels, 500, "N");
  assert.deepEqual([find(confirmed, 500).origin, find(confirmed, 500).confidence], ["edited", null]);
  assert.equal(setSymbol(confirmed, 500, "N"), confirmed);
  assert.equal(setTEnd(labels, 500, 860, RECORDING), labels);
});

test("a beat added inside a T wave makes that T-end unmeasurable", () => {
  const labels = addBeat(sinus(), newBeatId(), 800, RECORDING);
  assert.deepEqual(
    labels.beats.slice(0, 3).map(({ sample, t_end, t_origin }) => [sample, t_end, t_origin]),
    [
      [500, null, "proposed"],
      [800, null, null],
      [1500, 1860, "proposed"],
    ],
  );
});

test("beats stay 100 ms apart", () => {
  assert.throws(() => addBeat(sinus(), 1, 599, RECORDING), Refusal);
  assert.throws(() => moveBeat(sinus(), 500, 1401, RECORDING), Refusal);
  assert.equal(addBeat(sinus(), 1, 600, RECORDING).beats.length, 31);
});

test("a moved beat keeps its id, and the waves that still fit", () => {
  const { sample, qrs_onset, t_end } = find(moveBeat(sinus(), 1500, 1400, RECORDING), 1500);
  assert.deepEqual([sample, qrs_onset, t_end], [1400, null, 1860]);
});

test("painting cuts the spans beneath", () => {
  const expected = [
    [0, 4000, "NSR"],
    [4000, 9000, "AF"],
    [9000, 30_000, "NSR"],
  ];
  assert.deepEqual(outline(paint(sinus(), { start: 4000, stop: 9000 }, AF)), expected);
  assert.deepEqual(outline(paint(sinus(), { start: 0, stop: 9000 }, null)), [[9000, 30_000, "NSR"]]);
});

test("moving an edge grows the rhythm that it moves away from", () => {
  const labels = { beats: [], rhythm: [span(0, 5000), span(5000, 9000, "AF")] };
  const edges = (target) => edgesWithin(moveEdge(labels, 5000, target).rhythm, { start: 0, stop: 9000 });
  assert.deepEqual([edges(3000), edges(7000), edges(9000)], [[3000], [7000], []]);
});

test("no run of edits breaks a rule or changes earlier labels in place", () =>
  forSeeds(150, (random) => {
    let labels = sinus(6);
    for (let step = 0; step < 40; step++) {
      const [earlier, copy] = [labels, JSON.stringify(labels)];
      labels = randomEdit(random, labels, { start: 0, stop: 6000 });
      assert.ok(isSound(labels));
      assert.equal(JSON.stringify(earlier), copy);
    }
  }));
