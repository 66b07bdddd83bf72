/** The geometry of the paper, in CSS pixels. A millimetre has the same length on both axes. */

/** @import { Range } from "../labels/types.js" */
/** @import { Strip } from "../signal/strip.js" */

const ROW_MM = 250;
/** Each row shows a little more on both sides; on the right, enough for its last beat's T wave. */
const BEFORE_S = 0.3;
const AFTER_S = 0.6;
export const HEAD_PX = 28;
export const BAND_PX = 19;
/** The trace is drawn and coloured in columns of this width, so that an edit repaints only a few. */
export const COLUMN_PX = 64;
const LEAD_MV = { least: 2.4, most: 5 };

/** The part of the layout that depends on the window and the display settings, not on the segment. */
export function paperLayout({ width, height, fs, segmentSamples, speed, gain, leadCount }) {
  const pxPerMm = width / (ROW_MM + (BEFORE_S + AFTER_S) * speed);
  const rowSamples = (ROW_MM / speed) * fs;
  // A fractional rate can leave a sample over; the row's margin shows it.
  const rows = Math.max(1, Math.ceil(segmentSamples / rowSamples - 0.01));
  const room = (height / rows - HEAD_PX - BAND_PX) / leadCount;
  const [least, most] = [LEAD_MV.least * gain, LEAD_MV.most * Math.max(gain, 10)].map((mm) => mm * pxPerMm);
  const leadHeight = Math.floor(Math.max(least, Math.min(most, room)));
  const rowHeight = HEAD_PX + leadHeight * leadCount + BAND_PX;
  return {
    width,
    height: rows * rowHeight,
    rows,
    rowHeight,
    leadHeight,
    traceHeight: leadHeight * leadCount,
    rowSamples,
    pxPerMm,
    pxPerMv: gain * pxPerMm,
    pxPerSample: (speed * pxPerMm) / fs,
    left: BEFORE_S * speed * pxPerMm,
  };
}

/** One segment laid out on the paper. */
export class Sheet {
  /**
   * @param {ReturnType<typeof paperLayout>} layout
   * @param {Range} range
   * @param {Strip[]} strips As displayed, from the top.
   * @param {number} marked Which of them carries the marks.
   */
  constructor(layout, { start, stop }, strips, marked) {
    Object.assign(this, layout, { start, stop, strips, marked });
    this.lines = Array.from({ length: this.rows }, (_, row) => {
      const origin = start + row * this.rowSamples;
      const end = row === this.rows - 1 ? stop : Math.min(stop, Math.round(origin + this.rowSamples));
      const own = { start: Math.min(stop, Math.round(origin)), stop: end };
      const first = origin - this.left / this.pxPerSample;
      const visible = {
        start: first,
        stop: own.start < stop ? first + this.width / this.pxPerSample : first,
      };
      const top = row * this.rowHeight;
      const centres = strips.map((strip) => this.#centre(strip, own));
      return { row, origin, own, visible, top, traceTop: top + HEAD_PX, centres };
    });
  }

  /** The level drawn in the middle of a lead's band: all of the trace if it fits, else its baseline. */
  #centre(strip, range) {
    const [low, high] = strip.extent(range);
    const level = strip.level(range) || 0;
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

  yOf(line, lead, mv) {
    return line.traceTop + (lead + 0.5) * this.leadHeight - (mv - line.centres[lead]) * this.pxPerMv;
  }

  /** The height of the marked trace at a sample, kept inside its row so that a handle there can be reached. */
  y(line, sample) {
    const mv = this.strips[this.marked].at(sample);
    const y = this.yOf(line, this.marked, Number.isNaN(mv) ? line.centres[this.marked] : mv);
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
   * What lies under a point. `marked` says whether that is the lead that carries the marks.
   * @returns {{line: object, zone: "head" | "trace" | "band", lead: number, marked: boolean, sample: number, x: number, y: number}}
   */
  locate(x, y) {
    const line = this.lines[Math.max(0, Math.min(this.rows - 1, Math.floor(y / this.rowHeight)))];
    let zone = "trace";
    if (y < line.traceTop) zone = "head";
    if (y >= line.traceTop + this.traceHeight) zone = "band";
    const lead = Math.max(
      0,
      Math.min(this.strips.length - 1, Math.floor((y - line.traceTop) / this.leadHeight)),
    );
    return { line, zone, lead, marked: lead === this.marked, sample: this.sampleAt(line, x), x, y };
  }
}
