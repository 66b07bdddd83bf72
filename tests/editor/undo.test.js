import assert from "node:assert/strict";
import { test } from "node:test";

import { UndoStack } from "../../static/editor/saving/undo.js";
import { content, forSeeds, randomEdit, sinus } from "./examples.js";
import { FakeServer, openPage } from "./fake_server.js";

function counter() {
  const state = { value: 0, stack: new UndoStack() };
  const setter = (to, run) => {
    const from = state.value;
    state.value = to;
    return { name: "set", run, revert: () => setter(from) };
  };
  state.set = (to, run, now) => state.stack.push(setter(to, run), now);
  return state;
}

test("quick nudges are undone and redone as one", async () => {
  const state = counter();
  [0, 5000, 5100, 5200].forEach((now, at) => state.set(at + 1, "nudge", now));
  await state.stack.undo();
  assert.equal(state.value, 1);
  await state.stack.redo();
  assert.equal(state.value, 4);
});

test("a new edit ends the redo", async () => {
  const state = counter();
  state.set(1);
  await state.stack.undo();
  state.set(2);
  assert.deepEqual([await state.stack.redo(), state.value], [null, 2]);
});

test("an undo that fails can be tried again", async () => {
  const stack = new UndoStack();
  const outcomes = [() => Promise.reject(new Error("offline")), () => null];
  stack.push({ name: "bulk", revert: () => outcomes.shift()() });
  await assert.rejects(stack.undo());
  assert.equal(await stack.undo(), "bulk");
});

test("undoing every edit gives the proposal back with its origins, and redoing them the edits", (context) =>
  forSeeds(80, async (random) => {
    const { workspace, outbox } = await openPage(new FakeServer(), context);
    const steps = [];
    for (let count = 0; count < 15; count++) {
      steps.push(workspace.edit(1, (labels) => randomEdit(random, labels)));
      if (random.below(3) === 0) await outbox.flush();
    }
    const edited = content(workspace.around(1));
    const back = steps.reverse().map((step) => workspace.revert(step));
    assert.deepEqual(workspace.around(1).beats, sinus().beats);
    assert.deepEqual(content(workspace.around(1)), content(sinus()));
    assert.ok(workspace.around(1).rhythm.every(({ origin }) => origin === "proposed"));
    for (const step of back.reverse()) workspace.revert(step);
    assert.deepEqual(content(workspace.around(1)), edited);
  }));
