/**
 * The state of the bulk view: its place, the server's data for that place, and the beats that a key acts on.
 */

import { carrying } from "../labels/optional_marks.js";
import { Refusal } from "../labels/rules.js";
import { Emitter } from "../saving/emitter.js";
import { LatestRequest } from "./latest_request.js";
import { Picks } from "./selection.js";
import { MAX_SPLITS, START, isWithin, parentOf, selectionOf } from "./place.js";

/** @import { Editor } from "../editor.js" */
/** @import { Place } from "./place.js" */
/**
 * @typedef {object} Target The beats that a key acts on.
 * @property {"group" | "list" | "picks" | "beat"} kind
 * @property {object} selection
 * @property {Record<string, number>} counts By class.
 * @property {string} version What the user chose from.
 */

export const GROUP_COLUMNS = 4;
export const GRID_COLUMNS = 6;
export const PAGE_SIZE = 30;

/** Emits "change" whenever the state changes. */
export class Browsing extends Emitter {
  /** @type {Place} */
  place = START;
  /** The view that was open before the user returned to the paper. It reopens in the same state. */
  #left = null;
  /** Which pane the keys act on. @type {"source" | "grid"} */
  zone = "source";
  /** The index, within its page, of the beat under the cursor. */
  cursor = 0;
  picks = Picks.NONE;
  /** @type {{text: string, tone: "info" | "warn" | "bad"} | null} */
  message = null;
  /** Edits that the server has not answered yet. @type {{selection?: object, symbol?: string}[]} */
  pending = [];

  groups = this.#fetched((asked) =>
    this.#read(
      "groups/",
      asked.splits.map((key) => ["split", key]),
    ),
  );
  intervals = this.#fetched(() => this.#read("intervals/", []));
  preview = this.#fetched(({ action, body }, superseded) =>
    this.editor.bulk.preview(action, body, superseded),
  );
  /** The beat whose mark is being applied to similar beats. */
  carried = this.#fetched((asked) => this.#select(asked));
  list = this.#fetched((asked) => this.#select(asked));

  /** @param {Editor} editor */
  constructor(editor) {
    super();
    this.editor = editor;
    editor.signal.addEventListener("abort", () => this.silence());
  }

  #fetched(fetch) {
    return new LatestRequest(fetch, () => this.#update());
  }

  async #read(path, query) {
    const { outbox, server } = this.editor;
    await outbox.flush();
    const whose = server.author === null ? [] : [["author", server.author]];
    return server.get(`${path}?${new URLSearchParams([...query, ...whose])}`);
  }

  async #select(asked) {
    const { outbox, server } = this.editor;
    await outbox.flush();
    const whose = server.author === null ? {} : { author: server.author };
    return { ...(await server.post("selection/", { ...asked, ...whose })), ...asked };
  }

  /** The edit that this view previews, if it is a preview. */
  get proposal() {
    const { view, beat, mark, layers } = this.place;
    if (view === "t-end") return carrying(beat, mark);
    return view === "learn" ? { action: "learn", body: { layers } } : null;
  }

  get busy() {
    return this.pending.length > 0 || this.#parts.some(({ loading }) => loading);
  }

  get #parts() {
    return [this.groups, this.intervals, this.preview, this.carried, this.list];
  }

  get group() {
    return this.groups.value?.groups.find(({ key }) => key === this.place.group);
  }

  /** The beat under the grid's cursor. */
  get beat() {
    return this.list.value?.beats[this.cursor];
  }

  get pages() {
    return Math.max(1, Math.ceil((this.list.shown?.count ?? 0) / PAGE_SIZE));
  }

  /** @returns {Target | null} */
  get target() {
    const { group, beat, picks } = this;
    const list = this.list.value;
    if (this.proposal) return null;
    const from = (kind, chosen) => list && { kind, ...chosen.from(list), version: list.version };
    if (!picks.isEmpty) return from("picks", picks);
    if (this.zone === "grid") return beat ? from("beat", Picks.NONE.with([beat], true)) : null;
    if (this.place.view === "intervals" || this.place.odd) return from("list", Picks.ALL);
    if (!group) return null;
    const { version } = this.groups.value;
    return { kind: "group", selection: { group: group.key }, counts: group.counts, version };
  }

  /** Updates display state without changing the place. */
  set(fields) {
    Object.assign(this, fields);
    this.dispatchEvent(new Event("change"));
  }

  say(text, tone = "info") {
    this.set({ message: { text, tone } });
  }

  /**
   * Goes to a place. A different list of beats starts at its top, with nothing selected.
   * @param {Partial<Place>} changes
   */
  go(changes, cursor) {
    const [was, place] = [this.place, { ...this.place, ...changes }];
    const listed = (at) => JSON.stringify([at.view, selectionOf(at), at.beat, at.layers]);
    const other = place.view && listed({ ...was, view: was.view ?? this.#left }) !== listed(place);
    if (other) Object.assign(this, { picks: Picks.NONE, zone: "source" });
    if (other || place.order !== was.order) [place.page, this.cursor] = [changes.page ?? 0, 0];
    if (place.view && place.view !== was.view) {
      // The labels may have been edited on the paper, so "select all" may now mean different beats.
      this.#expire();
      if (this.picks.allBut) this.picks = Picks.NONE;
      this.message = null;
    }
    this.#left = was.view ?? this.#left;
    this.cursor = cursor ?? this.cursor;
    this.place = place;
    if (this.proposal) this.zone = "grid";
    this.#update();
  }

  /** Moves the grid's cursor by so many beats, turning the page if need be. */
  stepBeat(step) {
    const last = (this.list.shown?.count ?? 0) - 1;
    const at = Math.max(0, Math.min(last, this.place.page * PAGE_SIZE + this.cursor + step));
    this.go({ page: Math.floor(at / PAGE_SIZE) }, at % PAGE_SIZE);
  }

  stepGroup(step) {
    const groups = this.groups.value?.groups ?? [];
    const next = groups[Math.max(0, Math.min(groups.length - 1, groups.indexOf(this.group) + step))];
    if (next && next !== this.group) this.go({ group: next.key });
  }

  /** Selects or deselects a range of the beats on this page. */
  pick(from, to, picked) {
    const beats = this.list.value?.beats.slice(Math.max(0, Math.min(from, to)), Math.max(from, to) + 1) ?? [];
    if (beats.length) this.set({ picks: this.picks.with(beats, picked), zone: "grid" });
  }

  split() {
    const { group, place } = this;
    if (!group) return;
    if (!group.splittable) throw new Refusal("This group cannot be split further.");
    if (place.splits.length >= MAX_SPLITS) throw new Refusal("Join some groups first, with Shift S.");
    this.go({ splits: [...place.splits, group.key], group: `${group.key}.0`, odd: false });
  }

  join() {
    const parent = parentOf(this.place);
    if (!parent) throw new Refusal("This group is not part of a split one.");
    this.go({ splits: this.place.splits.filter((key) => !isWithin(key, parent)), group: parent });
  }

  /** Fetches again after the labels changed or a request failed. */
  refresh() {
    this.#expire();
    this.#update();
  }

  #expire() {
    for (const part of this.#parts) part.expire();
  }

  #update() {
    if (this.place.view) {
      const { view, splits, beat } = this.place;
      this.groups.ask(view === "groups" ? { splits } : null);
      this.intervals.ask(view === "intervals" ? {} : null);
      this.preview.ask(this.proposal);
      this.carried.ask(view === "t-end" ? { selection: { samples: [beat] } } : null);
      if (view === "groups" && this.#leaveMissingGroup()) return this.#update();
      this.list.ask(this.#listQuestion());
      if (this.#mendPage()) return this.#update();
    } else if (this.preview.loading) {
      this.preview.ask(null);
    }
    this.set({});
  }

  #listQuestion() {
    const { order, page, view } = this.place;
    const paging = { offset: page * PAGE_SIZE, limit: PAGE_SIZE };
    if (this.proposal) {
      const samples = this.preview.value?.examples.map(({ old }) => old.sample);
      return samples?.length ? { selection: { samples }, order: "time", ...paging } : null;
    }
    const selection =
      view === "groups" && !this.group && !this.groups.loading ? null : selectionOf(this.place);
    return selection && { selection, order, ...paging };
  }

  /**
   * Leaves a group that does not exist, as after a split, a deletion or an old link. Returns whether it did.
   */
  #leaveMissingGroup() {
    const { value, error, loading } = this.groups;
    const { group, splits } = this.place;
    const move = (changes, text) => {
      this.place = { ...this.place, page: 0, ...changes };
      Object.assign(this, { cursor: 0, picks: Picks.NONE, zone: "source" });
      if (text) this.message ??= { text, tone: "warn" };
      return true;
    };
    if (error?.status === 400 && splits.length) {
      return move({ splits: [] }, "This link’s splits no longer fit, so the groups are shown whole.");
    }
    if (!value || loading || this.group || (group === null && !value.groups.length)) return false;
    const kin = group && value.groups.find(({ key }) => isWithin(key, group) || isWithin(group, key));
    if (kin) return move({ group: kin.key });
    const first = { group: value.groups[0]?.key ?? null, odd: false };
    return move(first, group && "That group is no longer there. These are the groups now.");
  }

  #mendPage() {
    const list = this.list.value;
    if (!list || this.list.loading) return false;
    if (this.place.page >= this.pages) {
      this.place = { ...this.place, page: this.pages - 1 };
      return true;
    }
    this.cursor = Math.max(0, Math.min(this.cursor, list.beats.length - 1));
    if (!list.count && !this.proposal) this.zone = "source";
    return false;
  }
}
