/**
 * The context of the segment on screen: its lease, who labelled and approved it, and its flags and questions.
 */

import { byId, element, memo } from "../../lib/dom.js";
import { formatNumber, formatDateTime, formatList } from "../../lib/formatting.js";
import { term } from "../view/terms.js";
import { showThread, threadItem } from "./discussions.js";

/** @import { Editor } from "../editor.js" */

/** The context is fetched only once the user stays on a segment, since nobody reads it while paging. */
const FETCH_DELAY_MS = 250;

const notice = (tone, ...parts) => element("p", { class: `notice ${tone}` }, ...parts);

function describeReview({ author, readers, approved_by: approver, basis, in_bulk }) {
  const others = readers.filter((name) => name !== author);
  if (basis === "automatic") return `${formatList(readers)} agreed, so it was approved automatically.`;
  if (basis === "adjudicated") return `Read by ${formatList(readers)}; adjudicated by ${author}.`;
  const also = others.length ? `, also read by ${formatList(others)}` : "";
  return `By ${author}${also}; approved ${in_bulk ? "in bulk " : ""}by ${approver ?? "command"}.`;
}

/** Whether none of a layer's marks was imported or on its author's screen. */
function unseen({ beats, rhythm, custom, measurement }, layer) {
  if (layer === "waves" && measurement?.seen) return false;
  const [seen, origin] = layer === "waves" ? ["waves_seen", "t_origin"] : ["seen", "origin"];
  const marks = { rhythm, custom }[layer] ?? beats;
  return marks.length > 0 && marks.every((mark) => !mark[seen] && mark[origin] !== "imported");
}

/** One line for each set of layers with the same provenance. @param {Editor} editor */
function provenanceLines({ segment, config }, provenance) {
  const storyOf = (each) => describeReview(each) + (unseen(segment, each.layer) ? " Submitted unseen." : "");
  return [...new Set(provenance.map(storyOf))].map((story) => {
    const layers = provenance.filter((each) => storyOf(each) === story).map(({ layer }) => layer);
    const names = layers.join(", ").replace(/^./, (letter) => letter.toUpperCase());
    const which = layers.length < config.layers.length && element("strong", {}, `${names}: `);
    return element("p", { class: "muted small" }, which, story);
  });
}

function leaseLine({ first, stop, expires }) {
  if (stop - first === 1) return false;
  const until = formatDateTime(expires);
  const text = `All ${formatNumber(stop - first)} segments are yours until ${until}. Ctrl Enter submits them.`;
  return element("p", { class: "muted small" }, text);
}

/** @param {Editor} editor */
function parts(editor, { lease, taken, gold, provenance, returned, threads }) {
  const own = !editor.reviewing;
  return [
    own &&
      taken &&
      notice("warn", "Others have this segment, or have submitted it. It needs no work from you."),
    own && lease && leaseLine(lease),
    (!own || editor.adjudicating) && returned && element("p", { class: "muted small comment" }, returned),
    ...provenanceLines(editor, provenance),
    gold &&
      element("p", { class: "muted small" }, "This is ", term("gold"), ", which annotators do not see."),
    threads.length && element("ul", { class: "threads" }, ...threads.map((each) => threadItem(editor, each))),
  ].filter(Boolean);
}

/** @param {Editor} editor @param {number} wanted The id of a thread to open at once. */
export function attachSegmentContext(editor, wanted) {
  let timer, shown;
  let asked = 0;
  async function fetchStanding() {
    const [asking, { index }] = [++asked, editor];
    const segmentContext = await editor.server.get(`segments/${index}/standing/`).catch(() => null);
    if (!segmentContext || asking !== asked || index !== editor.index) return;
    editor.set({ segmentContext });
    // The notices are rebuilt only when their text changes, so that they keep the focus.
    if (JSON.stringify(segmentContext) !== shown)
      byId("segment-context").replaceChildren(...parts(editor, segmentContext));
    shown = JSON.stringify(segmentContext);
    const thread = segmentContext.threads.find(({ id }) => id === wanted);
    wanted = null;
    if (thread) editor.attempt(() => showThread(editor, thread));
  }
  const fetchSoon = () => {
    clearTimeout(timer);
    timer = setTimeout(fetchStanding, FETCH_DELAY_MS);
  };
  const arrive = memo(() => {
    editor.segmentContext = shown = null;
    byId("segment-context").replaceChildren();
    fetchSoon();
  });
  editor.addEventListener("render", () => arrive(editor.index));
  editor.addEventListener("labelled", fetchSoon);
  editor.addEventListener("discussed", fetchStanding);
  editor.listen(window, "focus", fetchSoon);
}
