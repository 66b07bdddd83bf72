/** What the pointer does on the paper. */

import { addBeatNear, dragMark, setMark } from "../actions/beats.js";
import { beatMenu, rangeMenu } from "../actions/menus.js";
import { dragEdge, snapToBeat } from "../actions/rhythm.js";
import { customCursor, pressCustom } from "../custom/pointer.js";
import { OPTIONAL_MARKS, isOptional, labelledIn, positionOf } from "../labels/optional_marks.js";
import { coalesce, edgesWithin, sameRhythm, spanAt } from "../labels/rhythm.js";
import { limits } from "../labels/rules.js";
import { isLocked } from "../labels/segments.js";
import { stretchOf } from "../labels/tracks.js";
import { followDrag, isTouch } from "./drag.js";
import { HANDLE_PX } from "./optional_marks.js";

/** @import { Editor } from "../editor.js" */
/** @import { Paper } from "./paper.js" */

const GRAB_PX = 8;
/** The range, in seconds from the R, in which a click sets a wave. Elsewhere a click only selects. */
const CLICK_REACH_S = {
  t_end: [0.12, 0.7],
  qrs_onset: [-0.2, 0],
  p_onset: [-0.6, 0],
  p_end: [-0.55, 0],
  qrs_end: [0, 0.25],
};

const nearest = (items, distance) => items.toSorted((a, b) => distance(a) - distance(b))[0];

/** The mark under the pointer, as {beat, mark}. */
function handleAt({ beats }, sheet, { line, zone, x, y }) {
  const handles = beats.flatMap((beat) =>
    (zone === "head" ? ["sample"] : ["t_end", "qrs_onset", ...OPTIONAL_MARKS])
      .filter((mark) => positionOf(beat, mark) !== null)
      .map((mark) => ({ beat, mark, across: Math.abs(sheet.x(line, beat[mark]) - x) })),
  );
  const within = ({ beat, mark, across }) => {
    if (mark === "sample") return across <= GRAB_PX + 2;
    const below = y - sheet.y(line, beat[mark]);
    if (isOptional(mark)) return across <= 6 && Math.abs(below - HANDLE_PX[mark]) <= 7;
    if (mark === "qrs_onset") return across <= 5 && below >= 1 && below <= 14;
    return across <= GRAB_PX && below >= -GRAB_PX && below <= 22;
  };
  return zone === "band" ? undefined : nearest(handles.filter(within), (handle) => handle.across);
}

/** The beat whose wave a click at this point would set. On any lead but the measuring lead, there is none. */
function ownerOf(editor, { sample, marked }, mark) {
  if (!marked || !editor.showsMeasuringLead) return undefined;
  const { labels, recording, segment } = editor;
  const beat =
    CLICK_REACH_S[mark][1] > 0
      ? editor.beats.findLast((candidate) => candidate.sample < sample)
      : editor.beats.find((candidate) => candidate.sample >= sample);
  if (!beat || editor.reviewing || isLocked(segment, "waves")) return undefined;
  const at = labels.beats.findIndex(({ id }) => id === beat.id);
  const [lowest, highest] = limits(labels.beats, at, mark, recording);
  const [from, to] = CLICK_REACH_S[mark].map((seconds) => beat.sample + seconds * recording.fs);
  return sample >= Math.max(lowest, from) && sample <= Math.min(highest, to) ? beat : undefined;
}

/** The beat whose stretch holds a sample, or else the nearest. */
function beatAt(editor, sample) {
  const holding = (_, at, beats) => spanAt([stretchOf(beats, at, editor.recording.fs)], sample);
  return editor.beats.find(holding) ?? nearest(editor.beats, (beat) => Math.abs(beat.sample - sample));
}

function edgeAt(editor, sheet, { line, zone, x }) {
  if (zone !== "band") return undefined;
  return edgesWithin(editor.labels.rhythm, sheet).find(
    (edge) => Math.abs(sheet.x(line, edge) - x) <= GRAB_PX,
  );
}

const toolFor = (editor, event) => (event.shiftKey ? "qrs_onset" : editor.tool);

/** @param {Editor} editor @param {Paper} paper */
export function attachPointer(editor, paper) {
  const inSegment = (sample) => Math.max(paper.sheet.start, Math.min(paper.sheet.stop, sample));
  const between = (a, b) => ({ start: Math.min(a, b), stop: Math.max(a, b) });

  function pressCalipers(down, point) {
    const { start, stop } = editor.calipers;
    const near = (leg) => Math.abs(paper.sheet.x(point.line, leg) - point.x) <= GRAB_PX;
    let anchor = point.sample;
    if (near(stop)) anchor = start;
    else if (near(start)) anchor = stop;
    followDrag(down, {
      move: (event) => editor.set({ calipers: between(anchor, paper.locate(event).sample) }),
      click: () => editor.set({ calipers: { start: point.sample, stop: point.sample + stop - start } }),
    });
  }

  function pressBand(down, point) {
    const snapped = (event) => {
      const sample = inSegment(paper.locate(event).sample);
      return event.shiftKey ? sample : snapToBeat(editor, sample);
    };
    const edge = edgeAt(editor, paper.sheet, point);
    if (edge !== undefined) return followDrag(down, dragEdge(editor, edge, snapped));
    const anchor = snapped(down);
    const offer = (event) => {
      if (editor.range.start < editor.range.stop) rangeMenu(editor, event);
      else editor.set({ range: null });
    };
    followDrag(down, {
      move: (event) => editor.set({ range: between(anchor, snapped(event)) }),
      drop: offer,
      cancel: () => editor.set({ range: null }),
      click: (event) => {
        const span = spanAt(coalesce(editor.labels.rhythm, sameRhythm), point.sample);
        const { start, stop } = span ?? unlabelledAround(editor.labels.rhythm, point.sample);
        editor.set({ range: between(inSegment(start), inSegment(stop)) });
        offer(event);
      },
    });
  }

  function pressHandle(down, point, { beat, mark }) {
    const wasSelected = editor.selection?.id === beat.id;
    editor.select(beat, mark);
    if (isTouch(down) && !wasSelected) return;
    // The drag uses the distance moved, so that a mark does not jump to the pointer and stays in its row.
    const target = (event) =>
      beat[mark] + Math.round((event.clientX - down.clientX) / paper.sheet.pxPerSample);
    followDrag(down, dragMark(editor, beat, mark, target));
  }

  function click(event, point) {
    const { zone, sample } = point;
    const tool = toolFor(editor, event);
    if (tool === "sample" && zone === "trace") return addBeatNear(editor, sample);
    const owner = zone === "trace" && !isTouch(event) && ownerOf(editor, point, tool);
    if (owner) return setMark(editor, owner, tool, sample);
    editor.select(beatAt(editor, sample));
  }

  paper.svg.addEventListener("pointerdown", (down) => {
    if (down.button !== 0 || !paper.sheet) return;
    const point = paper.locate(down);
    const handle = handleAt(editor, paper.sheet, point);
    paper.hint([]);
    if (!editor.calipers && pressCustom(editor, paper, down, point)) return;
    if (editor.calipers && point.zone === "trace") pressCalipers(down, point);
    else if (point.zone === "band" && !editor.reviewing) pressBand(down, point);
    else if (handle) pressHandle(down, point, handle);
    else followDrag(down, { click: (event) => editor.attempt(() => click(event, point)) });
  });

  paper.svg.addEventListener("dblclick", (event) => {
    const point = paper.locate(event);
    if (point.zone !== "head" || handleAt(editor, paper.sheet, point)) return;
    editor.attempt(() => addBeatNear(editor, point.sample));
  });

  paper.svg.addEventListener("contextmenu", (event) => {
    if (editor.reviewing || !paper.sheet) return;
    event.preventDefault();
    const point = paper.locate(event);
    const handle = handleAt(editor, paper.sheet, point);
    editor.select(handle?.beat ?? beatAt(editor, point.sample), handle?.mark);
    const owners = ["t_end", "qrs_onset", ...labelledIn(editor.config)].map((mark) => [
      mark,
      ownerOf(editor, point, mark),
    ]);
    beatMenu(editor, event, point.sample, Object.fromEntries(owners));
  });

  paper.svg.addEventListener("pointermove", (event) => {
    const { sheet } = paper;
    if (event.buttons || !sheet) return;
    const point = paper.locate(event);
    const tool = toolFor(editor, event);
    const grabs = handleAt(editor, sheet, point) || edgeAt(editor, sheet, point) !== undefined;
    const ofCustom = editor.calipers ? undefined : customCursor(editor, paper, point);
    const onTrace = point.zone === "trace" && !grabs && !editor.calipers && !ofCustom;
    const sets = onTrace && (tool === "sample" || ownerOf(editor, point, tool));
    let cursor = "default";
    if (sets || (editor.calipers && point.zone === "trace")) cursor = "crosshair";
    else if (!editor.reviewing && (grabs || point.zone === "band")) cursor = grabs ? "ew-resize" : "cell";
    paper.svg.style.cursor = ofCustom ?? cursor;
    const d = `M${sheet.x(point.line, point.sample)} ${sheet.y(point.line, point.sample) - 24}v48`;
    paper.hint(sets ? [["path", { class: `ghost ghost-${tool}`, d }]] : []);
  });
  paper.svg.addEventListener("pointerleave", () => paper.hint([]));
}

function unlabelledAround(spans, sample) {
  return {
    start: spans.findLast((span) => span.stop <= sample)?.stop ?? 0,
    stop: spans.find((span) => span.start > sample)?.start ?? Infinity,
  };
}
