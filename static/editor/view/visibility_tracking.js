/** Records which rows of the paper have really been visible to the user. */

import { memo } from "../../lib/dom.js";
import { union } from "../labels/rhythm.js";

/** @import { Editor } from "../editor.js" */
/** @import { Paper } from "./paper.js" */

/** A row counts when it has stayed in view this long, or when the user edits with it in view. */
const SEEN_AFTER_MS = 400;
const CHECK_EVERY_MS = 200;

/** The rows whose trace is in the window with nothing over it. @param {Paper} paper */
function uncoveredLines({ sheet, svg, scroller }) {
  if (document.hidden || document.querySelector("dialog[open]")) return [];
  const { left, top } = svg.getBoundingClientRect();
  const clear = (x, y) => scroller.contains(document.elementFromPoint(left + x, top + y));
  return sheet.lines.filter((line) => {
    const middle = line.traceTop + (sheet.marked + 0.5) * sheet.leadHeight;
    const reach = sheet.leadHeight / 4;
    const [start, stop] = [sheet.x(line, line.own.start), sheet.x(line, line.own.stop)];
    const corners = clear(start, middle - reach) && clear(stop, middle + reach);
    return start < stop && corners && clear((start + stop) / 2, middle);
  });
}

/** @param {Editor} editor @param {Paper} paper */
export function attachVisibilityTracking(editor, paper) {
  if (editor.reviewing) return;
  /**
   * The last painted segment, the time at which each of its rows came into view, and the rows already
   * recorded.
   */
  let watched = null;
  let timer;

  function look(leastMs) {
    if (!watched || editor.signal.aborted) return;
    const { segment, sheet, noted, on_measuring_lead } = watched;
    const open = sheet.lines.filter((line) => line.own.start < line.own.stop && !noted.has(line));
    if (!open.length) return;
    const now = performance.now();
    const inView = editor.wanted === segment.index ? uncoveredLines(paper) : [];
    watched.since = new Map(inView.map((line) => [line, watched.since.get(line) ?? now]));
    const seen = open.filter((line) => now - watched.since.get(line) >= leastMs);
    for (const line of seen) noted.add(line);
    const { revision, proposal } = segment;
    for (const range of union(seen.map(({ own }) => own))) {
      if (editor.viewings.note({ ...range, revision, proposal, on_measuring_lead })) editor.invalidate();
    }
    clearTimeout(timer);
    timer = setTimeout(look, CHECK_EVERY_MS, SEEN_AFTER_MS);
  }

  const watch = memo((sheet) => {
    watched = {
      segment: editor.segment,
      sheet,
      on_measuring_lead: editor.showsMeasuringLead,
      since: new Map(),
      noted: new Set(),
    };
    clearTimeout(timer);
    // After this frame has been painted.
    timer = setTimeout(look, 0, SEEN_AFTER_MS);
  });
  editor.addEventListener("render", () =>
    watch(paper.sheet, editor.segment.revision, editor.segment.proposal),
  );
  editor.addEventListener("before_edit", () => look(0));
}
