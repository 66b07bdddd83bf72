import assert from "node:assert/strict";
import { test } from "node:test";

import { warnings } from "../../static/editor/labels/checks.js";
import { intervals } from "../../static/editor/labels/intervals.js";
import { dangers } from "../../static/editor/labels/rhythm_checks.js";
import { letterOf, rhythmName } from "../../static/editor/labels/vocabulary.js";
import { describeUnseen } from "../../static/lib/dangers.js";
import "./load_vocabulary.js";

const recording = { fs: 100 };
const SEGMENT = { start: 0, stop: 3000 };

const span = (start, stop, rhythm, text = "") => ({ start, stop, rhythm, text, origin: "proposed" });
const around = (rhythm, text) => [
  span(0, 1020, "NSR"),
  span(1020, 1220, rhythm, text),
  span(1220, 3000, "NSR"),
];

/** Ten N beats, the symbols of `run` in the next two seconds, and more N beats, all half a second apart. */
function beatsWith(run) {
  return [..."N".repeat(10), ...run.padEnd(4), ..."N".repeat(10)]
    .map((symbol, at) => ({ symbol, sample: 550 + 50 * at }))
    .filter(({ symbol }) => symbol !== " ")
    .map((beat) => ({ ...beat, id: beat.sample, qrs_onset: beat.sample - 4, t_end: beat.sample + 28 }));
}

const warned = (run, rhythm) =>
  warnings({ beats: beatsWith(run), rhythm }, SEGMENT, recording).map(({ text }) => text.split(":")[0]);

test("a rhythm that no longer fits its beats is a warning", () => {
  assert.deepEqual(warned("VVVV", around("other", "(VT")), []);
  assert.deepEqual(warned("VVNN", around("other", "(VT")), ["Ventricular tachycardia holds 2 V beats"]);
  assert.deepEqual(warned("NNNN", around("other", "(P")), ["Paced rhythm holds no paced beat"]);
  assert.deepEqual(warned("NNNN", around("other", "(ASYS")), ["Asystole holds 4 beats"]);
  assert.deepEqual(warned("VVVN", around("NSR")), [
    "A fast run of V beats is not painted as ventricular tachycardia",
  ]);
});

test("no beat is missing in VF", () => assert.deepEqual(warned("", around("other", "(VF")), []));

test("there is a QT but no QTc outside sinus rhythm", () => {
  const at = (run, rhythm) => intervals({ beats: beatsWith(run), rhythm }, 11, recording);
  assert.equal(at("NNNN", around("NSR")).fridericia, Math.round(320 / Math.cbrt(0.5)));
  for (const found of [at("NNNN", around("AF")), at("////", around("NSR"))])
    assert.deepEqual(found, { rr: 500, qt: 320, bazett: null, fridericia: null });
});

test("dangers are named in words, and unreadable signal is one only if the server found it moving", () => {
  const listed = (rhythm, known) => dangers({ rhythm }, known).map(({ text }) => text.split(":")[0]);
  assert.deepEqual(listed(around("other", "(VT")), ["Ventricular tachycardia"]);
  assert.deepEqual(listed(around("other", "(AFL")), []);
  assert.deepEqual(listed(around("unreadable"), []), []);
  assert.deepEqual(listed(around("unreadable"), [{ start: 1020, stop: 1220, text: "(UNREADABLE" }]), [
    "Unreadable, but not flat",
  ]);
  assert.deepEqual(
    [rhythmName(span(0, 1, "other", "(ASYS")), letterOf({ symbol: "/" })],
    ["Asystole", "Paced"],
  );
});

test("only unseen dangers are counted", () => {
  const episodes = [true, true, false].map((unseen) => ({ name: "Asystole", unseen }));
  assert.match(describeUnseen(episodes), /asystole \(2\)\.$/);
  assert.equal(describeUnseen(episodes.slice(2)), "");
});
