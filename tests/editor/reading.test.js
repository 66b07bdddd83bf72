import assert from "node:assert/strict";
import { test } from "node:test";

import { addBeat, deleteBeat, setSymbol, setTEnd } from "../../static/editor/labels/beats.js";
import { changesBetween } from "../../static/editor/labels/changes.js";
import { doubts, warnings } from "../../static/editor/labels/checks.js";
import { parseTimeOfDay, timeOfDay } from "../../static/lib/recording_clock.js";
import { paint } from "../../static/editor/labels/rhythm.js";
import { clock, parseClock } from "../../static/lib/formatting.js";
import { RECORDING, beat, sinus, span } from "./examples.js";

const ALL = { start: 0, stop: 30_000 };
const AF = { rhythm: "AF", text: "" };
const found = (labels, recording = RECORDING) =>
  warnings(labels, ALL, recording).map(({ kind, sample }) => [kind, sample]);

test("times read and write as a clock", () => {
  assert.deepEqual([clock(1123.55, 2), clock(90_061)], ["00:18:43.55", "25:01:01"]);
  assert.deepEqual(["25:01:01", "18:30", " 90.5 ", "1:75", "soon", ""].map(parseClock), [
    90_061,
    1110,
    90.5,
    null,
    null,
    null,
  ]);
});

test("steady sinus rhythm raises no warning", () => assert.deepEqual(found(sinus()), []));

test("a missed beat is noticed, but not a gap in the signal or a compensatory pause", () => {
  const labels = deleteBeat(sinus(), 9500);
  assert.deepEqual(found(labels), [["missed", 10_500]]);
  assert.deepEqual(found(labels, { fs: 1000, gaps: [[9000, 10_000]] }), []);
  assert.deepEqual(found(setSymbol(labels, 8500, "V")), []);
});

test("a pause too long to be compensatory is noticed after an ectopic beat", () => {
  const labels = setSymbol(deleteBeat(deleteBeat(sinus(), 9500), 10_500), 8500, "V");
  assert.deepEqual(found(labels)[0], ["missed", 11_500]);
});

test("a doubled beat is noticed, but not an interpolated V", () => {
  const labels = addBeat(sinus(), 1, 9900, RECORDING);
  assert.deepEqual(
    found(labels).filter(([kind]) => kind === "doubled"),
    [["doubled", 9900]],
  );
  assert.deepEqual(
    found(setSymbol(labels, 1, "V")).filter(([kind]) => kind === "doubled"),
    [],
  );
});

test("a QT is questioned when implausible, or unlike its neighbours", () => {
  const texts = (tEnd) =>
    warnings(setTEnd(sinus(), 9500, tEnd, RECORDING), ALL, RECORDING).map(({ text }) => text);
  assert.deepEqual(texts(9600), ["QT of 140 ms is implausible"]);
  assert.deepEqual(texts(9950), ["QT is 90 ms longer than nearby"]);
  assert.deepEqual(texts(9890), []);
});

test("regular AF and an A beat inside AF are questioned, and irregular AF is not", () => {
  assert.deepEqual(found(setSymbol(paint(sinus(), ALL, AF), 9500, "A")), [
    ["regular", 500],
    ["a_in_af", 9500],
  ]);
  const beats = sinus().beats.map(({ sample }, at) => beat(sample + [0, 130, -90][at % 3]));
  assert.deepEqual(found({ beats, rhythm: [span(0, 30_000, "AF")] }), []);
});

test("a doubt ends when a person edits the mark", () => {
  const labels = { beats: [beat(500, { confidence: 0.4 })], rhythm: [] };
  assert.deepEqual([doubts(labels).length, doubts(setSymbol(labels, 500, "V")).length], [1, 0]);
});

test("a reviewer is told each change, in order of time", () => {
  let labels = setTEnd(setSymbol(sinus(), 500, "V"), 1500, 1890, RECORDING);
  labels = paint(addBeat(deleteBeat(labels, 2500), 1, 4100, RECORDING), { start: 5000, stop: 9000 }, AF);
  const expected = [
    "N changed to V",
    "T-end 30 ms later",
    "N beat deleted",
    "N beat added",
    "NSR changed to AF",
  ];
  assert.deepEqual(
    changesBetween(sinus(), labels, 1000).map(({ text }) => text),
    expected,
  );
});

test("imported beats are compared with the proposed beats beside them", () => {
  const imported = (sample, symbol) => beat(sample, { origin: "imported", symbol });
  const reference = { ...sinus(4), beats: [imported(503, "N"), imported(1490, "V"), imported(2900, "N")] };
  assert.deepEqual(
    changesBetween(sinus(4), reference, 1000).map(({ sample, text }) => [sample, text]),
    [
      [1490, "N changed to V"],
      [2500, "N beat deleted"],
      [2900, "N beat added"],
      [3500, "N beat deleted"],
    ],
  );
});

test("a time of day is the report's, and leads back to its place", () => {
  const recording = { start_time: "23:10:30.5", seconds: 2 * 86_400 };
  assert.equal(timeOfDay(3600, recording), "day 2, 00:10:30");
  assert.equal(timeOfDay(60, { ...recording, seconds: 600 }), "23:11:30");
  assert.equal(timeOfDay(60, { start_time: null, seconds: 600 }), "");
  const places = {
    "23:10": 0,
    "23:11": 29.5,
    "0:10": 3569.5,
    "23:09": 86_309.5,
    "Day 3, 00:10:31": 90_000.5,
    "day 1 23:00": null,
    "24:00": null,
    90: null,
    "2026-03-01 23:11": null,
  };
  for (const [text, at] of Object.entries(places)) assert.equal(parseTimeOfDay(text, recording), at, text);
  assert.equal(parseTimeOfDay("2026-03-01 23:11:00", { ...recording, seconds: 600 }), 29.5);
});
