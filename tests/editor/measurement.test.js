import assert from "node:assert/strict";
import { test } from "node:test";
import "./load_vocabulary.js";
import { changesBetween } from "../../static/editor/labels/changes.js";
import { matchesSide, takeSide } from "../../static/editor/labels/disagreements.js";
import { withCaliper, withToggled } from "../../static/editor/labels/measurement.js";
import { merge } from "../../static/editor/labels/merge.js";
import { LayerLocked } from "../../static/editor/labels/rules.js";
import { outsideLocks } from "../../static/editor/labels/segments.js";
import { Outbox } from "../../static/editor/saving/outbox.js";
import { Workspace } from "../../static/editor/saving/workspace.js";

const RECORDING = { fs: 500, length: 5000 };
const PROPOSED = {
  method: "median_beat",
  calipers: [{ p_onset: -100, p_end: -50, qrs_onset: -20, qrs_end: 25, t_end: 180, r_sample: null }],
  lead: "",
  left_out_leads: [],
  left_out_beats: [],
  origin: "proposed",
  seen: false,
};
const labelsOf = (measurement) => ({ beats: [], rhythm: [], ...(measurement && { measurement }) });
const moved = (mark, position, from = PROPOSED) => withCaliper(from, 0, mark, position, RECORDING);

function opened(measurement, waves = "draft") {
  const workspace = new Workspace(RECORDING.fs, () => {});
  const segment = { index: 0, start: 0, stop: 5000, revision: null, proposal: 1, context: labelsOf() };
  workspace.receive({ ...segment, layers: { waves: { state: waves } }, ...labelsOf(measurement) });
  const put = (changed) => workspace.editSeveral([0], (labels) => ({ ...labels, measurement: changed }));
  return { workspace, put, now: () => workspace.get(0).labels.measurement };
}

test("a caliper stops at its neighbour, and the P wave may end at the QRS onset", () => {
  assert.equal(moved("t_end", 0).calipers[0].t_end, 26);
  assert.equal(moved("p_end", 0).calipers[0].p_end, -20);
  assert.equal(moved("t_end", 9999).calipers[0].t_end, 450);
  assert.equal(moved("t_end", 180), PROPOSED);
  const { p_onset, p_end } = moved("p_onset", null).calipers[0];
  assert.deepEqual([p_onset, p_end], [null, null]);
});

test("edits of different calipers merge, and contradictory ones conflict", () => {
  const merged = (mine, theirs, prefer = "mine") => merge(...[PROPOSED, mine, theirs].map(labelsOf), prefer);
  const both = merged(moved("t_end", 190), withToggled(moved("p_onset", -90), "left_out_leads", "V1"));
  const { calipers, left_out_leads } = both.labels.measurement;
  assert.deepEqual([calipers[0].p_onset, calipers[0].t_end, left_out_leads], [-90, 190, ["V1"]]);
  assert.deepEqual(both.conflicts, []);
  for (const theirs of [moved("t_end", 170), moved("qrs_end", 120), undefined]) {
    const { labels, conflicts } = merged(moved("t_end", 100), theirs, "theirs");
    assert.deepEqual([labels.measurement, conflicts.map(({ what }) => what)], [theirs, ["measurement"]]);
  }
});

test("an undo brings back the proposed origin, and an edit of the rhythm keeps the calipers", () => {
  const { workspace, put, now } = opened(PROPOSED);
  const step = put(moved("t_end", 190));
  const span = { start: 0, stop: 100, rhythm: "other", text: "", origin: "edited", seen: true };
  workspace.edit(0, (labels) => ({ ...labels, rhythm: [span] }));
  assert.equal(now().origin, "edited");
  workspace.revert(step);
  assert.deepEqual(now(), PROPOSED);
});

test("undoing the first calipers sends null, which removes them", async () => {
  const { workspace, put } = opened();
  const sent = [];
  const post = async ({ segments: [segment] }) => {
    sent.push(segment.measurement);
    const saved = { ...workspace.get(0).segment, measurement: segment.measurement ?? undefined };
    return { revisions: { 0: sent.length }, segments: [{ ...saved, revision: sent.length }] };
  };
  const outbox = new Outbox(workspace, post, () => true);
  const step = put(moved("t_end", 190));
  await outbox.flush();
  workspace.revert(step);
  assert.ok(await outbox.flush());
  assert.deepEqual(sent, [moved("t_end", 190), null]);
});

test("approved waves lock the calipers", () => {
  const { workspace, put } = opened(PROPOSED, "approved");
  assert.throws(() => put(moved("t_end", 190)), LayerLocked);
  assert.equal(outsideLocks(labelsOf(moved("t_end", 190)), workspace.get(0).segment).measurement, PROPOSED);
});

test("a reviewer reads what changed, and can take a side", () => {
  const theirs = withToggled(moved("t_end", 186), "left_out_leads", "V1");
  assert.deepEqual(
    changesBetween(labelsOf(PROPOSED), labelsOf(theirs), 500).map(({ text }) => text),
    ["Global T-end 12 ms later", "Lead V1 left out of the medians"],
  );
  const disagreement = { kind: "measurement", sample: 0, marks: [PROPOSED, theirs] };
  const taken = takeSide(labelsOf(PROPOSED), disagreement, 1, RECORDING);
  assert.deepEqual(
    [0, 1].map((side) => matchesSide(taken, disagreement, side, 500)),
    [false, true],
  );
});
