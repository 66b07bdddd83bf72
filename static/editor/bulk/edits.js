/** Edits made in the bulk view. They are queued, so that the keys need not wait for the server. */

import { CARRIED } from "../labels/optional_marks.js";
import { Refusal } from "../labels/rules.js";
import { describeClassChanges } from "../labels/bulk_summary.js";
import { classOf } from "../labels/vocabulary.js";
import { plural } from "../../lib/formatting.js";
import { Picks } from "./selection.js";
import { NO_REGION } from "./place.js";
import { groupName, needsConfirmation, total, visibleChanges, whatChanged } from "./wording.js";

/** @import { Browsing, Target } from "./browsing.js" */

const STALE =
  "The labels were changed elsewhere since you looked, so nothing was done. This is how they are now.";
const UNDOABLE = "Ctrl Z can take it back.";

export class Edits {
  #queue = Promise.resolve();
  /**
   * The version produced by each relabelling on this page. Relabelling moves no beat out of a group or
   * region.
   */
  #successors = new Map();

  /** @param {Browsing} browsing */
  constructor(browsing) {
    Object.assign(this, { browsing, editor: browsing.editor });
  }

  /** Runs an action, and shows the reason if the rules or the server refuse it. */
  async attempt(action) {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof Refusal || "status" in error)) throw error;
      if (error.status === 401) this.editor.emit("signed_out");
      const signedOut =
        error.status === 401 && "You are signed out. Sign in again in another tab, then retry.";
      this.editor.say(error.code === "stale" ? STALE : signedOut || error.message, "bad");
    }
  }

  /** @param {string} symbol @param {boolean} keep_subtypes Whether beats of its class keep their symbol. */
  async relabel(symbol, keep_subtypes) {
    const target = this.#target();
    const { selection, counts } = target;
    const body = { selection, symbol, keep_subtypes, singly: "samples" in selection };
    const meant = total(counts) - counts[classOf({ symbol })];
    if (this.#needsAsking("relabel", meant)) await this.#agree("relabel", body, target);
    const [name, where] = [`labelling ${plural(total(counts), "beat")} ${symbol}`, this.#where(target)];
    const { place, cursor } = this.browsing;
    const sending = this.#enqueue({ selection, symbol }, async () => {
      const base = this.#baseOf(target);
      const outcome = await this.editor.bulk.apply(name, "relabel", body, base).catch((error) => {
        // Pressing the key again must act on the same beats.
        if ("status" in error && this.browsing.place.view === place.view) this.browsing.go(place, cursor);
        throw error;
      });
      this.#successors.set(base, outcome.version);
      this.#report(outcome, where);
    });
    this.#moveOn(target);
    return sending;
  }

  async delete() {
    const target = this.#target();
    const { selection, kind } = target;
    let beats = total(target.counts);
    if (this.#needsAsking("delete", beats)) beats = await this.#agree("delete", { selection }, target);
    const { browsing } = this;
    const [name, where] = [`deleting ${plural(beats, "beat")}`, this.#where(target)];
    browsing.set({ picks: Picks.NONE });
    return this.#enqueue({ selection }, async () => {
      const outcome = await this.editor.bulk.apply(name, "delete", { selection }, this.#baseOf(target));
      this.#successors.clear();
      this.#report(outcome, where);
      if (!outcome.changed.deleted) return;
      // The neighbours of deleted beats have new intervals, so the same region would now select other beats.
      if (browsing.place.view === "intervals" && !selection.samples) browsing.go(NO_REGION);
      else if (kind === "group" && browsing.place.group === selection.group) this.#leaveGroup();
    });
  }

  /** Gives one beat a class, and proposes the untouched beats like it again. @param {{sample: number}} beat */
  labelAlike(beat, name) {
    const { editor } = this;
    editor.requireEditable();
    const body = { sample: beat.sample, symbol: classOf(beat) === name ? beat.symbol : name };
    return this.#enqueue({}, async () => {
      this.editor.say("Looking for beats like this one…");
      const preview = await editor.bulk.preview("similar", body);
      const { changed, version } = preview;
      if (needsConfirmation("similar", changed.relabelled, this.#inRecording)) {
        const title = `Relabel ${plural(changed.relabelled, "beat")}?`;
        const text = `So many are like this one: ${describeClassChanges(changed) || "a change of subtype"}. ${UNDOABLE}`;
        if (!(await editor.confirm(title, text, "Relabel"))) return this.editor.say("Nothing changed.");
      }
      await editor.bulk.agreeToWithdraw(preview);
      const outcome = await editor.bulk.apply(`labelling similar beats ${name}`, "similar", body, version);
      this.#successors.clear();
      this.#report(outcome);
    });
  }

  /** Applies what is previewed, and returns to the paper. */
  applyPreview() {
    const { browsing, editor } = this;
    const { proposal, preview } = browsing;
    if (!visibleChanges(preview.value) || preview.loading || browsing.pending.length) return;
    const name =
      proposal.action === "learn" ? "learning from you" : `carrying a ${CARRIED[browsing.place.mark]}`;
    const { version } = preview.value;
    return this.#enqueue({}, async () => {
      const outcome = await editor.bulk.apply(name, proposal.action, proposal.body, version);
      if (browsing.proposal?.action === proposal.action) browsing.go({ view: null });
      this.#successors.clear();
      this.#report(outcome);
    });
  }

  /** @param {"undo" | "redo"} verb */
  undoOrRedo(verb) {
    this.editor.requireEditable();
    return this.#enqueue({}, async () => {
      await this.editor.undoOrRedo(verb);
      this.#successors.clear();
      this.browsing.set({ picks: Picks.NONE });
    });
  }

  /** @returns {Target} */
  #target() {
    this.editor.requireEditable();
    const { target, pending, groups, list } = this.browsing;
    const source = target?.kind === "group" ? groups : list;
    const outdated = source.loading && target && !this.#successors.has(target.version);
    if (outdated || (!target && (groups.loading || list.loading)) || pending.some(({ symbol }) => !symbol)) {
      throw new Refusal("The beats are still loading. Press the key again.");
    }
    if (!target || !total(target.counts)) throw new Refusal("Choose some beats first.");
    return target;
  }

  #latest(version) {
    const next = this.#successors.get(version) ?? version;
    return next === version ? version : this.#latest(next);
  }

  /** @param {Target} target */
  #baseOf({ selection, version }) {
    return selection.classes ? version : this.#latest(version);
  }

  get #inRecording() {
    return total(this.editor.overview?.counts ?? {});
  }

  #needsAsking(action, beats) {
    return needsConfirmation(action, beats, this.#inRecording) || this.editor.bulk.mightWithdraw;
  }

  /** Asks the user to confirm the server's preview. Returns the number of beats, or throws a Refusal. */
  async #agree(action, body, { selection }) {
    const { editor } = this;
    const preview = await this.#enqueue({ selection }, () => editor.bulk.preview(action, body));
    if (!preview) throw new Refusal("An earlier edit failed, so this one was not made.");
    const { changed } = preview;
    const beats = action === "delete" ? changed.deleted : changed.relabelled;
    if (needsConfirmation(action, beats, this.#inRecording)) {
      const share = Math.min(100, Math.round((100 * beats) / this.#inRecording)) || "under 1";
      const [verb, as] = action === "delete" ? ["Delete", "noise"] : ["Label", body.symbol];
      const text = `They are ${share}% of this recording’s beats. ${UNDOABLE}`;
      if (!(await editor.confirm(`${verb} ${plural(beats, "beat")} as ${as}?`, text, verb)))
        throw new Refusal("Nothing changed.");
    }
    await editor.bulk.agreeToWithdraw(preview);
    return beats;
  }

  /**
   * Queues an edit. After a failure the later edits are dropped, so that their messages do not hide the
   * error.
   */
  #enqueue(edit, send) {
    const { browsing } = this;
    browsing.set({ pending: [...browsing.pending, edit], message: null });
    const sent = this.#queue.then(async () => {
      if (!browsing.pending.includes(edit)) return;
      let rest = [];
      try {
        const answer = await send();
        rest = browsing.pending.filter((other) => other !== edit);
        return answer;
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

  /**
   * Names the group in a message, because the cursor has already moved on when the message appears.
   * @param {Target} target
   */
  #where({ kind, selection }) {
    return kind === "group" ? `Group ${groupName(this.browsing.groups.shown.groups, selection.group)}: ` : "";
  }

  #report(outcome, where = "") {
    const undo = outcome.changed.segments ? " Ctrl Z takes it back." : "";
    this.editor.say(
      where + whatChanged(outcome) + undo,
      outcome.held_back || outcome.withdrawn ? "warn" : "info",
    );
  }

  /**
   * Moves to the next group or beat, so that successive keys label successive items.
   * @param {Target} target
   */
  #moveOn({ kind }) {
    const { browsing } = this;
    browsing.set({ picks: Picks.NONE });
    if (kind === "group") browsing.stepGroup(1);
    const list = browsing.list.value;
    // When a beat leaves the list or moves to its end, the next beat is already under the cursor.
    if (kind === "beat" && list && !list.selection.classes && list.order !== "doubt") browsing.stepBeat(1);
  }

  #leaveGroup() {
    const { browsing } = this;
    browsing.stepGroup(browsing.group === browsing.groups.value?.groups.at(-1) ? -1 : 1);
  }
}
