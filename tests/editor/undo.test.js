import assert from "node:assert/strict";
import { test } from "node:test";

import { Editor } from "../../static/editor/editor.js";
import { MOVE, addBeat, setSymbol } from "../../static/editor/labels/beats.js";
import { UndoStack } from "../../static/editor/saving/undo.js";
import { RECORDING, content, forSeeds, randomEdit, sinus } from "./examples.js";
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

/** An editor on a server that answers each bulk edit with the next of `outcomes`. */
async function openEditor(context, ...outcomes) {
  globalThis.requestAnimationFrame = () => 0;
  const server = new FakeServer();
  const save = server.post.bind(server);
  server.post = async (body) => (body.segments ? save(body) : outcomes.shift());
  const { workspace, outbox } = await openPage(server, context);
  const recording = { ...RECORDING, lead: "II", segments: 3, segment_samples: 10_000 };
  const editor = new Editor({
    recording,
    server: { author: null },
    workspace,
    outbox,
    display: { leads: ["II"] },
  });
  editor.set({ index: 1 });
  const said = [];
  editor.addEventListener("say", ({ detail }) => said.push(detail.text));
  return { editor, said, undo: () => editor.attempt(() => editor.undoOrRedo("undo")) };
}

const outcome = (segments, held_back = null) => ({ edit: 1, changed: { segments }, held_back });

test("undoing a bulk edit says what approval has kept, and can be tried again after reopening", async (context) => {
  const approved = { segments: 2 };
  const { editor, said, undo } = await openEditor(
    context,
    outcome(3),
    outcome(0, approved),
    outcome(1, approved),
  );
  await editor.bulk.apply("painting AF", "rhythm", {}, "version");
  await undo();
  await undo();
  assert.deepEqual(said, [
    "Nothing changed: the marks of painting AF are approved. A reviewer can reopen them.",
    "Undid painting AF, apart from the approved layers.",
  ]);
});

test("edits that approval has locked are skipped by a second undo, and can be undone after reopening", async (context) => {
  const { editor, said, undo } = await openEditor(context);
  const symbols = () => editor.labels.beats.filter(({ symbol }) => symbol === "V").map(({ id }) => id);
  const { layers } = editor.workspace.get(2).segment;
  editor.edit("the first", (labels) => setSymbol(labels, 10_500, "V"));
  editor.edit("the second", (labels) => setSymbol(labels, 20_500, "V"));
  editor.edit("the third", (labels) => setSymbol(labels, 21_500, "V"));
  editor.workspace.get(2).segment.layers = { ...layers, beats: { state: "approved" } };
  await undo();
  assert.deepEqual(symbols(), [10_500, 20_500, 21_500]);
  await undo();
  assert.deepEqual(symbols(), [20_500, 21_500]);
  await undo();
  editor.workspace.get(2).segment.layers = layers;
  await undo();
  await undo();
  assert.deepEqual(symbols(), []);
  const approved = "The beats layer of segment 3 is approved. A reviewer can reopen it under More.";
  assert.deepEqual(said, [
    `${approved} Undo again to skip this edit.`,
    "Undid the first.",
    approved,
    "Undid the third.",
    "Undid the second.",
  ]);
});

test("an edit of which nothing is left is not called undone, and the one before can be reached", async (context) => {
  const { editor, said, undo } = await openEditor(context);
  editor.edit("the first", (labels) => setSymbol(labels, 10_500, "V"));
  editor.edit("the second", (labels) => setSymbol(labels, 11_500, "V"));
  editor.workspace.edit(1, (labels) => ({ ...labels, beats: labels.beats.with(11, sinus().beats[11]) }));
  await undo();
  await undo();
  assert.deepEqual(said, [
    "Nothing changed: the marks of the second have been changed since.",
    "Undid the first.",
  ]);
});

test("waves are not edited while another lead is shown, and beats are", async (context) => {
  const { editor } = await openEditor(context);
  editor.set({ display: { leads: ["V5"] } });
  for (const [mark, sample] of [
    ["t_end", 10_900],
    ["t_end", null],
    ["qrs_onset", 10_450],
  ]) {
    const edit = () => editor.edit("a wave", (labels) => MOVE[mark](labels, 10_500, sample, RECORDING));
    assert.throws(edit, /Waves belong to lead II/);
  }
  editor.edit("adding a beat", (labels) => addBeat(labels, 2 ** 40, 10_700, RECORDING));
  assert.deepEqual(
    editor.beats.slice(0, 2).map(({ sample, t_end }) => [sample, t_end]),
    [
      [10_500, null],
      [10_700, null],
    ],
  );
});
