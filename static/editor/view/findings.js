/** The list beside the paper: what to check, or for a reviewer, what changed. */

import { byId, element, memo, setShown, setText } from "../../lib/dom.js";
import { clock, plural } from "../../lib/formatting.js";
import { changesBetween } from "../labels/changes.js";
import { doubts, omissions, warnings } from "../labels/checks.js";
import { isOptional } from "../labels/optional_marks.js";
import { dangers } from "../labels/rhythm_checks.js";
import { isLocked } from "../labels/segments.js";
import { calipersWarnings } from "../measuring/findings.js";
import { outlookPainter } from "./doubt_outlook.js";

/** @import { Editor } from "../editor.js" */
/** @import { Finding } from "../labels/checks.js" */

/** The warnings about layers that can still be edited. @param {Editor} editor @returns {Finding[]} */
export function openWarnings(editor) {
  const { workspace, index, segment, recording } = editor;
  const lacking = segment.unaided ? omissions(workspace.get(index).labels, segment, recording.fs) : [];
  return [
    ...lacking,
    ...calipersWarnings(editor),
    ...warnings(workspace.around(index), segment, recording),
  ].filter(({ layer }) => !isLocked(segment, layer));
}

/** The segment's dangerous rhythms, which are listed whoever has labelled or seen them. @param {Editor} editor */
export function dangersHere({ workspace, index, overview }) {
  return dangers(workspace.get(index).labels, overview?.dangers);
}

/** @param {Editor} editor @returns {Finding[]} In order of time. */
export function findingsOf(editor) {
  const { segment, workspace, index, recording } = editor;
  const unsure = () => doubts(workspace.get(index).labels).filter(({ layer }) => !isLocked(segment, layer));
  const found = editor.reviewing
    ? changesBetween(segment.proposed, segment, recording.fs)
    : [...openWarnings(editor), ...unsure()];
  return [...dangersHere(editor), ...found].sort((a, b) => a.sample - b.sample);
}

/** @param {Editor} editor @param {Finding} finding */
export function goToFinding(editor, { sample, layer, kind }) {
  editor.set({ measuring: kind === "measurement" });
  if (layer !== "waves" || kind === "waves") return editor.goTo(sample, "sample");
  return editor.goTo(sample, kind === "qrs_onset" || isOptional(kind) ? kind : "t_end");
}

/** A list item that jumps to its finding. @param {Finding} finding @param {() => unknown} jump */
export function findingItem(finding, fs, jump) {
  const time = finding.kind !== "measurement" && element("time", {}, clock(finding.sample / fs));
  const button = element("button", { type: "button", click: jump }, element("span", {}, finding.text), time);
  return element("li", { class: `finding-${finding.kind}` }, button);
}

const DOUBTED = { beats: "beat", waves: "T-end", rhythm: "rhythm span" };

/** One line for all of a layer's doubts, which steps through them. @param {Editor} editor */
function doubtItems(editor, findings) {
  return Object.entries(DOUBTED).flatMap(([layer, noun]) => {
    const members = findings.filter((finding) => finding.kind === "doubt" && finding.layer === layer);
    const next = () => members.find(({ sample }) => sample > editor.beat?.sample) ?? members[0];
    const click = () => editor.attempt(() => goToFinding(editor, next()));
    const button = element(
      "button",
      { type: "button", click },
      `The model is unsure of ${plural(members.length, noun)}`,
    );
    return members.length ? [element("li", { class: "finding-doubt" }, button)] : [];
  });
}

/** @param {Editor} editor */
export function attachFindings(editor) {
  let listed;
  const showOutlook = outlookPainter(editor);
  const update = memo(() => {
    const findings = findingsOf(editor);
    // The list is rebuilt only when its text changes, so that a save does not take the focus from it.
    const wording = JSON.stringify(findings.map((finding) => ({ ...finding, span: null })));
    if (wording === listed) return;
    listed = wording;
    const item = (finding) =>
      findingItem(finding, editor.recording.fs, () => editor.attempt(() => goToFinding(editor, finding)));
    const items = [
      ...findings.filter(({ kind }) => kind === "danger").map(item),
      ...findings.filter(({ kind }) => !["danger", "doubt"].includes(kind)).map(item),
      ...doubtItems(editor, findings),
    ];
    byId("findings").replaceChildren(...items);
    setText(byId("findings-count"), items.length ? String(items.length) : "");
    setShown(byId("no-findings"), !items.length);
  });
  // The overview is fetched after every change, so a new overview means that the doubts may have changed.
  const refresh = memo((overview) => overview && editor.doubts.refresh().catch(() => {}));
  editor.addEventListener("render", () => {
    update(editor.segment, editor.overview, ...editor.sources);
    if (editor.reviewing) return;
    refresh(editor.overview);
    const { current } = editor.doubts;
    showOutlook(editor.doubts.listed);
    // The estimate is of the model's errors, and says nothing of labels that are made from scratch.
    setShown(byId("errors-left"), !editor.segment.unaided);
    const here = current?.layer === "rhythm" || current?.sample === editor.beat?.sample;
    setText(byId("doubt-why"), (here && current?.text) || "");
  });
}
