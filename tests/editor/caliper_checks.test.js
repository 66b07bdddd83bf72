import assert from "node:assert/strict";
import { test } from "node:test";

import "./load_vocabulary.js";
import { caliperProblems } from "../../static/editor/labels/caliper_checks.js";

/** At 1,000 Hz, with beats 1 s apart: PR 160, QRS 90, and QT and QTcF 400 ms. */
const USUAL = { p_onset: -200, p_end: -100, qrs_onset: -40, qrs_end: 50, t_end: 360, r_sample: null };

function problems(changes, { symbols = "NNNNN", rhythm = "NSR" } = {}) {
  const beats = [...symbols].map((symbol, id) => {
    return { id, symbol, sample: 500 + 1000 * id, qrs_onset: null, t_end: null };
  });
  const measurement = { calipers: changes.map((each) => ({ ...USUAL, ...each })) };
  return caliperProblems({ beats, rhythm: [{ start: 0, stop: 6000, rhythm }], measurement }, { fs: 1000 });
}

test("usual calipers, and AF with no P wave, give no warning", () => {
  assert.deepEqual(problems([{}]), []);
  assert.deepEqual(problems([{ p_onset: null, p_end: null }], { rhythm: "AF" }), []);
});

test("a stray or missing caliper on the median beats is pointed out", () => {
  assert.deepEqual(problems([{ t_end: 600 }]), ["Median beats: QTcF of 640 ms is implausible"]);
  assert.deepEqual(problems([{ p_onset: -500, qrs_end: 220 }]), [
    "Median beats: PR of 460 ms is implausible",
    "Median beats: QRS of 260 ms is implausible",
  ]);
  assert.deepEqual(problems([{ t_end: null }]), ["The calipers give no QT"]);
  assert.deepEqual(problems([{}], { symbols: "N" }), ["There is no RR interval, and so no QTc"]);
  assert.deepEqual(problems([{}], { rhythm: "AF" }), ["Median beats: a P wave is marked inside AF"]);
});

test("each of three beats is checked alone, since their mean would hide a slip", () => {
  const three = [{ r_sample: 1500, t_end: 150 }, { r_sample: 2500 }, { r_sample: 3500, t_end: null }];
  assert.deepEqual(problems(three, { symbols: "NNVNN" }), [
    "Beat 1: QT of 190 ms is implausible",
    "Beat 1: QTcF of 190 ms is implausible",
    "Beat 2: an ectopic beat is measured",
    "Beat 3: no QT",
  ]);
});
