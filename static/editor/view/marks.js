/** The shapes of the marks layer. Each function turns labels into shapes, and touches no element. */

import { doubtfulBeat, doubtfulTEnd } from "../labels/checks.js";
import { clockAndDay } from "../../lib/recording_clock.js";
import { toMs } from "../labels/intervals.js";
import { coalesce, edgesWithin, pieces, sameRhythm, spanAt } from "../labels/rhythm.js";
import { stretchOf } from "../labels/tracks.js";
import { classOf, isBeatless, isDangerous, letterOf, namesOf, toneOf } from "../labels/vocabulary.js";
import { BAND_PX, COLUMN_PX, HEAD_PX } from "./layout.js";
import { HANDLE_PX, optionalShapes } from "./optional_marks.js";

/** @import { Labels, Range } from "../labels/types.js" */
/** @import { Shape } from "../../lib/svg.js" */
/** @import { Sheet } from "./layout.js" */

const LETTER_Y = 19;
const [CHARACTER_PX, TIME_CHARACTER_PX] = [6.6, 7];

const classes = (...names) => names.filter(Boolean).join(" ");
const holds = (range, sample) => range.start <= sample && sample < range.stop;
const bandTop = (sheet, line) => line.traceTop + sheet.traceHeight;

/** Whether a mark is a copy in a row's margin, or belongs to a neighbouring segment's beat. */
const marginClass = (sheet, line, beat, sample) =>
  (!holds(sheet, beat.sample) || line !== sheet.lineOf(sample)) && "aside";

/** @param {Sheet} sheet @param {Range} range @returns {Shape[]} */
function overRows(sheet, range, name, { from = 0, height = HEAD_PX + sheet.traceHeight, extent } = {}) {
  return sheet
    .parts(range, extent)
    .map(({ line, x, width }) => ["rect", { class: name, x, y: line.top + from, width, height }]);
}

/**
 * The shapes that no edit changes: dimmed margins, lead names, gaps and patient events.
 * @returns {Shape[]}
 */
export function staticShapes(sheet, { leadNames, gaps, events }) {
  const shapes = [];
  for (const line of sheet.lines) {
    const veil = { class: "veil", y: line.top, height: sheet.rowHeight };
    const end = line.own.start < line.own.stop ? sheet.x(line, line.own.stop) : sheet.left;
    if (!sheet.cart) shapes.push(["rect", { ...veil, x: 0, width: sheet.left }]);
    shapes.push(["rect", { ...veil, x: end, width: Math.max(0, sheet.width - end) }]);
    leadNames.forEach((name, lead) => {
      const y = line.traceTop + lead * sheet.leadHeight + 14;
      shapes.push(["text", { class: "lead-name", x: sheet.left + 5, y }, name]);
    });
  }
  for (const [start, stop] of gaps) {
    shapes.push(...overRows(sheet, { start, stop }, "gap", { from: HEAD_PX, height: sheet.traceHeight }));
    shapes.push(...sheet.parts({ start, stop }).map((part) => noteAt(sheet, part.start, "no signal")));
  }
  for (const { sample, text } of events.filter((event) => holds(sheet, event.sample))) {
    const line = sheet.lineOf(sample);
    const x = sheet.x(line, sample);
    shapes.push(["path", { class: "event-rule", d: `M${x} ${line.traceTop}v${sheet.traceHeight}` }]);
    shapes.push(["text", { class: "event", x: x + 4, y: line.traceTop + 12 }, text.slice(0, 40)]);
  }
  return shapes;
}

function noteAt(sheet, sample, text) {
  const line = sheet.lineOf(sample);
  return ["text", { class: "note", x: sheet.x(line, sample) + 3, y: bandTop(sheet, line) - 5 }, text];
}

/** Imported notes, apart from those that have become custom marks. @returns {Shape[]} */
export function noteShapes(sheet, notes, custom) {
  const wording = ({ symbol, text }) => (symbol === '"' && text ? text : `${symbol} ${text}`).slice(0, 40);
  const left = notes.filter(({ sample }) => !custom.some(({ start, label }) => label && start === sample));
  const unique = new Map(left.map((note) => [`${note.sample} ${wording(note)}`, note]));
  return [...unique.values()].map((note) => noteAt(sheet, note.sample, wording(note)));
}

/** The stops of the gradient that colours one column of a row's trace. @returns {Shape[]} */
export function gradientStops(sheet, line, column, stretches) {
  const [start, stop] = [column, column + 1].map((edge) => sheet.sampleAt(line, edge * COLUMN_PX));
  const inside = stretches.filter((stretch) => stretch.start < stop && stretch.stop > start);
  return inside.flatMap(({ start: sample, label }, at) => {
    const before = inside[at - 1]?.label;
    if (label === before) return [];
    const offset = before ? sheet.x(line, sample) / sheet.width : 0;
    return [before, label].filter(Boolean).map((name) => ["stop", { class: `ink-${name}`, offset }]);
  });
}

/** The rhythm band under each row, with the row's time. @param {Sheet} sheet @param {Labels} labels @returns {Shape[]} */
export function bands(sheet, { rhythm }, recording) {
  const spans = coalesce(rhythm, sameRhythm);
  const [boxes, texts] = [[], []];
  for (const piece of pieces([sheet], spans)) {
    const span = spanAt(spans, piece.start);
    const tone = span ? toneOf(span) : "none";
    for (const { line, x, width } of sheet.parts(piece, "visible")) {
      const y = bandTop(sheet, line);
      boxes.push(["rect", { class: `band band-${tone}`, x, y, width, height: BAND_PX }]);
    }
    if (isDangerous(span)) boxes.push(...overRows(sheet, piece, `tint tint-${tone}`, { extent: "visible" }));
    for (const { line, start, x, width } of sheet.parts(piece)) {
      const y = bandTop(sheet, line) + 13.5;
      const time = clockAndDay(Math.round(line.own.start / recording.fs), recording);
      const textX = Math.max(x + 7, sheet.left + 8 + time.length * TIME_CHARACTER_PX);
      const room = x + width - textX;
      const name = namesOf(span).find((text) => text.length * CHARACTER_PX < room);
      if (name) texts.push(["text", { class: `band-name on-${tone}`, x: textX, y }, name]);
      if (start === line.own.start)
        texts.push(["text", { class: `band-time on-${tone}`, x: x + 6, y }, time]);
    }
  }
  const grips = edgesWithin(rhythm, sheet).map((edge) => {
    const line = sheet.lineOf(edge);
    const place = { x: sheet.x(line, edge) - 2, y: bandTop(sheet, line) + 1, width: 4, height: BAND_PX - 2 };
    return ["rect", { class: "rhythm-edge", "data-sample": edge, rx: 2, ...place }];
  });
  return [...boxes, ...grips, ...texts];
}

/** Class letters and RR intervals. @param {Sheet} sheet @param {Labels} labels @returns {Shape[]} */
export function beatHeadings(sheet, { beats, rhythm }, fs) {
  const beatless = rhythm.filter(isBeatless);
  const [shapes, rings] = [[], []];
  beats.forEach((beat, at) => {
    for (const line of sheet.linesShowing(beat.sample)) {
      const [x, y] = [sheet.x(line, beat.sample), line.top + LETTER_Y];
      const dimmed = marginClass(sheet, line, beat, beat.sample);
      const text = letterOf(beat);
      const name = classes("letter", `class-${classOf(beat)}`, text.length > 3 && "word", dimmed);
      shapes.push(["text", { class: name, x, y, "data-beat": beat.id, "data-sample": beat.sample }, text]);
      if (doubtfulBeat(beat))
        rings.push(["circle", { class: classes("doubt", dimmed), cx: x, cy: y - 4.5, r: 11 }]);
    }
    const previous = beats[at - 1];
    if (!previous || beatless.some((span) => span.start <= beat.sample && span.stop > previous.sample))
      return;
    const middle = (previous.sample + beat.sample) / 2;
    const rr = String(toMs(beat.sample - previous.sample, fs));
    const room = (beat.sample - previous.sample) * sheet.pxPerSample - (8 + 6 * letterOf(beat).length);
    if (!holds(sheet, middle) || room < rr.length * CHARACTER_PX) return;
    const line = sheet.lineOf(middle);
    shapes.push(["text", { class: "rr", x: sheet.x(line, middle), y: line.top + LETTER_Y - 1 }, rr]);
  });
  return [...shapes, ...rings];
}

/** The wave marks. An unmeasurable T-end is a cross where the beat's stretch ends. @returns {Shape[]} */
export function waves(sheet, { beats }, fs) {
  const shapes = [];
  beats.forEach((beat, at) => {
    const each = (sample, origin, make) => {
      for (const line of sheet.linesShowing(sample)) {
        const [x, y] = [sheet.x(line, sample), sheet.y(line, sample)];
        const state = classes(origin, marginClass(sheet, line, beat, sample));
        shapes.push(...make(x, y, state, { "data-beat": beat.id, "data-sample": sample }));
      }
    };
    optionalShapes(beat, each, fs);
    if (beat.qrs_onset !== null) {
      each(beat.qrs_onset, beat.onset_origin, (x, y, state, data) => [
        ["path", { class: `onset ${state}`, d: `M${x} ${y + 4}l3 7h-6z`, ...data }],
      ]);
    }
    if (beat.t_end !== null) {
      each(beat.t_end, beat.t_origin, (x, y, state, data) => [
        ["path", { class: `stem ${state}`, d: `M${x} ${y + 4}v16` }],
        ["circle", { class: `t-end ${state}`, cx: x, cy: y, r: 4.2, ...data }],
        ...(beat.t_origin === "bulk"
          ? [["circle", { class: `carried ${state}`, cx: x, cy: y, r: 1.8 }]]
          : []),
        ...(doubtfulTEnd(beat) ? [["circle", { class: `doubt ${state}`, cx: x, cy: y, r: 9 }]] : []),
      ]);
    } else if (beat.t_origin !== null) {
      each(stretchOf(beats, at, fs).stop - 1, beat.t_origin, (x, y, state, data) => [
        ["path", { class: `unmeasurable ${state}`, d: `M${x - 3.5} ${y + 10}l7 7m0 -7l-7 7`, ...data }],
      ]);
    }
  });
  // Shapes that an edit may add or remove come last, so that the other shapes keep their elements.
  const passing = ([, { class: name }]) => /^(carried|doubt)/.test(name);
  return [...shapes.filter((shape) => !passing(shape)), ...shapes.filter(passing)];
}

/** The selected beat's stretch, its selected mark, and a chosen range. @returns {Shape[]} */
export function highlights(sheet, { beats }, { selection, range }, fs) {
  const shapes = range ? overRows(sheet, range, "range", { height: sheet.rowHeight }) : [];
  const at = beats.findIndex((beat) => beat.id === selection?.id);
  if (at < 0) return shapes;
  shapes.push(...overRows(sheet, stretchOf(beats, at, fs), "selected"));
  const sample = beats[at][selection.mark] ?? null;
  if (sample === null) return shapes;
  const line = sheet.lineOf(sample);
  const x = sheet.x(line, sample);
  if (selection.mark === "sample") {
    return [...shapes, ["path", { class: "focus", d: `M${x - 7} ${line.top + LETTER_Y + 5}h14` }]];
  }
  const cy = sheet.y(line, sample) + (selection.mark === "qrs_onset" ? 8 : (HANDLE_PX[selection.mark] ?? 0));
  return [...shapes, ["circle", { class: "focus", cx: x, cy, r: 8 }]];
}

/** For a reviewer: where the reading differs from its proposal. @returns {Shape[]} */
export function differences(sheet, changes, { beats }) {
  return changes.flatMap((change) => {
    if (["custom", "measurement"].includes(change.kind)) return [];
    if (change.kind === "rhythm") {
      return overRows(sheet, { start: change.sample, stop: change.stop }, "changed", {
        from: HEAD_PX + sheet.traceHeight + 1,
        height: BAND_PX - 2,
      });
    }
    const isWave = change.layer === "waves";
    const now = isWave ? beats.find((beat) => beat.id === change.id)[change.kind] : change.sample;
    const line = sheet.lineOf(now ?? change.from);
    const x = sheet.x(line, now ?? change.from);
    // A deleted beat's place among the letters is taken by the interval that now spans it.
    const letterY = line.top + LETTER_Y - 5 + (change.kind === "deleted" ? HEAD_PX - 2 : 0);
    const y = isWave ? sheet.y(line, now ?? change.from) : letterY;
    const shapes = [["rect", { class: "changed", x: x - 10, y: y - 10, width: 20, height: 20, rx: 4 }]];
    if (change.kind === "deleted") shapes.push(["text", { class: "was", x, y: y + 5 }, change.was]);
    if (change.kind === "symbol") shapes.push(["text", { class: "was", x: x - 14, y: y + 26 }, change.was]);
    if (change.kind === "added") shapes.push(["text", { class: "plus", x: x - 14, y: y + 26 }, "+"]);
    if (typeof change.from === "number") {
      const d = `M${sheet.x(line, change.from)} ${y - (isWave ? 26 : -12)}v${isWave ? 46 : 40}`;
      shapes.push(["path", { class: "was-here", d }]);
    }
    return shapes;
  });
}

/**
 * The calipers' two legs, and the same interval marched out across the segment.
 * @param {Range} legs
 * @returns {Shape[]}
 */
export function calipers(sheet, legs, fs) {
  const width = legs.stop - legs.start;
  const rule = (sample, name) =>
    sheet
      .linesShowing(sample)
      .map((line) => [
        "path",
        { class: name, d: `M${sheet.x(line, sample)} ${line.traceTop}v${sheet.traceHeight}` },
      ]);
  const shapes = [...rule(legs.start, "leg"), ...rule(legs.stop, "leg")];
  if (width * sheet.pxPerSample > 8) {
    const first = legs.start - Math.floor((legs.start - sheet.start) / width) * width;
    for (let sample = first; sample < sheet.stop; sample += width) shapes.push(...rule(sample, "march"));
  }
  for (const { line, x, width: length } of sheet.parts(legs, "visible")) {
    shapes.push(["path", { class: "leg", d: `M${x} ${line.traceTop + sheet.traceHeight - 22}h${length}` }]);
  }
  const line = sheet.lineOf(legs.start + width / 2);
  const x = Math.max(60, Math.min(sheet.width - 60, sheet.x(line, legs.start + width / 2)));
  const rate = width ? ` · ${Math.round((60 * fs) / width)}/min` : "";
  return [
    ...shapes,
    ["text", { class: "reading", x, y: bandTop(sheet, line) - 7 }, `${toMs(width, fs)} ms${rate}`],
  ];
}
