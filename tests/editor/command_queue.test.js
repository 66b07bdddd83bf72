import assert from "node:assert/strict";
import { test } from "node:test";

import { CommandQueue } from "../../static/editor/command_queue.js";

const DOWN = { id: "down", pages: true };
const V = { id: "V" };

/** Each command runs until `finish` ends the oldest. */
function keyboard() {
  const state = { started: [], dropped: [], ends: [], now: 0 };
  const perform = ({ id }) => state.started.push(id) && new Promise((end) => state.ends.push(end));
  const dropped = (commands) => state.dropped.push(...commands.map(({ id }) => id));
  state.commandQueue = new CommandQueue(perform, dropped, () => state.now);
  state.finish = (done = true) => new Promise((settled) => setImmediate(settled, state.ends.shift()(done)));
  return state;
}

test("paging overtakes itself, and a class key waits for all of it", async () => {
  const { commandQueue, started, finish } = keyboard();
  for (const command of [DOWN, DOWN, V, DOWN]) commandQueue.take(command);
  await finish();
  assert.deepEqual(started, ["down", "down"]);
  await finish();
  assert.deepEqual(started, ["down", "down", "V"]);
  await finish();
  assert.deepEqual(started, ["down", "down", "V", "down"]);
});

test("submitting, and a held key, are never typed ahead", async () => {
  const { commandQueue, started, finish } = keyboard();
  commandQueue.take(DOWN);
  commandQueue.take({ id: "submit", noTypeAhead: true });
  commandQueue.take(V, true);
  await finish();
  assert.deepEqual(started, ["down"]);
});

test("next doubt can be typed ahead of an edit, and not of itself", async () => {
  const { commandQueue, started, finish } = keyboard();
  const doubt = { id: "doubt", noOverlap: true };
  for (const command of [V, doubt, doubt]) commandQueue.take(command);
  await finish();
  commandQueue.take(doubt);
  await finish();
  assert.deepEqual(started, ["V", "doubt"]);
});

test("keys are dropped, and reported, after a failure or a long wait", async () => {
  const state = keyboard();
  for (const command of [DOWN, V]) state.commandQueue.take(command);
  await state.finish(false);
  for (const command of [DOWN, V]) state.commandQueue.take(command);
  state.now = 10_000;
  await state.finish();
  assert.deepEqual(state.started, ["down", "down"]);
  assert.deepEqual(state.dropped, ["V", "V"]);
});
