/**
 * Sends edits one request at a time, and keeps them in the draft store until the server has committed them.
 */

import { cutOverrunsSince } from "../labels/beats.js";
import { merge, mergeWithinRules } from "../labels/merge.js";
import { sameLabels } from "../labels/rules.js";
import { brokenLock, join, marksOnly, outsideLocks, within } from "../labels/segments.js";
import { Emitter } from "./emitter.js";

/** @import { Segment } from "../labels/types.js" */
/** @import { Conflict, Side } from "../labels/merge.js" */
/** @import { Workspace } from "./workspace.js" */
/**
 * @typedef {"saved" | "saving" | "offline" | "signed_out" | "blocked"} Status
 *
 * @typedef {object} Problem Edits that wait for the user's decision.
 * @property {"conflict" | "locked" | "refused"} kind
 * @property {number[]} indices
 * @property {string} detail
 * @property {Segment[]} theirs
 * @property {Conflict[]} conflicts
 *
 * @typedef {object} Bulk An edit of many segments, which the server works out.
 * @property {string} name What it does, as in "painting AF".
 * @property {string} action
 * @property {object} body With its request id.
 *
 * @typedef {{request: object | null, works: object[], bulk?: Bulk | null}} Unsent
 */

const DEBOUNCE_MS = 150;
const RETRY_MS = [500, 1000, 2000, 4000];
export const MAX_SEGMENTS_PER_SAVE = 50;

/** `crypto.randomUUID` is missing on a site served over plain HTTP. */
export function randomUuid() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = (bytes[6] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Emits "status", and "bulk" with the server's `outcome` or `refusal` of a bulk edit. */
export class Outbox extends Emitter {
  /** @type {Problem[]} */
  problems = [];
  /** False while the browser refuses to store unsent edits. */
  draftStored = true;
  /** The bulk edit with no outcome yet. Edits that were made after it wait behind it. @type {Bulk | null} */
  bulk = null;
  /** The server's reason for refusing that edit. The edit is kept until the user decides what to do. */
  bulkRefusal = null;
  /** How many times edits were merged with changes that were made elsewhere. */
  merges = 0;
  /** The save in flight. It is retried unchanged, because the server may already have committed it. */
  #request = null;
  #failure = null;
  #failures = 0;
  #timer;
  #running = null;

  /**
   * @param {Workspace} workspace
   * @param {(body: object, path: string) => Promise<object>} post Rejects with `status` and `body` if the server answered.
   * @param {(unsent: Unsent | null) => boolean} storeDraft Whether it could be stored.
   */
  constructor(workspace, post, storeDraft) {
    super();
    Object.assign(this, { workspace, post, storeDraft });
    workspace.addEventListener("edit", ({ detail: indices }) => {
      this.problems = this.problems.filter((problem) => !problem.indices.some((i) => indices.includes(i)));
      this.updateDraft();
      if (!this.#failure) this.#sendIn(DEBOUNCE_MS);
    });
  }

  /** @returns {Status} */
  get status() {
    if (!this.bulk && !this.workspace.unsent().length) return "saved";
    return this.#failure ?? (this.problems.length || this.bulkRefusal ? "blocked" : "saving");
  }

  /** Sends now. Resolves when nothing more can be sent, with whether everything is saved. */
  async flush() {
    clearTimeout(this.#timer);
    do {
      this.#running ??= this.#sendAll().finally(() => (this.#running = null));
      await this.#running;
    } while (!this.#failure && this.#hasMore());
    return this.status === "saved";
  }

  /**
   * Takes over an earlier page's unsent edits. This page must have no unsent edits of its own.
   * @param {Unsent} unsent
   */
  adopt({ request, works, bulk = null }) {
    this.bulk = bulk;
    this.#begin(request);
    for (const { segment, labels } of works) this.workspace.put(segment, labels);
    this.updateDraft();
  }

  /**
   * Sends a bulk edit, replacing any that is waiting. Null only discards the waiting edit.
   * @param {Bulk | null} bulk
   */
  sendBulk(bulk) {
    [this.bulk, this.bulkRefusal, this.#failure] = [bulk, null, null];
    this.updateDraft();
    return this.flush();
  }

  /**
   * Resolves a conflict in favour of one side. All other edits of both sides are kept.
   * @param {Problem} problem
   * @param {Side} side
   */
  resolve(problem, side) {
    this.#rebase(problem.theirs, this.#merged(problem.theirs, side).labels);
    return this.retry(problem);
  }

  /**
   * Discards the edits that cannot be saved: all of them after a refusal, otherwise those of locked layers.
   */
  discard(problem) {
    const merged = this.#merged(problem.theirs, "theirs").labels;
    for (const segment of problem.theirs) {
      const kept = problem.kind === "locked" ? outsideLocks(within(merged, segment), segment) : segment;
      this.workspace.put(segment, kept);
    }
    return this.retry(problem);
  }

  /** @param {Problem} problem */
  retry(problem) {
    this.problems = this.problems.filter((other) => other !== problem);
    this.updateDraft();
    return this.flush();
  }

  /** Stops retrying. Unsent edits stay in the draft store. */
  stop() {
    clearTimeout(this.#timer);
  }

  #sendIn(delayMs) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.flush(), delayMs);
  }

  /** Writes the unsent edits to the draft store, and emits the status. */
  updateDraft() {
    const works = this.workspace.unsent().map((index) => {
      const { segment, labels } = this.workspace.get(index);
      return { segment, labels: marksOnly(labels) };
    });
    const { bulk } = this;
    this.draftStored = this.storeDraft(works.length || bulk ? { request: this.#request, works, bulk } : null);
    this.dispatchEvent(new Event("status"));
  }

  /** Adjacent segments go together, since an edit in one may only be valid with the other's. */
  #nextGroup() {
    const groups = [];
    for (const index of this.workspace.unsent()) {
      if (groups.at(-1)?.at(-1) === index - 1) groups.at(-1).push(index);
      else groups.push([index]);
    }
    const waiting = this.problems.flatMap((problem) => problem.indices);
    const group = groups.find((indices) => !indices.some((index) => waiting.includes(index))) ?? [];
    return group.slice(0, MAX_SEGMENTS_PER_SAVE);
  }

  #begin(request) {
    this.#request = request;
    this.workspace.sending = new Set(request?.segments.map(({ index }) => index));
  }

  get #bulkIsDue() {
    return Boolean(this.bulk) && !this.bulkRefusal;
  }

  #hasMore() {
    return this.#bulkIsDue || this.#request || this.#nextGroup().length;
  }

  async #sendAll() {
    while (this.#hasMore()) {
      await (this.#bulkIsDue ? this.#sendBulk(this.bulk) : this.#sendSave());
      this.updateDraft();
      if (this.#failure) {
        this.#sendIn(RETRY_MS[Math.min(this.#failures++, RETRY_MS.length - 1)]);
        return;
      }
      this.#failures = 0;
    }
  }

  async #post(body, path) {
    try {
      const answer = await this.post(body, path);
      this.#failure = null;
      return { answer };
    } catch (refusal) {
      this.#failure = transientFailure(refusal);
      return { refusal };
    }
  }

  async #sendBulk(bulk) {
    const { answer, refusal } = await this.#post(bulk.body, `bulk/${bulk.action}/`);
    if (this.#failure) return;
    if (bulk === this.bulk && refusal) this.bulkRefusal = refusal;
    else if (bulk === this.bulk) this.bulk = null;
    this.dispatchEvent(new CustomEvent("bulk", { detail: { bulk, outcome: answer, refusal } }));
  }

  async #sendSave() {
    if (!this.#request) {
      const segments = this.#nextGroup().map((index) => {
        const { segment, labels } = this.workspace.get(index);
        // A save that does not name the measurement leaves it as it is, so null has to remove it.
        const marks = { ...(segment.measurement && { measurement: null }), ...marksOnly(labels) };
        return { index, base_revision: segment.revision, proposal: segment.proposal, ...marks };
      });
      this.#begin({ request_id: randomUuid(), segments });
      this.updateDraft();
    }
    const request = this.#request;
    const { answer, refusal } = await this.#post(request, "saves/");
    if (this.#failure) return;
    this.#begin(null);
    if (refusal) this.#refused(request, refusal.body ?? {});
    else for (const sent of request.segments) this.#committed(sent, answer);
  }

  #committed(sent, { revisions, segments }) {
    const current = segments.find(({ index }) => index === sent.index);
    const revision = revisions[sent.index];
    const { labels } = this.workspace.get(sent.index);
    if (sameLabels(sent, labels)) {
      this.workspace.put(current, current);
    } else if (current.revision === revision) {
      // The server adds to what was sent, such as a new beat's waves.
      this.workspace.put(current, cutOverrunsSince(merge(sent, labels, current, "mine").labels, current));
    } else {
      // Another save followed this one. The next save will have a stale base, and will merge.
      this.workspace.put({ ...current, revision, ...marksOnly(sent) }, labels);
    }
  }

  #refused(request, { code, detail = "The server refused this save.", segments = [] }) {
    const indices = request.segments.map(({ index }) => index);
    const bases = indices.map((index) => this.workspace.get(index).segment);
    const theirs = bases.map((base) => segments.find(({ index }) => index === base.index) ?? base);
    const { labels, conflicts } = this.#merged(theirs, "mine");
    const wait = (kind) => this.problems.push({ kind, indices, detail, theirs, conflicts });
    const parts = theirs.map((segment) => ({ segment, before: segment, after: within(labels, segment) }));
    const movedOn = theirs.some((segment, at) => version(segment) !== version(bases[at]));

    if (!["stale", "locked"].includes(code)) wait("refused");
    else if (code === "locked" || brokenLock(parts)) wait("locked");
    else if (conflicts.length) wait("conflict");
    else if (movedOn) this.#rebase(theirs, labels);
    else wait("refused");
  }

  #merged(theirs, prefer) {
    const works = theirs.map(({ index }) => this.workspace.get(index));
    const [base, mine] = ["segment", "labels"].map((side) => join(works.map((work) => work[side])));
    return mergeWithinRules(base, mine, join(theirs), prefer, this.workspace.fs);
  }

  #rebase(theirs, labels) {
    this.merges += 1;
    for (const segment of theirs) this.workspace.put(segment, within(labels, segment));
  }
}

/** The status to show for a failure that a retry may fix, otherwise null. */
export function transientFailure({ status, body }) {
  if (status === 401) return "signed_out";
  // An answer that is not the API's own comes from a proxy or a captive portal.
  return !status || status >= 500 || status === 408 || status === 429 || !body?.code ? "offline" : null;
}

const version = ({ revision, proposal, layers }) => JSON.stringify([revision, proposal, layers]);
