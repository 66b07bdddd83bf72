import assert from "node:assert/strict";
import { test } from "node:test";

import "./load_vocabulary.js";
import { matchesSide, takeSide, describeSide } from "../../static/editor/labels/disagreements.js";
import { ActiveTime } from "../../static/editor/saving/active_time.js";

const recording = { fs: 1000, length: 10_000, wavesOpen: true };
const waves = (sample) => ({
  qrs_onset: sample - 40,
  onset_origin: "proposed",
  t_end: sample + 300,
  t_origin: "proposed",
});
const beat = (sample, more) => ({
  id: sample,
  sample,
  symbol: "N",
  origin: "proposed",
  ...waves(sample),
  ...more,
});
const span = (start, stop, rhythm) => ({ start, stop, rhythm, text: "" });
const labels = { beats: [beat(1000), beat(2000), beat(4000)], rhythm: [span(0, 10_000, "NSR")] };

const DISAGREEMENTS = [
  [{ kind: "symbol", sample: 1000, marks: [beat(1000), beat(1030, { symbol: "V" })] }, ["N", "V"]],
  [{ kind: "beat", sample: 2000, marks: [beat(2000), null] }, ["N", "none"]],
  [{ kind: "beat", sample: 3000, marks: [null, beat(3000, { symbol: "A" })] }, ["none", "A"]],
  [{ kind: "t_end", sample: 1000, marks: [beat(1000), beat(1030)] }, ["300 ms", "330 ms"]],
  [
    { kind: "t_end", sample: 2000, marks: [beat(2000), beat(2000, { t_end: null })] },
    ["300 ms", "unmeasurable"],
  ],
  [{ kind: "qrs_onset", sample: 4000, marks: [beat(4000), beat(3970)] }, ["−40 ms", "−70 ms"]],
  [
    { kind: "rhythm", sample: 500, stop: 2500, marks: [span(500, 900, "NSR"), span(500, 2500, "AF")] },
    ["NSR", "AF"],
  ],
];

for (const [disagreement, words] of DISAGREEMENTS) {
  test(`either side can be taken, and taken back: ${disagreement.kind}, ${words}`, () => {
    const segmentContext = (now) => [0, 1].map((side) => matchesSide(now, disagreement, side, recording.fs));
    assert.deepEqual(
      [0, 1].map((side) => describeSide(disagreement, side, recording.fs)),
      words,
    );
    assert.equal(takeSide(labels, disagreement, 0, recording), labels);
    const taken = takeSide(labels, disagreement, 1, recording);
    assert.deepEqual(segmentContext(taken), [false, true]);
    assert.deepEqual(segmentContext(takeSide(taken, disagreement, 0, recording)), [true, false]);
  });
}

test("a beat that is taken brings the T-end that its reader set", () => {
  const theirs = beat(3000, { t_end: 3350, t_origin: "edited" });
  const taken = takeSide(labels, { kind: "beat", sample: 3000, marks: [null, theirs] }, 1, recording);
  assert.equal(taken.beats[2].t_end, 3350);
});

test("active time leaves out absences, and survives a failed request", async () => {
  let [now, failing] = [0, true];
  const sent = [];
  const time = new ActiveTime(
    async (spent) => (failing ? Promise.reject(new Error()) : sent.push(spent)),
    () => now,
  );
  const at = (ms, segment) => ((now = ms), time.use(segment));
  at(0, 4);
  at(5000, 5);
  at(600_000, 5);
  at(602_000, null);
  now = 700_000;
  await time.flush();
  failing = false;
  await time.flush();
  await time.flush();
  assert.deepEqual(sent, [
    [
      { segment: 4, active_ms: 5000 },
      { segment: 5, active_ms: 32_000 },
    ],
  ]);
});

test("an imported plain rhythm stands where the labels have that rhythm with no text", () => {
  const standsAgainst = (rhythm, text) => {
    const labels = { beats: [], rhythm: [{ start: 0, stop: 5000, rhythm, text: "" }] };
    return matchesSide(labels, { kind: "rhythm", sample: 0, stop: 5000, marks: [{ rhythm, text }] }, 0, 1000);
  };
  assert.deepEqual(
    [standsAgainst("NSR", "(N"), standsAgainst("AF", "(AFIB"), standsAgainst("NSR", "(SBR")],
    [true, true, false],
  );
});
