import assert from "node:assert/strict";
import { test } from "node:test";

import { filtered } from "../../static/editor/signal/filters.js";
import { peakIn, tangent } from "../../static/editor/signal/landmarks.js";
import { Strip } from "../../static/editor/signal/strip.js";
import { Sheet, paperLayout } from "../../static/editor/view/layout.js";
import { beat } from "./examples.js";

const signal = (value, length = 10_000) => Float64Array.from({ length }, (_, sample) => value(sample));
const bump = (centre, width) => (sample) => Math.exp(-0.5 * ((sample - centre) / width) ** 2);
const stripOf = (values) => new Strip({ values, start: 0, fs: 1000, measuringFs: 1000, calibrated: true });

function gainAt(hz, choice) {
  const sine = signal((sample) => Math.sin((2 * Math.PI * hz * sample) / 1000), 40_000);
  return Math.max(...filtered(sine, 1000, choice).subarray(15_000, 25_000));
}

test("the monitor band passes 10 Hz, and halves its two corners", () => {
  const gains = [0.1, 0.5, 10, 40, 150].map((hz) => gainAt(hz, { band: "monitor", mainsHz: 0 }).toFixed(1));
  assert.deepEqual(gains, ["0.0", "0.5", "1.0", "0.5", "0.0"]);
});

test("the notch takes out the mains alone", () => {
  assert.deepEqual(
    [50, 25].map((hz) => gainAt(hz, { band: "off", mainsHz: 50 }).toFixed(1)),
    ["0.0", "1.0"],
  );
});

test("a filter moves no peak, alters no sample that it was given, and keeps a gap to its size", () => {
  const values = signal(bump(5000, 12)).fill(NaN, 100, 200);
  const copy = values.slice();
  const result = filtered(values, 1000, { band: "monitor", mainsHz: 60 });
  assert.equal(result.indexOf(Math.max(...result.subarray(200))), 5000);
  assert.equal(result.filter(Number.isNaN).length, 100);
  assert.deepEqual(values, copy);
});

test("a lead at another rate is read at the measuring lead's samples", () => {
  const strip = Strip.from({ values: [1, 2, null, 4], start: 50, fs: 500, calibrated: true }, 1000);
  assert.deepEqual(
    [98, 100, 102, 104, 106].map((sample) => strip.at(sample)),
    [NaN, 1, 2, NaN, 4],
  );
});

test("the tangent of a Gaussian T wave meets the baseline two deviations after its peak", () => {
  for (const height of [0.4, -0.4]) {
    const strip = stripOf(signal((sample) => 0.2 + bump(500, 10)(sample) + height * bump(780, 45)(sample)));
    assert.ok(Math.abs(tangent(strip, beat(500), beat(1500)).crossing - 870) <= 4);
  }
  assert.equal(tangent(stripOf(signal(bump(500, 10))), beat(500), beat(1500)), null);
});

test("a new beat goes on the sharp deflection, not on a taller T wave", () => {
  const strip = stripOf(signal((sample) => 1.2 * bump(780, 70)(sample) - bump(1200, 10)(sample)));
  assert.equal(peakIn(strip, { start: 700, stop: 1400 }), 1200);
});

test("a small box is square at any size, speed and gain", () => {
  for (const [width, speed, gain] of [
    [700, 25, 10],
    [1913, 50, 20],
    [1040, 12.5, 5],
    [1040, 200, 10],
  ]) {
    const layout = paperLayout({
      width,
      height: 500,
      fs: 1000,
      segmentSamples: 30_000,
      speed,
      gain,
      leadCount: 1,
    });
    const sheet = new Sheet(layout, { start: 0, stop: 30_000 }, [stripOf(signal(() => 0))], 0);
    const [line] = sheet.lines;
    const across = sheet.x(line, 1000 / speed) - sheet.x(line, 0);
    const up = sheet.yIn(line, line.marked, 0) - sheet.yIn(line, line.marked, 1 / gain);
    assert.ok(Math.abs(across - up) < 0.02 && Math.abs(up - layout.pxPerMm) < 1e-9);
    for (const sample of [1, 12_345, 29_999]) {
      const row = sheet.lineOf(sample);
      assert.equal(sheet.locate(sheet.x(row, sample), sheet.y(row, sample)).sample, sample);
    }
  }
});
