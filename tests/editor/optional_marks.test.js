/** P onsets, P ends and QRS ends in edits, merges and adjudication. A sample is a millisecond. */

import assert from "node:assert/strict";
import { test } from "node:test";

import { MOVE, addBeat } from "../../static/editor/labels/beats.js";
import { changesBetween } from "../../static/editor/labels/changes.js";
import { describeSide, matchesSide, takeSide } from "../../static/editor/labels/disagreements.js";
import { merge, mergeWithinRules } from "../../static/editor/labels/merge.js";
import { OPTIONAL_MARKS } from "../../static/editor/labels/optional_marks.js";
import { Refusal, changedLayers, violations } from "../../static/editor/labels/rules.js";
import { RECORDING, find, forSeeds, randomEdit, sinus } from "./examples.js";

const FROM_R = { p_onset: -200, p_end: -100, qrs_end: 50 };

function marked(seconds = 4) {
  const labels = sinus(seconds);
  for (const beat of labels.beats)
    for (const [mark, fromR] of Object.entries(FROM_R))
      Object.assign(beat, {
        [mark]: beat.sample + fromR,
        [`${mark}_origin`]: "proposed",
        [`${mark}_seen`]: false,
      });
  return labels;
}

const set = (labels, mark, sample) => MOVE[mark](labels, 1500, sample, RECORDING);
const markOf = (labels, mark) => ["", "_origin", "_seen"].map((field) => find(labels, 1500)[mark + field]);

function anyEdits(random, labels) {
  for (let step = 0; step < 12; step++) {
    labels = randomEdit(random, labels, { start: 0, stop: 4000 });
    const [beat, mark] = [random.pick(labels.beats), random.pick(OPTIONAL_MARKS)];
    try {
      if (beat) labels = MOVE[mark](labels, beat.id, beat.sample + random.between(-400, 300), RECORDING);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
  return labels;
}

test("a moved mark is edited and seen, and only it", () => {
  const labels = set(marked(), "p_onset", 1280);
  assert.deepEqual(markOf(labels, "p_onset"), [1280, "edited", true]);
  assert.deepEqual(markOf(labels, "p_end"), [1400, "proposed", false]);
  assert.deepEqual(changedLayers(marked(), labels), ["waves"]);
  assert.deepEqual(
    changesBetween(marked(), labels, 1000).map(({ text }) => text),
    ["P onset 20 ms earlier"],
  );
});

test("the QRS onset and the T-end stop at the marks beside them", () => {
  assert.throws(() => set(marked(), "qrs_onset", 1399), Refusal);
  assert.throws(() => set(marked(), "t_end", 1550), Refusal);
  assert.equal(find(set(marked(), "qrs_onset", 1400), 1500).qrs_onset, 1400);
});

test("a beat that is added inside a P wave cuts off its onset, which keeps its origin", () => {
  const labels = addBeat(marked(), 2 ** 40, 1350, RECORDING);
  assert.deepEqual([markOf(labels, "p_onset"), find(labels, 1500).p_end], [[null, "proposed", false], 1400]);
});

test("different marks of one beat merge, and the same mark conflicts", () => {
  const [base, mine] = [marked(), set(marked(), "p_onset", 1280)];
  const { labels, conflicts } = merge(base, mine, set(base, "qrs_end", 1560), "mine");
  assert.deepEqual(
    [markOf(labels, "p_onset"), markOf(labels, "qrs_end"), conflicts],
    [[1280, "edited", true], [1560, "edited", true], []],
  );
  assert.deepEqual(
    merge(base, mine, set(base, "p_onset", null), "mine").conflicts.map(({ what }) => what),
    ["p_onset"],
  );
});

test("a draft from before the project labelled these marks takes them from the server", () => {
  const { labels, conflicts } = merge(sinus(4), set(sinus(4), "t_end", 1900), marked(), "mine");
  assert.deepEqual(
    [find(labels, 1500).t_end, markOf(labels, "p_end"), conflicts],
    [1900, [1400, "proposed", false], []],
  );
});

test("undoing the first mark of a new beat makes it unlabelled again", () => {
  const after = set(sinus(4), "qrs_end", 1550);
  assert.deepEqual(markOf(merge(after, sinus(4), after, "mine").labels, "qrs_end"), [null, null, false]);
});

test("a reviewer can take the side that says there is no P wave", () => {
  const none = set(set(marked(), "p_onset", null), "p_end", null);
  const place = { kind: "p_onset", sample: 1500, marks: [find(marked(), 1500), find(none, 1500)] };
  assert.deepEqual(
    [0, 1].map((side) => describeSide(place, side, 1000)),
    ["−200 ms", "no P wave"],
  );
  assert.equal(matchesSide(sinus(4), place, 1, 1000), false);
  assert.deepEqual(markOf(takeSide(marked(), place, 1, RECORDING), "p_onset"), [null, "edited", true]);
});

test("no edits and no merge of them put one of these marks out of order", () =>
  forSeeds(300, (random) => {
    const [mine, theirs] = [anyEdits(random, marked()), anyEdits(random, marked())];
    for (const { beats } of [mine, mergeWithinRules(marked(), mine, theirs, "mine", 1000).labels])
      assert.deepEqual(violations(beats, 1000), []);
  }));
