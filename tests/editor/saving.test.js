import assert from "node:assert/strict";
import { test } from "node:test";

import { addBeat, moveBeat, setSymbol, setTEnd } from "../../static/editor/labels/beats.js";
import { Refusal } from "../../static/editor/labels/rules.js";
import { sendOrphanedDrafts } from "../../static/editor/saving/orphaned_drafts.js";
import { DraftStore } from "../../static/editor/saving/draft_store.js";
import { RECORDING, content, find, forSeeds, randomEdit } from "./examples.js";
import { FakeServer, openPage } from "./fake_server.js";

const setSubtype = (page, id, symbol) =>
  page.workspace.edit(Math.floor(id / 10_000), (labels) => setSymbol(labels, id, symbol));
const symbols = (labels, ...ids) => ids.map((id) => find(labels, id).symbol).join("");

async function twoTabs(context) {
  const server = new FakeServer();
  return [server, await openPage(server, context), await openPage(server, context)];
}

test("an edit is in the draft store at once, and saved only after the commit", async (context) => {
  const [server, page] = await twoTabs(context);
  setSubtype(page, 500, "V");
  assert.deepEqual([page.outbox.status, symbols(page.draftStore.works[0].labels, 500)], ["saving", "V"]);
  await page.outbox.flush();
  assert.deepEqual([page.outbox.status, page.draftStore, symbols(server.labels, 500)], ["saved", null, "V"]);
});

test("an expired login holds the edits until the person is back", async (context) => {
  const [server, page] = await twoTabs(context);
  server.line = "signed_out";
  setSubtype(page, 500, "V");
  assert.deepEqual([await page.outbox.flush(), page.outbox.status], [false, "signed_out"]);
  server.line = "up";
  assert.deepEqual([await page.outbox.flush(), symbols(server.labels, 500)], [true, "V"]);
});

test("a save whose answer was lost is repeated, and an undo made meanwhile survives a reload", async (context) => {
  const [server, page] = await twoTabs(context);
  server.line = "mute";
  const step = setSubtype(page, 500, "V");
  await page.outbox.flush();
  page.workspace.revert(step);
  page.outbox.stop();
  server.line = "up";
  await (await openPage(server, context, page.draftStore)).outbox.flush();
  assert.deepEqual(server.requests[1], server.requests[0]);
  assert.deepEqual(
    [server.commits, symbols(server.labels, 500), find(server.labels, 500).origin],
    [2, "N", "proposed"],
  );
});

test("a new beat's proposed waves join edits made while it was being saved", async (context) => {
  const [, page] = await twoTabs(context);
  page.workspace.edit(0, (labels) => addBeat(labels, 7, 1100, RECORDING));
  const saving = page.outbox.flush();
  setSubtype(page, 7, "V");
  await saving;
  const { symbol, t_origin } = find(page.workspace.around(0), 7);
  assert.deepEqual([symbol, t_origin], ["V", "proposed"]);
});

test("moving an R across an edge saves both segments in one request", async (context) => {
  const [server, page] = await twoTabs(context);
  page.workspace.edit(0, (labels) => moveBeat(labels, 9500, 10_100, RECORDING));
  await page.outbox.flush();
  assert.deepEqual(
    server.requests.map(({ segments }) => segments.map(({ index }) => index)),
    [[0, 1]],
  );
  assert.equal(server.segments[1].beats[0].id, 9500);
});

test("an edit that reaches a neighbour which has not loaded is refused whole", async (context) => {
  const [, page] = await twoTabs(context);
  page.workspace.works.delete(1);
  assert.throws(() => page.workspace.edit(0, (labels) => moveBeat(labels, 9500, 10_100, RECORDING)), Refusal);
  assert.equal(page.outbox.status, "saved");
});

test("two tabs' edits of different beats are both kept, and undo takes back only one's own", async (context) => {
  const [server, one, other] = await twoTabs(context);
  setSubtype(one, 500, "V");
  const step = setSubtype(other, 1500, "A");
  await one.outbox.flush();
  await other.outbox.flush();
  assert.equal(symbols(server.labels, 500, 1500), "VA");
  other.workspace.revert(step);
  await other.outbox.flush();
  assert.equal(symbols(server.labels, 500, 1500), "VN");
});

for (const [side, expected] of [
  ["mine", "AQ"],
  ["theirs", "VQ"],
]) {
  test(`a true conflict waits for the person, who keeps ${side}`, async (context) => {
    const [server, one, other] = await twoTabs(context);
    setSubtype(one, 500, "V");
    setSubtype(other, 500, "A");
    setSubtype(other, 1500, "Q");
    await one.outbox.flush();
    await other.outbox.flush();
    assert.deepEqual([other.outbox.status, symbols(server.labels, 500, 1500)], ["blocked", "VN"]);
    assert.equal(symbols(other.draftStore.works[0].labels, 500, 1500), "AQ");
    await other.outbox.resolve(other.outbox.problems[0], side);
    assert.deepEqual([other.outbox.status, symbols(server.labels, 500, 1500)], ["saved", expected]);
  });
}

test("edits of a layer approved meanwhile are held, and discarding them keeps the other layers'", async (context) => {
  const [server, page] = await twoTabs(context);
  server.segments[0].layers.beats.state = "approved";
  setSubtype(page, 500, "V");
  page.workspace.edit(0, (labels) => setTEnd(labels, 500, 900, RECORDING));
  setSubtype(page, 25_500, "A");
  await page.outbox.flush();
  assert.deepEqual([page.outbox.problems[0].kind, symbols(server.labels, 500, 25_500)], ["locked", "NA"]);
  await page.outbox.discard(page.outbox.problems[0]);
  assert.deepEqual([symbols(server.labels, 500), find(server.labels, 500).t_end], ["N", 900]);
  assert.throws(() => setSubtype(page, 500, "V"), /approved/);
});

test("a confirmation made while a save is under way is kept", async (context) => {
  const [server, page] = await twoTabs(context);
  setSubtype(page, 500, "V");
  const saving = page.outbox.flush();
  setSubtype(page, 1500, "N");
  await saving;
  assert.deepEqual([symbols(server.labels, 1500), find(server.labels, 1500).origin], ["N", "edited"]);
});

test("a confirmation is not silently overruled by another tab's class", async (context) => {
  const [, one, other] = await twoTabs(context);
  setSubtype(one, 500, "V");
  setSubtype(other, 500, "N");
  await one.outbox.flush();
  await other.outbox.flush();
  assert.deepEqual(
    other.outbox.problems[0].conflicts.map(({ what }) => what),
    ["symbol"],
  );
});

test("whatever the connection does, and however often the page reloads, the server ends with what was on screen", (context) =>
  forSeeds(120, async (random) => {
    const server = new FakeServer();
    let page = await openPage(server, context);
    let expected = content(server.labels);
    for (let step = 0; step < 25; step++) {
      server.line = random.pick(["up", "up", "down", "mute", "signed_out"]);
      const saving = random.below(2) ? page.outbox.flush() : null;
      page.workspace.edit(1, (labels) => randomEdit(random, labels));
      expected = content(page.workspace.around(1));
      await saving;
      if (random.below(5) === 0) {
        page.outbox.stop();
        page = await openPage(server, context, page.draftStore);
      }
    }
    server.line = "up";
    assert.ok(await page.outbox.flush());
    assert.deepEqual(content(server.labels), expected);
  }));

class FakeStorage extends Map {
  get length() {
    return this.size;
  }
  key = (at) => [...this.keys()][at];
  getItem = (key) => this.get(key) ?? null;
  setItem = this.set;
  removeItem = this.delete;
}

test("a later page sends what closed pages of the same user left, and nobody else's", async (context) => {
  const [server, ...closed] = await twoTabs(context);
  const stranger = await openPage(server, context);
  const storage = new FakeStorage([["beatmark.unsent.1.7.torn", "{"]]);
  [...closed, stranger].forEach((page, at) => {
    setSubtype(page, 500 + 1000 * at, "V");
    page.outbox.stop();
    new DraftStore(storage, page === stranger ? 77 : 7).put(
      { api: at ? "there" : "here", fs: 1000 },
      page.draftStore,
    );
  });
  const { outbox } = await openPage(server, context);
  await sendOrphanedDrafts(new DraftStore(storage, 7), { api: "here", outbox }, (_, body) =>
    server.post(body),
  );
  assert.deepEqual([symbols(server.labels, 500, 1500, 2500), storage.size], ["VVN", 2]);
});

test("the draft store says when the browser will not store the edits", () => {
  assert.equal(new DraftStore(null, 7).put({}, { request: null, works: [] }), false);
});
