/** Draws the measuring view and the loupe beside it, and moves calipers by pointer. */

import { byId, memo, setAttribute } from "../../lib/dom.js";
import { draw, svgElement } from "../../lib/svg.js";
import { CALIPERS, withCaliper } from "../labels/measurement.js";
import { followDrag, isTouch } from "../view/drag.js";
import { HEAD_PX, layOut, timeAxis, windowFor } from "./lanes.js";
import * as shapes from "./shapes.js";

/** @import { Measuring } from "./measuring.js" */

const GRAB_PX = 9;
const TOUCH_GRAB_PX = 22;
const [LOUPE_WIDTH, LOUPE_HEIGHT] = [306, 150];
/** The loupe shows this far on each side of the caliper, and this height. */
const LOUPE_S = { qrs_onset: 0.05, qrs_end: 0.05, other: 0.1 };
const LOUPE_MV = 0.5;

export class Plot {
  #svg = byId("measuring-plot");
  #loupe = byId("loupe");
  #size = { width: 0, height: 0 };
  #window = null;
  #loupeAxis = null;
  /** Where a click would put which caliper. */
  #aim = null;
  sheet = null;

  /** @param {Measuring} measuring */
  constructor(measuring) {
    Object.assign(this, { measuring, editor: measuring.editor });
    const holder = this.#svg.parentElement;
    this.editor.watchSize(holder, () => {
      this.#size = { width: holder.clientWidth, height: holder.clientHeight };
      this.editor.invalidate();
    });
    this.#svg.addEventListener("pointerdown", (down) => this.#press(down));
    this.#svg.addEventListener("pointermove", (event) => this.#hover(event));
    this.#svg.addEventListener("pointerleave", () => this.#hover(null));
    this.#loupe.addEventListener("pointerdown", (down) => this.#pressLoupe(down));
  }

  /** The other readers' measurements, or else the one that this reading started from. */
  get #others() {
    const { comparison, segment } = this.editor;
    const sides = comparison?.disagreements.find(({ kind }) => kind === "measurement")?.marks;
    if (!sides) return [{ look: "earlier", measurement: segment.proposed.measurement }];
    return sides.map((measurement, side) => ({ look: `side-rule side-${side + 1}`, measurement, side }));
  }

  #layOut = memo((window, { width, height }, gain, spread) =>
    layOut(this.measuring, window, { width, height, gain, spread }),
  );

  #drawLanes = memo((sheet, stressed) => {
    const { fs } = this.editor.recording;
    const lanes = sheet.lanes.map((lane) => {
      const box = { x: 0, y: lane.top, width: sheet.width, height: lane.height };
      const clipping = svgElement("svg", { ...box, viewBox: Object.values(box).join(" ") });
      draw(
        clipping,
        shapes.laneShapes(sheet, lane, stressed, this.measuring.titleOf.bind(this.measuring), fs),
      );
      return clipping;
    });
    byId("measuring-lanes").replaceChildren(...lanes);
  });

  /** @param {{gain: number, spread: boolean}} look */
  render({ gain, spread }) {
    const { measuring, editor } = this;
    const { measurement, isOnMedian, medians } = measuring;
    if (!this.#size.width) return;
    const shown = [measurement, ...this.#others.map((other) => other.measurement)];
    if (!measuring.preview) this.#window = windowFor(shown, editor.recording.fs, this.#window);
    const beats = String(measurement?.calipers.map(({ r_sample }) => r_sample));
    const signal = isOnMedian ? medians.value : measuring.focus.strip;
    this.sheet = this.#layOut(this.#window, this.#size, gain, spread, signal, beats);
    const pointed = measuring.hovered ?? measuring.lead;
    const stressed = isOnMedian && medians.value?.leads.has(pointed) ? pointed : null;
    this.#drawLanes(this.sheet, stressed);
    setAttribute(this.#svg, "data-drawn", this.sheet.lanes.length > 0);
    const bands = measurement?.calipers.length ? this.sheet.bands : [];
    draw(byId("measuring-calipers"), [...bands.flatMap(this.#bandShapes, this), ...this.#aidShapes()]);
    this.#drawLoupe(stressed, gain);
  }

  #bandShapes(band, set) {
    const { sheet, measuring, editor } = this;
    const { measurement } = measuring;
    const [calipers, { fs }] = [measurement.calipers[set], editor.recording];
    const places = (other) => shapes.otherPlaces(other, measurement, calipers, fs);
    const others = this.#others.flatMap(({ look, measurement: other, side }) =>
      places(other).flatMap(({ position }) => {
        const at = { class: `side-word side-${side + 1}`, x: sheet.x(position) + 3, y: band.top + 14 * side };
        const number = side === undefined ? [] : [["text", { ...at, dy: 14 }, String(side + 1)]];
        return [shapes.rule(look, sheet.x(position), band), ...number];
      }),
    );
    const began = editor.segment.proposed.measurement;
    const offered = began?.origin === "proposed" && began.lead === measurement.lead ? began.calipers : [];
    const isProposed = (mark) =>
      offered.some((each) => each.r_sample === calipers.r_sample && each[mark] === calipers[mark]);
    const selected = set === measuring.set ? measuring.mark : null;
    return [
      ...others,
      ...shapes.intervalShapes(sheet, band, calipers, fs),
      ...shapes.caliperShapes(sheet, band, calipers, { set, selected, isProposed }),
    ];
  }

  /** The lane and the trace that the selected caliper is judged on. */
  get #focused() {
    const { strip, r } = this.measuring.focus;
    const pairs = this.sheet.lanes.flatMap((lane) => lane.traces.map((trace) => ({ lane, trace })));
    return pairs.find(({ trace }) => trace.strip === strip && trace.r === r);
  }

  #aidShapes() {
    const [{ sheet }, aim, focused] = [this, this.#aim, this.#focused];
    const tangent = this.editor.display.tangent && focused && this.measuring.tangent;
    const band = aim && !aim.grabs && !this.measuring.preview && sheet.bands[aim.set];
    return [
      ...(tangent ? shapes.tangentShapes(sheet, focused.lane, focused.trace, tangent) : []),
      ...(band ? [shapes.rule(`aim ${aim.mark}`, sheet.x(aim.position), band)] : []),
    ];
  }

  /** The loupe stays where it is while the caliper is well inside it, so that a nudge moves the caliper. */
  #drawLoupe(stressed, gain) {
    const { measuring, sheet, editor } = this;
    const { mark, set, calipers, isOnMedian } = measuring;
    const [position, lane] = [calipers?.[mark] ?? null, sheet.lanes[isOnMedian ? 0 : set]];
    if (position === null || !lane) {
      this.#loupeAxis = null;
      return draw(this.#loupe, []);
    }
    const reach = Math.round((LOUPE_S[mark] ?? LOUPE_S.other) * editor.recording.fs);
    const last = this.#loupeAxis;
    const slack = measuring.preview ? reach : reach / 2;
    const stays = last?.of === `${set} ${mark}` && Math.abs(last.middle - position) <= slack;
    const middle = stays ? last.middle : position;
    const axis = timeAxis({ start: middle - reach, stop: middle + reach }, LOUPE_WIDTH);
    this.#loupeAxis = { ...axis, middle, of: `${set} ${mark}` };
    const [zero, pxPerMv] = [LOUPE_HEIGHT / 2, (Math.sqrt(gain) * LOUPE_HEIGHT) / LOUPE_MV];
    // One lead is centred on its own level at the caliper, which a depressed ST segment may take far off.
    const levelOf = ({ strip, r, level }) => (isOnMedian ? level : strip.at(r + middle) || level);
    const traces = lane.traces.map((trace) => ({ ...trace, zero, level: levelOf(trace) }));
    const enlarged = { top: 0, height: LOUPE_HEIGHT, zero, pxPerMv, title: "", traces };
    draw(this.#loupe, [
      ...shapes.laneShapes({ ...axis, width: LOUPE_WIDTH }, enlarged, stressed, String, editor.recording.fs),
      shapes.rule(`caliper ${mark} chosen`, axis.x(position), { top: 0, bottom: LOUPE_HEIGHT }),
    ]);
  }

  /** The caliper that a press would take or move: an absent one if it is selected, or else the nearest. */
  #aimOf(event) {
    const { sheet, measuring } = this;
    const box = this.#svg.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const set = Math.max(0, sheet?.bands.findLastIndex(({ top }) => y >= top - HEAD_PX) ?? 0);
    const calipers = sheet?.bands[set] && measuring.measurement?.calipers[set];
    if (!calipers) return null;
    const distance = (mark) => Math.abs(sheet.x(calipers[mark]) - x);
    const isSelected = (mark) => set === measuring.set && mark === measuring.mark;
    const [nearest] = CALIPERS.filter((mark) => calipers[mark] !== null).sort(
      (a, b) => distance(a) - distance(b) || isSelected(b) - isSelected(a),
    );
    const isNear = nearest && distance(nearest) <= (isTouch(event) ? TOUCH_GRAB_PX : GRAB_PX);
    const grabbed = shapes.markNamedAt(sheet, sheet.bands[set], calipers, x, y) ?? (isNear && nearest);
    const mark = grabbed || (calipers[measuring.mark] === null ? measuring.mark : nearest);
    const isOnTrace = sheet.bands[set].top <= y && y <= sheet.bands[set].bottom;
    return grabbed || isOnTrace
      ? { set, mark, grabs: Boolean(grabbed), position: sheet.positionAt(x) }
      : null;
  }

  #hover(event) {
    const aim = event && !isTouch(event) && this.measuring.isEditable ? this.#aimOf(event) : null;
    if (JSON.stringify(aim) === JSON.stringify(this.#aim)) return;
    this.#aim = aim;
    this.#svg.classList.toggle("grabbing", Boolean(aim?.grabs));
    this.editor.invalidate();
  }

  #press(down) {
    const aim = down.button === 0 && this.#aimOf(down);
    if (!aim) return;
    const { set, mark } = aim;
    const wasSelected = set === this.measuring.set && mark === this.measuring.mark;
    this.measuring.update({ set, mark });
    // A finger moves only the caliper that was already selected, and only by dragging it.
    if (!isTouch(down) || (wasSelected && aim.grabs)) this.#follow(down, aim, this.sheet.pxPerSample);
  }

  #pressLoupe(down) {
    const axis = this.#loupeAxis;
    if (down.button !== 0 || !axis) return;
    const box = this.#loupe.getBoundingClientRect();
    const scale = box.width / LOUPE_WIDTH;
    const position = axis.positionAt((down.clientX - box.left) / scale);
    const distance = Math.abs(position - this.measuring.calipers[this.measuring.mark]) * axis.pxPerSample;
    this.#follow(down, { position, grabs: isTouch(down) || distance <= GRAB_PX }, axis.pxPerSample * scale);
  }

  /** A grabbed caliper moves as far as the pointer does. Any other comes to the pointer. */
  #follow(down, { position, grabs }, pxPerSample) {
    const { measuring, editor } = this;
    const { measurement, set, mark, calipers } = measuring;
    if (!measuring.isEditable) return;
    const from = grabs ? calipers[mark] : position;
    const target = (event) => from + Math.round((event.clientX - down.clientX) / pxPerSample);
    followDrag(down, {
      move: (event) =>
        measuring.update({ preview: withCaliper(measurement, set, mark, target(event), editor.recording) }),
      drop: (event) => editor.attempt(() => measuring.place(target(event))),
      click: () => grabs || editor.attempt(() => measuring.place(position)),
      cancel: () => measuring.update({ preview: null }),
    });
  }
}
