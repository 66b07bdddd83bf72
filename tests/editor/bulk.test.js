import assert from "node:assert/strict";
import { test } from "node:test";

import { LatestRequest } from "../../static/editor/bulk/latest_request.js";
import { Picks } from "../../static/editor/bulk/selection.js";
import { MAX_CORNERS, PLACE_NAMES, START, placeQuery, readPlace } from "../../static/editor/bulk/place.js";
import { simplifyLasso, downsamplePoints } from "../../static/editor/bulk/plot_data.js";
import { nudgeBox } from "../../static/editor/bulk/regions.js";
import { needsConfirmation, sum, whatChanged } from "../../static/editor/bulk/wording.js";
import { forSeeds } from "./examples.js";

test("a link opens the group, its splits and its page", () => {
  const { place, garbled } = readPlace(new URLSearchParams("view=groups&splits=N1-N1.0&group=N1.0.1&page=3"));
  assert.deepEqual(place, { ...START, view: "groups", splits: ["N1", "N1.0"], group: "N1.0.1", page: 2 });
  assert.equal(garbled, false);
});

test("whatever a link holds, the place that it opens has a sound link of its own", () =>
  forSeeds(300, (random) => {
    const values = ["", "-", "0", "1", "12", "N1.0", "N-V", "500-", "900-300", "1x2_-3x4_5x9", "time", "<b>"];
    const query = new URLSearchParams({ view: random.pick(["groups", "intervals", "t-end", "learn"]) });
    for (const name of PLACE_NAMES.slice(1))
      if (random.pick([true, true, false])) query.set(name, random.pick(values));
    const { place } = readPlace(query);
    const again = readPlace(new URLSearchParams(placeQuery(place)));
    assert.equal(again.garbled, false);
    assert.deepEqual(again.place, place.view ? place : START);
  }));

test("picks name their beats, or the exceptions to a whole list", () => {
  const list = { selection: { group: "N1" }, counts: { N: 90, A: 0, V: 10, Q: 0 } };
  const beats = [
    { sample: 5, symbol: "L" },
    { sample: 9, symbol: "V" },
  ];
  assert.deepEqual(Picks.NONE.with(beats, true).with([beats[0]], false).from(list), {
    selection: { samples: [9] },
    counts: { N: 0, A: 0, V: 1, Q: 0 },
  });
  assert.deepEqual(Picks.ALL.with(beats, false).from(list), {
    selection: { group: "N1", without: [5, 9] },
    counts: { N: 89, A: 0, V: 9, Q: 0 },
  });
});

test("thinning a crowd keeps its beats, and a lone pause", () => {
  const crowd = Array.from({ length: 900 }, (_, at) => [
    700 + 10 * (at % 30),
    700 + 10 * Math.floor(at / 30),
  ]);
  const points = [...crowd, [2800, 800]];
  const [before_ms, after_ms] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const { x, beats } = downsamplePoints({ before_ms, after_ms, beats: points.map(() => 2) }, 10, 100);
  assert.ok(x.length <= 100 && x.includes(2800));
  assert.equal(sum(beats), 2 * points.length);
});

test("a lasso keeps few corners, and a straight stroke is none", () => {
  const commandQueue = Array.from({ length: 400 }, (_, at) => (2 * Math.PI * at) / 400);
  const circle = [Math.cos, Math.sin].map((wave) => commandQueue.map((turn) => 1000 + 500 * wave(turn)));
  assert.equal(simplifyLasso(...circle).length, MAX_CORNERS);
  assert.equal(simplifyLasso([1, 2, 3, 4], [2, 4, 6, 8]), null);
});

test("no run of keys takes the box off the plot or shrinks it to nothing", () =>
  forSeeds(30, (random) => {
    let place = START;
    const heading = [random.pick([-1, 1]), random.pick([-1, 1])];
    for (let press = 0; press < 120; press++) {
      const steps = heading.map((step, axis) => (axis === press % 2 ? step : 0));
      place = nudgeBox(place, 2000, steps, random.pick([true, false, false]));
      for (const [low, high] of [place.before, place.after])
        assert.ok(0 <= low && low < high && high <= 2000);
    }
  }));

test("a report says what was spared, and what approval held back", () => {
  const none = { segments: 2, relabelled: 0, classes: [], confirmed: 0, deleted: 0, added: 0, t_ends: 0 };
  const moving = (beats) => ({ ...none, relabelled: beats, classes: [{ old: "N", new: "V", beats }] });
  assert.equal(
    whatChanged({ changed: moving(1200), held_back: moving(7), spared: { singly: 3 }, withdrawn: 1 }),
    "Relabelled 1,200 beats (N to V). Kept 3 beats that you edited individually. Submit 1 segment again. " +
      "Approved layers held back 7 beats in 2 segments; a reviewer can reopen them.",
  );
});

test("large edits ask first, and deletions sooner", () => {
  const asks = (action) =>
    [99, 100, 33_000, 34_000].map((beats) => needsConfirmation(action, beats, 100_000));
  assert.deepEqual(asks("relabel"), [false, false, false, true]);
  assert.deepEqual(asks("delete"), [false, true, true, true]);
  assert.deepEqual(
    [needsConfirmation("similar", 850, 3000), needsConfirmation("similar", 850, 100_000)],
    [true, false],
  );
});

test("the answer to an overtaken question cannot be acted on", async () => {
  const answers = [];
  const settle = () => new Promise(setImmediate);
  const fetched = new LatestRequest(
    ({ group }) => new Promise((resolve) => answers.push(() => resolve(group))),
    () => {},
  );
  for (const group of ["first", "second"]) {
    fetched.ask({ group });
    await settle();
  }
  answers[0]();
  await settle();
  assert.equal(fetched.value, null);
  answers[1]();
  await settle();
  assert.equal(fetched.value, "second");
});
