/** The saving contract in memory: three segments of ten seconds, and a connection that can fail. */

import { within } from "../../static/editor/labels/segments.js";
import { Outbox } from "../../static/editor/saving/outbox.js";
import { Workspace } from "../../static/editor/saving/workspace.js";
import { RECORDING, isSound, sinus } from "./examples.js";

const failure = (status, body = {}) => Object.assign(new Error("refused"), { status, body });
const marks = (beats) => String(beats.map(({ id, sample, symbol }) => [id, sample, symbol]));

export class FakeServer {
  /** "up", "down", "mute" (commits, and the answer is lost) or "signed_out". */
  line = "up";
  commits = 0;
  requests = [];
  #answered = new Map();

  segments = [0, 1, 2].map((index) => {
    const range = { start: index * 10_000, stop: (index + 1) * 10_000 };
    const layers = Object.fromEntries(
      ["beats", "waves", "rhythm"].map((layer) => [layer, { state: "proposed" }]),
    );
    return { index, ...range, revision: null, proposal: 1, layers, ...within(sinus(), range) };
  });

  get labels() {
    return {
      beats: this.segments.flatMap(({ beats }) => beats),
      rhythm: this.segments.flatMap(({ rhythm }) => rhythm),
    };
  }

  segment(index) {
    const beats = this.labels.beats.filter((beat) => !this.segments[index].beats.includes(beat));
    return structuredClone({ ...this.segments[index], context: { beats, rhythm: [] } });
  }

  async post(request) {
    await null;
    this.requests.push(request);
    if (this.line === "down") throw failure(0);
    if (this.line === "signed_out") throw failure(401, { code: "not_authenticated" });
    const current = () => request.segments.map(({ index }) => this.segment(index));
    if (!this.#answered.has(request.request_id)) this.#commit(structuredClone(request), current);
    if (this.line === "mute") throw failure(0);
    return { revisions: this.#answered.get(request.request_id), segments: current() };
  }

  #commit({ request_id, segments }, current) {
    const next = [...this.segments];
    const revisions = {};
    for (const { index, base_revision, beats, rhythm } of segments) {
      const held = this.segments[index];
      if (base_revision !== held.revision) throw failure(409, { code: "stale", segments: current() });
      if (held.layers.beats.state === "approved" && marks(beats) !== marks(held.beats)) {
        throw failure(409, { code: "locked", segments: current() });
      }
      revisions[index] = this.commits * 10 + index + 1;
      next[index] = { ...held, beats: beats.map(withWaves), rhythm, revision: revisions[index] };
    }
    if (!isSound({ beats: next.flatMap(({ beats }) => beats), rhythm: [] })) {
      throw failure(400, { code: "invalid", detail: "Marks collide." });
    }
    this.segments = next;
    this.commits += 1;
    this.#answered.set(request_id, revisions);
  }
}

/** Unmeasurable at first, which fits beside any neighbour. */
const withWaves = (beat) => ((beat.t_origin ?? beat.onset_origin) ? beat : { ...beat, t_origin: "proposed" });

/** A page with the segments loaded. `page.shelf` is what a reload would find. */
export async function openPage(server, context, unsent = null) {
  const workspace = new Workspace(RECORDING.fs, async (index) => server.segment(index));
  const page = { workspace, draftStore: null };
  page.outbox = new Outbox(
    workspace,
    (body) => server.post(body),
    (kept) => {
      page.draftStore = JSON.parse(JSON.stringify(kept));
      return true;
    },
  );
  context.after(() => page.outbox.stop());
  if (unsent) page.outbox.adopt(unsent);
  await Promise.all([0, 1, 2].map((index) => workspace.load(index)));
  return page;
}
