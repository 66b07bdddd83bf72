/**
 * Makes random edits in the real editor, undoes them all and redoes them all. `test_exact_undo.py` runs
 * this as `node undo_session.js SEED...`, and is the server: each line printed is a request that it answers.
 */

import assert from "node:assert/strict";
import { createInterface } from "node:readline";

import { Editor } from "../../static/editor/editor.js";
import { MOVE, addBeat, deleteBeat, setSymbol } from "../../static/editor/labels/beats.js";
import { OPTIONAL_MARKS } from "../../static/editor/labels/optional_marks.js";
import { paint } from "../../static/editor/labels/rhythm.js";
import { Refusal } from "../../static/editor/labels/rules.js";
import { RHYTHMS } from "../../static/editor/labels/vocabulary.js";
import { Outbox } from "../../static/editor/saving/outbox.js";
import { Workspace } from "../../static/editor/saving/workspace.js";
import { generator } from "./examples.js";

const EDITS = 12;
const answers = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
globalThis.requestAnimationFrame = () => 0;

async function ask(method, path, body) {
  console.log(JSON.stringify({ method, path, body }));
  const { status, content } = JSON.parse((await answers.next()).value);
  if (status >= 400) throw Object.assign(new Error(content.detail), { status, body: content });
  return content;
}

async function openEditor() {
  const server = { author: null, post: (path, body) => ask("POST", path, body) };
  const recording = await ask("GET", "");
  const workspace = new Workspace(recording.fs, (index) => ask("GET", `segments/${index}/`));
  const outbox = new Outbox(
    workspace,
    (body, path) => server.post(path, body),
    () => true,
  );
  const editor = new Editor({ recording, server, workspace, outbox, display: { leads: [recording.lead] } });
  await Promise.all([0, 1, 2].map((index) => workspace.load(index)));
  editor.set({ index: 1 });
  return editor;
}

/** The edits crowd round the first beats of segment 1, so that they meet each other and its edge. */
async function randomEdit(random, editor) {
  const { recording, segment } = editor;
  const ms = (low, high) => Math.round((random.between(low, high) * recording.fs) / 1000);
  const near = () => segment.start + ms(0, 3000);
  const beats = editor.beats.slice(0, 4);
  const added = beats.filter(({ id }) => id >= 2 ** 40);
  const { id, sample } = random.pick([...beats, ...added, ...added]) ?? {};
  const [start, stop] = [near(), near() + ms(1, 2000)].sort((a, b) => a - b);
  const kind = random.pick([RHYTHMS[0], RHYTHMS[1], RHYTHMS[1], random.pick(RHYTHMS)]);
  const single = (name, change) => () => editor.edit(name, change);
  const move = (mark, to) => single(`${mark} of ${id} to ${to}`, (now) => MOVE[mark](now, id, to, recording));
  const bulk = (action, body) => async () => {
    const { version } = await editor.bulk.preview(action, body);
    await editor.bulk.apply(`bulk ${action} ${JSON.stringify(body)}`, action, body, version);
  };
  const [symbol, at] = [random.pick([..."NNAV"]), near()];
  const add = single(`adding at ${at}`, (now) =>
    addBeat(now, 2 ** 40 + random.below(2 ** 30), at, recording),
  );
  const remove = single(`deleting ${id}`, (now) => deleteBeat(now, id));
  const edits = [
    ...[add, add, remove, remove],
    single(`${id} to ${symbol}`, (now) => setSymbol(now, id, symbol)),
    single(`painting ${kind.name} ${start} ${stop}`, (now) => paint(now, { start, stop }, kind)),
    single(`painting ${kind.name} from ${start}`, (now) => paint(now, { start, stop: segment.stop }, kind)),
    move("sample", sample + ms(-700, 700)),
    move("t_end", sample + ms(20, 600)),
    move("qrs_onset", sample + ms(-200, 0)),
    move(random.pick(["t_end", "qrs_onset"]), null),
    bulk("relabel", { selection: { samples: [sample] }, symbol }),
    bulk("similar", { sample, symbol }),
    bulk("t-end", { sample, t_end: sample + ms(200, 450) }),
    bulk("delete", { selection: { samples: [sample] } }),
    bulk("rhythm", { start: start - ms(0, 4000), stop, rhythm: kind.rhythm, text: kind.text }),
  ];
  if (segment.beats.some((beat) => "p_onset" in beat)) {
    const optional = [
      move("p_onset", sample + ms(-300, -120)),
      move("p_end", sample + ms(-170, -50)),
      move("qrs_end", sample + ms(10, 200)),
      move(random.pick(OPTIONAL_MARKS), null),
      move("sample", sample + ms(-150, 150)),
      bulk("wave-mark", { sample, mark: random.pick(OPTIONAL_MARKS) }),
    ];
    edits.push(...optional, ...optional);
  }
  try {
    await random.pick(edits)();
  } catch (error) {
    if (!(error instanceof Refusal || error.status === 400)) throw error;
  }
}

async function check(seed) {
  await ask("NEW", "", seed);
  const [random, editor] = [generator(seed), await openEditor()];
  const stored = async () => {
    assert.ok(await editor.outbox.flush(), `seed ${seed}: ${editor.outbox.problems[0]?.detail}`);
    return ask("STORED");
  };
  const states = [await stored()];
  while (states.length <= EDITS) {
    await randomEdit(random, editor);
    if (editor.undo.past.length === states.length) states.push(await stored());
  }
  const names = editor.undo.past.map(({ name }) => name);
  for (const verb of ["undo", "redo", "undo"]) {
    for (let count = 1; count <= EDITS; count++) {
      await editor.undo[verb]();
      // A quick hand takes several steps within one save.
      if (count < EDITS && random.below(4) === 0) continue;
      const [now, at] = [await stored(), editor.undo.past.length];
      const only = (ours, theirs) => ours.filter((row) => !theirs.includes(row));
      const differences = { found: only(now, states[at]), expected: only(states[at], now) };
      const story = JSON.stringify({ seed, verb, at, ...differences, names }, null, 1);
      assert.ok(String(now) === String(states[at]), story);
    }
  }
  editor.outbox.stop();
}

for (const seed of process.argv.slice(2)) await check(Number(seed));
process.stdin.destroy();
