/** The geometry of the paper, in CSS pixels. A millimetre has the same length on both axes. */

import { stacked } from "./cart_layouts.js";

/** @import { Arrangement } from "./cart_layouts.js" */
/** @import { Range } from "../labels/types.js" */
/** @import { Strip } from "../signal/strip.js" */

const ROW_MM = 250;
/** Each row shows a little more on both sides; on the right, enough for its last beat's T wave. */
const BEFORE_S = 0.3;
const AFTER_S = 0.6;
/** Above this speed the margins stop growing, since they would take most of the row. */
const MAX_MARGIN_SPEED = 50;
/** A cart prints 10 s on a page at 25 mm/s. A slightly longer ECG is not worth a second page. */
const CART = { speed: 25, maxPageS: 12, minRowMm: 200, afterMm: 2, minLeadPx: 20 };
export const HEAD_PX = 28;
export const BAND_PX = 19;
/** The trace is drawn and coloured in columns of this width, so that an edit repaints only a few. */
export const COLUMN_PX = 64;
const LEAD_MV = { least: 2.4, most: 5 };

/**
 * The part of the layout that depends on the window and the display settings, not on the segment. With a
 * `cart`, each row fills the window, and a faster speed spreads the cart's page over several rows.
 */
export function paperLayout({ width, height, fs, segmentSamples, speed, gain, leadCount, cart = null }) {
  const pageSamples = segmentSamples / Math.ceil(segmentSamples / (CART.maxPageS * fs));
  const rowMm = cart ? (pageSamples / fs) * CART.speed : ROW_MM;
  const marginSpeed = Math.min(speed, MAX_MARGIN_SPEED);
  const afterMm = cart && speed <= CART.speed ? CART.afterMm : AFTER_S * marginSpeed;
  const pxPerMm = width / (BEFORE_S * marginSpeed + Math.max(rowMm, CART.minRowMm) + afterMm);
  const rowSamples = (rowMm / speed) * fs;
  // A fractional rate can leave a sample over; the row's margin shows it.
  const rows = Math.max(1, Math.ceil(segmentSamples / rowSamples - 0.01));
  const bands = cart?.bands ?? leadCount;
  const room = (height / (cart ? 1 : rows) - HEAD_PX - BAND_PX) / bands;
  const [least, most] = [LEAD_MV.least * gain, LEAD_MV.most * Math.max(gain, 10)].map((mm) => mm * pxPerMm);
  const leadHeight = Math.floor(
    cart ? Math.max(CART.minLeadPx, room) : Math.max(least, Math.min(most, room)),
  );
  const rowHeight = HEAD_PX + leadHeight * bands + BAND_PX;
  return {
    cart,
    pageSamples,
    width,
    height: rows * rowHeight,
    rows,
    rowHeight,
    leadHeight,
    traceHeight: leadHeight * bands,
    rowSamples,
    pxPerMm,
    pxPerMv: gain * pxPerMm,
    pxPerSample: (speed * pxPerMm) / fs,
    left: BEFORE_S * marginSpeed * pxPerMm,
  };
}

/** One segment laid out on the paper. */
export class Sheet {
  /**
   * @param {ReturnType<typeof paperLayout>} layout
   * @param {Range} range
   * @param {Strip[]} strips As displayed.
   * @param {number} marked Which of them carries the marks, unless the layout is a cart's.
   */
  constructor(layout, { start, stop }, strips, marked) {
    const arrangement = layout.cart ?? stacked(strips.length, marked);
    /** `marked` is the band that carries the marks. */
    Object.assign(this, layout, { start, stop, strips, marked: arrangement.marked.band });
    this.lines = Array.from({ length: this.rows }, (_, row) => {
      const origin = start + row * this.rowSamples;
      const end = row === this.rows - 1 ? stop : Math.min(stop, Math.round(origin + this.rowSamples));
      const own = { start: Math.min(stop, Math.round(origin)), stop: end };
      const first = origin - this.left / this.pxPerSample;
      const visible = {
        // A cart has its calibration pulses in the left margin.
        start: this.cart ? origin : first,
        stop: own.start < stop ? first + this.width / this.pxPerSample : first,
      };
      const top = row * this.rowHeight;
      const cells = this.#cells(arrangement, own, visible);
      const markedCell = cells.find(({ band }) => band === this.marked);
      return { row, origin, own, visible, top, traceTop: top + HEAD_PX, cells, marked: markedCell };
    });
  }

  /**
   * The parts of leads that a row shows, each with its samples, its baseline `level`, and the `centre` that is
   * drawn in the middle of its band. A cart's leads have evenly spaced baselines.
   * @param {Arrangement} arrangement
   */
  #cells({ cells, bands }, own, visible) {
    const pageOf = (sample) => Math.floor((sample - this.start) / this.pageSamples);
    const firstPage = pageOf(visible.start);
    const pages = Array.from({ length: pageOf(visible.stop) - firstPage + 1 }, (_, at) => firstPage + at);
    return cells.flatMap(({ lead, band, from, to }) => {
      const strip = this.strips[lead];
      if (to - from === 1) {
        const level = strip.level(own) || 0;
        const isStacked = this.cart && cells.length === bands;
        return { lead, band, ...visible, level, centre: isStacked ? level : this.#centre(strip, own, level) };
      }
      return pages.flatMap((page) => {
        const [first, last] = [from, to].map((share) => this.start + (page + share) * this.pageSamples);
        const part = { start: Math.max(first, visible.start), stop: Math.min(last, visible.stop) };
        const level = strip.level({ start: first, stop: last }) || 0;
        return part.stop - part.start >= 1 ? { lead, band, ...part, level, centre: level } : [];
      });
    });
  }

  /** The level drawn in the middle of a lead's band: all of the trace if it fits, else its baseline. */
  #centre(strip, range, level) {
    const [low, high] = strip.extent(range);
    const reach = (0.3 * this.leadHeight) / this.pxPerMv;
    return Math.max(level - reach, Math.min(level + reach, (low + high) / 2));
  }

  x(line, sample) {
    return Math.round((this.left + (sample - line.origin) * this.pxPerSample) * 100) / 100;
  }

  /** The sample under `x` in a row. */
  sampleAt(line, x) {
    return Math.round(line.origin + (x - this.left) / this.pxPerSample);
  }

  yIn(line, { band, centre }, mv) {
    return line.traceTop + (band + 0.5) * this.leadHeight - (mv - centre) * this.pxPerMv;
  }

  /** The band in which a lead is drawn over some of a range, or -1. @param {Range} range */
  bandOf(line, lead, { start, stop }) {
    const shows = (cell) => cell.lead === lead && cell.start < stop && start < cell.stop;
    return line.cells.findLast(shows)?.band ?? -1;
  }

  /** The height of the marked trace at a sample, kept inside its row so that a handle there can be reached. */
  y(line, sample) {
    const mv = this.strips[line.marked.lead].at(sample);
    const y = this.yIn(line, line.marked, Number.isNaN(mv) ? line.marked.centre : mv);
    return (
      Math.round(Math.max(line.traceTop + 5, Math.min(line.traceTop + this.traceHeight - 5, y)) * 10) / 10
    );
  }

  /** The row that a sample belongs to. */
  lineOf(sample) {
    return (
      this.lines.find((line) => sample < line.own.stop) ??
      this.lines.findLast((line) => line.own.start < this.stop)
    );
  }

  /** The rows in which a sample can be seen: two, near a row's end. */
  linesShowing(sample) {
    return this.lines.filter(({ visible }) => visible.start <= sample && sample < visible.stop);
  }

  /** A range cut into its part in each row. @param {Range} range @param {"own" | "visible"} [extent] */
  parts(range, extent = "own") {
    return this.lines.flatMap((line) => {
      const start = Math.max(range.start, line[extent].start);
      const stop = Math.min(range.stop, line[extent].stop);
      const x = this.x(line, start);
      return start < stop ? [{ line, start, stop, x, width: this.x(line, stop) - x }] : [];
    });
  }

  /**
   * What lies under a point. `marked` says whether that is the band that carries the marks.
   * @returns {{line: object, zone: "head" | "trace" | "band", lead: number, marked: boolean, sample: number, x: number, y: number}}
   */
  locate(x, y) {
    const line = this.lines[Math.max(0, Math.min(this.rows - 1, Math.floor(y / this.rowHeight)))];
    let zone = "trace";
    if (y < line.traceTop) zone = "head";
    if (y >= line.traceTop + this.traceHeight) zone = "band";
    const band = Math.floor(Math.max(0, Math.min(this.traceHeight - 1, y - line.traceTop)) / this.leadHeight);
    const sample = this.sampleAt(line, x);
    const inBand = line.cells.filter((cell) => cell.band === band);
    const { lead } = inBand.findLast((cell) => cell.start <= sample) ?? inBand[0] ?? line.marked;
    return { line, zone, lead, marked: band === this.marked, sample, x, y };
  }
}
