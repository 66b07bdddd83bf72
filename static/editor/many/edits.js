/** Edits made from the large view. They go out in turn, so that the keys need not wait for the server. */

import { Refusal } from "../labels/rules.js";
import { classOf } from "../labels/vocabulary.js";
import { count } from "../view/dom.js";
import { Picks } from "./picks.js";
import { NO_REGION } from "./place.js";
import { byClass, groupName, isDrastic, moves, total, visibleChanges, whatChanged } from "./wording.js";

/** @import { Browsing, Target } from "./browsing.js" */

const STALE =
  "The labels were changed elsewhere since you looked, so nothing was done. This is how they are now.";

export class Edits {
  #queue = Promise.resolve();
  /** The version that each of this page's relabellings led to. They move no beat out of a group or a region. */
  #successors = new Map();

  /** @param {Browsing} browsing @param {(title: string, text: string, verb: string) => Promise<unknown>} confirm */
  constructor(browsing, confirm) {
    Object.assign(this, { browsing, confirm, editor: browsing.editor });
  }

  /** Runs an action, and says why the rules or the server refused it. */
  async attempt(action) {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof Refusal || "status" in error)) throw error;
      if (error.status === 401) this.editor.emit("signed_out");
      const signedOut =
        error.status === 401 && "You are signed out. Sign in again in another tab, then retry.";
      this.#tell(error.code === "stale" ? STALE : signedOut || error.message, "bad");
    }
  }

  /** @param {string} symbol */
  async relabel(symbol) {
    const target = this.#target();
    const meant = total(target.counts) - target.counts[classOf({ symbol })];
    const name = `labelling ${count(total(target.counts), "beat")} ${symbol}`;
    if (!(await this.#agreed("relabel", target, meant, `Label as ${symbol}`))) return;
    const { selection, version } = target;
    // Counts that an earlier edit has overtaken cannot tell how many beats were spared.
    const overtaken = this.browsing.pending.length > 0 || this.#latest(version) !== version;
    const where = this.#where(target);
    const sending = this.#enqueue({ selection, symbol }, async () => {
      const base = selection.classes ? version : this.#latest(version);
      const body = { selection, symbol, singly: "samples" in selection };
      const outcome = await this.editor.bulk.apply(name, "relabel", body, base);
      this.#successors.set(base, outcome.version);
      this.#report(outcome, overtaken || body.singly ? 0 : meant, where);
    });
    this.#moveOn(target);
    return sending;
  }

  async delete() {
    const target = this.#target();
    const { selection, version, kind } = target;
    const meant = total(target.counts);
    if (!(await this.#agreed("delete", target, meant, "Delete"))) return;
    const { browsing } = this;
    const where = this.#where(target);
    browsing.set({ picks: Picks.NONE });
    return this.#enqueue({ selection }, async () => {
      const base = selection.classes ? version : this.#latest(version);
      const outcome = await this.editor.bulk.apply(
        `deleting ${count(meant, "beat")}`,
        "delete",
        { selection },
        base,
      );
      this.#successors.clear();
      this.#report(outcome, selection.samples ? 0 : meant, where);
      if (!outcome.changed.deleted) return;
      // Their neighbours have other intervals now, so the same region would hold beats that nobody chose.
      if (browsing.place.view === "intervals" && !selection.samples) browsing.go(NO_REGION);
      else if (kind === "group" && browsing.place.group === selection.group) this.#leaveGroup();
    });
  }

  /** Labels one beat, and proposes the untouched beats like it again. @param {{sample: number}} beat */
  labelAlike({ sample }, symbol) {
    const { editor } = this;
    editor.requireEditable();
    return this.#enqueue({}, async () => {
      const body = { sample, symbol };
      this.#tell("Looking for beats like this one…");
      const { changed, version } = await editor.bulk.preview("similar", body);
      const agreed =
        !isDrastic("relabel", changed.relabelled, total(editor.overview?.counts ?? {})) ||
        (await this.confirm(
          `Relabel ${count(changed.relabelled, "beat")}?`,
          `So many are like this one: ${moves(changed)}.`,
          "Relabel",
        ));
      if (!agreed) return this.#tell("Nothing changed.");
      const outcome = await editor.bulk.apply(`labelling like beats ${symbol}`, "similar", body, version);
      this.#successors.clear();
      this.#report(outcome, 0);
    });
  }

  /** Applies what is previewed, and returns to the paper. */
  applyPreview() {
    const { browsing, editor } = this;
    const { proposal, preview } = browsing;
    if (!visibleChanges(preview.value) || preview.loading || browsing.pending.length) return;
    const name = proposal.action === "learn" ? "learning from you" : "carrying a T-end";
    const { version } = preview.value;
    return this.#enqueue({}, async () => {
      const outcome = await editor.bulk.apply(name, proposal.action, proposal.body, version);
      if (browsing.proposal?.action === proposal.action) browsing.go({ view: null });
      this.#successors.clear();
      this.#report(outcome, 0);
    });
  }

  /** @param {"undo" | "redo"} verb */
  travel(verb) {
    this.editor.requireEditable();
    return this.#enqueue({}, async () => {
      const name = await this.editor.undo[verb]();
      this.#successors.clear();
      this.browsing.set({ picks: Picks.NONE });
      this.#tell(name ? `${verb === "undo" ? "Undid" : "Redid"} ${name}.` : `Nothing to ${verb}.`);
      this.editor.invalidate();
    });
  }

  /** @returns {Target} */
  #target() {
    this.editor.requireEditable();
    const { target, pending, groups, list } = this.browsing;
    const source = target?.kind === "group" ? groups : list;
    const outdated = source.loading && target && !this.#successors.has(target.version);
    if (outdated || (!target && (groups.loading || list.loading)) || pending.some(({ symbol }) => !symbol)) {
      throw new Refusal("Not yet: the beats are still being fetched. Press the key again.");
    }
    if (!target || !total(target.counts)) throw new Refusal("Choose some beats first.");
    return target;
  }

  #latest(version) {
    const next = this.#successors.get(version) ?? version;
    return next === version ? version : this.#latest(next);
  }

  #agreed(action, { counts }, meant, verb) {
    const inRecording = total(this.editor.overview?.counts ?? counts);
    if (!isDrastic(action, meant, inRecording)) return true;
    const share = `${Math.min(100, Math.round((100 * total(counts)) / inRecording)) || "under 1"}%`;
    const beats = count(total(counts), "beat");
    const title = action === "delete" ? `Delete ${beats} as noise?` : `${verb.replace("as", `${beats} as`)}?`;
    return this.confirm(title, `They are ${share} of this recording’s beats: ${byClass(counts)}.`, verb);
  }

  /** After a failure, the edits that wait behind it are dropped, so that none of their messages hides it. */
  #enqueue(edit, send) {
    const { browsing } = this;
    browsing.set({ pending: [...browsing.pending, edit], message: null });
    const sent = this.#queue.then(async () => {
      if (!browsing.pending.includes(edit)) return;
      let rest = [];
      try {
        await send();
        rest = browsing.pending.filter((other) => other !== edit);
      } catch (error) {
        if (error.code === "stale") browsing.set({ picks: Picks.NONE });
        throw error;
      } finally {
        browsing.set({ pending: rest });
        if (!rest.length) browsing.refresh();
      }
    });
    this.#queue = sent.catch(() => {});
    return sent;
  }

  /** The cursor moves on at once, so a report names the group that it is about. @param {Target} target */
  #where({ kind, selection }) {
    return kind === "group" ? `Group ${groupName(this.browsing.groups.shown.groups, selection.group)}: ` : "";
  }

  #report(outcome, meant, where = "") {
    const undo = outcome.changed.segments ? " Ctrl Z takes it back." : "";
    this.#tell(where + whatChanged(outcome, meant) + undo, outcome.held_back ? "warn" : "info");
  }

  /** Wherever the person is by now. */
  #tell(text, tone = "info") {
    if (this.browsing.place.view) this.browsing.say(text, tone);
    else this.editor.say(text, tone === "bad" ? tone : "info");
  }

  /** To the next group or beat, so that a run of keys labels a run of them. @param {Target} target */
  #moveOn({ kind }) {
    const { browsing } = this;
    browsing.set({ picks: Picks.NONE });
    if (kind === "group") browsing.stepGroup(1);
    const list = browsing.list.value;
    // A beat that leaves the list, or sinks to its end, makes way for the next by itself.
    if (kind === "beat" && list && !list.selection.classes && list.order !== "doubt") browsing.stepBeat(1);
  }

  #leaveGroup() {
    const { browsing } = this;
    browsing.stepGroup(browsing.group === browsing.groups.value?.groups.at(-1) ? -1 : 1);
  }
}
