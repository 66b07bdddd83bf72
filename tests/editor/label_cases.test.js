/** The editor's half of label_cases.json. test_label_cases.py runs the same cases in Python. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { CLASSES } from "../../static/editor/bulk/place.js";
import { intervals } from "../../static/editor/labels/intervals.js";
import { violations } from "../../static/editor/labels/rules.js";
import { labelStretches } from "../../static/editor/labels/tracks.js";
import { classOf } from "../../static/editor/labels/vocabulary.js";
import { beat, span } from "./examples.js";

const CASES = JSON.parse(readFileSync(new URL("label_cases.json", import.meta.url)));
const beatsOf = (beats) =>
  beats.map((marks) => beat(marks.sample, { qrs_onset: null, t_end: null, ...marks }));

test("each WFDB symbol has its class", () => {
  assert.deepEqual(CLASSES, Object.keys(CASES.classes));
  for (const [name, symbols] of Object.entries(CASES.classes))
    for (const symbol of symbols) assert.equal(classOf({ symbol }), name);
});

for (const { name, fs, beats, broken } of CASES.rules) {
  test(`rules: ${name}`, () => {
    const rules = violations(beatsOf(beats), fs).map((key) => key.split(":")[0]);
    assert.deepEqual(rules, broken ? [broken.rule] : []);
  });
}

for (const { name, fs, beats, rhythm = [], gaps, notes = [], expected } of CASES.tracks) {
  test(`tracks: ${name}`, () => {
    const labels = { beats: beatsOf(beats), rhythm: rhythm.map((each) => span(...each)) };
    const barriers = { gaps, notes: notes.map(([sample, symbol]) => ({ sample, symbol })) };
    const stretches = labelStretches(labels, { start: 0, stop: expected.at(-1)[0] }, fs, barriers);
    assert.deepEqual(
      stretches.map(({ stop, label }) => [stop, label]),
      expected,
    );
  });
}

for (const { name, fs, beats, rhythm = [], gaps, expected } of CASES.intervals) {
  const labels = { beats: beatsOf(beats), rhythm: rhythm.map((each) => span(...each)) };
  test(`intervals: ${name}`, () =>
    assert.deepEqual(intervals(labels, beats.length - 1, { fs, gaps }), expected));
}
