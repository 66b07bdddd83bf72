/**
 * The overview of the whole recording, used to navigate, to paint episodes and to see what has been viewed.
 */

import { byId, memo, onThemeChange, setAttribute, setShown, setText } from "../../lib/dom.js";
import { draw } from "../../lib/svg.js";
import { episodeOf, goToEdge, timesOf } from "../actions/episodes.js";
import { rangeMenu } from "../actions/menus.js";
import { moveEdgeTo, snapToBeat } from "../actions/rhythm.js";
import { clockAndDay } from "../../lib/recording_clock.js";
import { clip, spanAt, union } from "../labels/rhythm.js";
import { rhythmName } from "../labels/vocabulary.js";
import { followDrag } from "./drag.js";
import { SHOWN_Y, paintOverview, stateAt } from "./overview_paint.js";
import { detailOf, setZoom, viewAround } from "./overview_zoom.js";

/** @import { Editor } from "../editor.js" */
/** @import { Range } from "../labels/types.js" */

const REFRESH_MS = 1500;
const DETAIL_DELAY_MS = 150;
const WHEEL_PAUSE_MS = 180;
const GRIP = { reach: 5, height: 16, minSpan: 14 };
/** A click that slips by less than this is still a click. */
const MIN_PAINT_PX = 5;

/**
 * The ranges that the author has had on screen: those that the server knows, and those shown since.
 * @returns {Range[]}
 */
function shownRanges({ overview, viewings, recording: { segment_samples: size } }) {
  const known = (overview?.shown ?? []).map(({ first, stop }) => ({
    start: first * size,
    stop: stop * size,
  }));
  return union([...known, ...viewings.shown]);
}

class Overview {
  track = byId("overview-track");
  size = { width: this.track.clientWidth, height: this.track.clientHeight };
  /** The samples that fill the width. @type {Range} */
  view;
  #detail = null;
  #detailTimer;
  /** The point at which the wheel zoomed. Keys and buttons zoom on the current segment. */
  #pivot = null;
  #wheeledAt = 0;

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    this.view = { start: 0, stop: editor.recording.length };
    editor.watchSize(this.track, () => {
      this.size = { width: this.track.clientWidth, height: this.track.clientHeight };
      editor.invalidate();
    });
    editor.addEventListener("render", () => this.#render());
    onThemeChange(
      () => this.#painted(editor.overview, this.view, { ...this.size }, this.#detail),
      editor.signal,
    );
    this.track.addEventListener("pointermove", (event) => this.#hover(event));
    this.track.addEventListener("pointerdown", (down) => this.#press(down));
    this.track.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  x(sample) {
    return ((sample - this.view.start) / (this.view.stop - this.view.start)) * this.size.width;
  }

  #shareAt({ clientX }) {
    return Math.max(0, Math.min(1, (clientX - this.track.getBoundingClientRect().left) / this.size.width));
  }

  #sampleAt(event) {
    return Math.round(this.view.start + this.#shareAt(event) * (this.view.stop - this.view.start));
  }

  #onSegment() {
    const { segment, zoom, recording } = this.editor;
    return viewAround((segment.start + segment.stop) / 2, 0.5, zoom, recording.length);
  }

  #zoomed = memo((zoom) => {
    const { length } = this.editor.recording;
    this.view = this.#pivot ? viewAround(...this.#pivot, zoom, length) : this.#onSegment();
    this.#pivot = null;
  });

  #followed = memo(() => {
    const { start, stop } = this.editor.segment;
    if (start < this.view.start || stop > this.view.stop) this.view = this.#onSegment();
  });

  #detailed = memo((overview, view) => {
    const fetchDetail = async () => {
      const beats = await detailOf(this.editor, view).catch(() => null);
      if (!beats || view !== this.view || overview !== this.editor.overview) return;
      this.#detail = { view, beats };
      this.editor.invalidate();
    };
    clearTimeout(this.#detailTimer);
    if (overview) this.#detailTimer = setTimeout(fetchDetail, DETAIL_DELAY_MS);
  });

  #painted = memo((overview, view, size, detail) => {
    const beats = detail?.view === view ? detail.beats : {};
    if (overview && size.width)
      paintOverview(byId("overview-canvas"), { ...overview, ...beats }, this.editor.recording, view, size);
    setAttribute(this.track, "aria-busy", !overview);
  });

  /** The edges that can be dragged: those of episodes wide enough to tell them apart, and of the one being set. */
  #edges() {
    const { overview, recording, reviewing } = this.editor;
    const wide = ({ start, stop, rhythm }) =>
      rhythm !== "NSR" && this.x(stop) - this.x(start) >= GRIP.minSpan;
    const spans = reviewing ? [] : [episodeOf(this.editor), ...(overview?.rhythm ?? []).filter(wide)];
    const edges = spans.filter(Boolean).flatMap(({ start, stop }) => [start, stop]);
    return [...new Set(edges)].filter((edge) => edge > 0 && edge < recording.length);
  }

  #shown = memo(() => shownRanges(this.editor));

  #marked = memo((view, size, range, shown) => {
    const line = ({ start, stop }) =>
      `M${this.x(start)} ${SHOWN_Y}h${Math.max(1.5, this.x(stop) - this.x(start))}`;
    const box = ({ start, stop }) => ({
      x: this.x(start),
      y: 1,
      width: this.x(stop) - this.x(start),
      height: size.height - 2,
    });
    const grip = (edge) => `M${this.x(edge)} 3v${GRIP.height - 5}`;
    draw(byId("overview-marks"), [
      ["path", { class: "shown", d: clip(shown, view).map(line).join("") }],
      ["path", { class: "grips", d: this.#edges().map(grip).join("") }],
      ...clip(range ? [range] : [], view).map((part) => ["rect", { class: "range", ...box(part) }]),
    ]);
  });

  #render() {
    const { editor, track } = this;
    const { overview, segment, recording } = editor;
    this.#zoomed(editor.zoom);
    this.#followed(editor.index);
    this.#detailed(overview, this.view);
    this.#painted(overview, this.view, this.size, this.#detail);
    const shown = this.#shown(overview, editor.viewings.shown);
    this.#marked(this.view, this.size, editor.range, shown, episodeOf(editor));
    const frame = byId("overview-window");
    const [visible] = clip([{ start: segment.start, stop: segment.stop }], this.view);
    setShown(frame, visible);
    if (visible) {
      frame.style.left = `${this.x((visible.start + visible.stop) / 2)}px`;
      frame.style.width = `${this.x(visible.stop) - this.x(visible.start)}px`;
    }
    setAttribute(track, "aria-valuemax", recording.segments);
    setAttribute(track, "aria-valuenow", editor.index + 1);
    setAttribute(track, "aria-valuetext", `Segment ${editor.index + 1}, ${this.#describe(segment.start)}`);
  }

  #describe(sample) {
    const { editor } = this;
    const { states = [], rhythm = [] } = editor.overview ?? {};
    const { fs, segment_samples: size, length } = editor.recording;
    const index = editor.indexAt(sample);
    const shown = spanAt(this.#shown(editor.overview, editor.viewings.shown), index * size);
    const whole = shown?.stop >= Math.min(length, (index + 1) * size);
    const span = spanAt(rhythm, sample);
    const parts = [
      clockAndDay(sample / fs, editor.recording),
      span && rhythmName(span),
      stateAt(states, index).name,
    ];
    return [...parts, whole ? "has been on screen" : "not yet seen"].filter(Boolean).join(" · ");
  }

  #edgeAt(event) {
    const { left, top } = this.track.getBoundingClientRect();
    if (event.clientY - top > GRIP.height) return undefined;
    return this.#edges().find((edge) => Math.abs(left + this.x(edge) - event.clientX) <= GRIP.reach);
  }

  #hover(event) {
    const { editor } = this;
    const sample = this.#sampleAt(event);
    const dragged = event.buttons && editor.range;
    const tip = byId("overview-tip");
    setText(tip, dragged ? timesOf(editor.range, editor.recording.fs) : this.#describe(sample));
    tip.style.left = `${Math.max(16, Math.min(84, 100 * this.#shareAt(event)))}%`;
    if (!event.buttons) this.track.style.cursor = this.#edgeAt(event) === undefined ? "" : "ew-resize";
  }

  #press(down) {
    const { editor } = this;
    if (down.button !== 0 || editor.index === null) return;
    const go = (event) => editor.attempt(() => editor.goTo(this.#sampleAt(event)));
    if (editor.reviewing) return followDrag(down, { click: go, drop: go });
    const edge = this.#edgeAt(down);
    const anchor = edge ?? this.#sampleAt(down);
    const clear = () => editor.set({ range: null });
    const move = (event) => {
      const [start, stop] = [anchor, this.#sampleAt(event)].sort((a, b) => a - b);
      editor.set({ range: { start, stop, rough: true } });
    };
    const drop = (event) => {
      setText(byId("overview-tip"), "");
      const slipped = Math.abs(event.clientX - down.clientX) < MIN_PAINT_PX;
      if (slipped || edge !== undefined || editor.range.start === editor.range.stop) clear();
      if (slipped) go(event);
      else if (edge !== undefined) editor.attempt(() => this.#dropEdge(edge, this.#sampleAt(event)));
      else if (editor.range) rangeMenu(editor, event);
    };
    const click = (event) => (edge === undefined ? go(event) : editor.attempt(() => goToEdge(editor, edge)));
    followDrag(down, { click, move, drop, cancel: clear });
  }

  async #dropEdge(edge, sample) {
    const { editor } = this;
    await editor.goTo(sample);
    const target = snapToBeat(editor, sample);
    await moveEdgeTo(editor, edge, target);
    await goToEdge(editor, target);
  }

  #wheel(event) {
    const { editor } = this;
    if (event.ctrlKey || editor.index === null) return;
    event.preventDefault();
    const sideways =
      Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.shiftKey && event.deltaY;
    if (sideways) {
      const start = this.view.start + ((this.view.stop - this.view.start) * sideways) / this.size.width;
      if (editor.zoom) this.view = viewAround(start, 0, editor.zoom, editor.recording.length);
      editor.invalidate();
    } else if (event.timeStamp - this.#wheeledAt > WHEEL_PAUSE_MS) {
      const { zoom } = editor;
      this.#wheeledAt = event.timeStamp;
      setZoom(editor, zoom - Math.sign(event.deltaY));
      if (editor.zoom !== zoom) this.#pivot = [this.#sampleAt(event), this.#shareAt(event)];
    }
  }
}

/** @param {Editor} editor @param {number} zoom From the address. */
export function attachOverview(editor, zoom) {
  let timer;
  const refreshIn = (delayMs) => {
    clearTimeout(timer);
    timer = setTimeout(() => editor.fetchOverview().catch(() => {}), delayMs);
  };
  editor.addEventListener("labelled", () => refreshIn(0));
  editor.outbox.addEventListener("status", () => {
    if (editor.outbox.status === "saved" && editor.overview) refreshIn(REFRESH_MS);
  });
  setZoom(editor, zoom);
  new Overview(editor);
}
