/** The list beside the paper: what to check, or for a reviewer, what changed. */

import { changesBetween } from "../labels/changes.js";
import { doubts, warnings } from "../labels/checks.js";
import { clock } from "../labels/intervals.js";
import { isLocked } from "../labels/segments.js";
import { byId, element, memo, setShown, setText } from "./dom.js";

/** @import { Editor } from "../editor.js" */
/** @import { Finding } from "../labels/checks.js" */

/** The warnings about layers that can still be edited. @param {Editor} editor @returns {Finding[]} */
export function openWarnings({ workspace, index, segment, recording }) {
  return warnings(workspace.around(index), segment, recording).filter(
    ({ layer }) => !isLocked(segment, layer),
  );
}

/** @param {Editor} editor @returns {Finding[]} In order of time. */
export function findingsOf(editor) {
  const { segment, workspace, index, recording } = editor;
  if (editor.reviewing) return changesBetween(segment.proposed, segment, recording.fs);
  const unsure = doubts(workspace.get(index).labels).filter(({ layer }) => !isLocked(segment, layer));
  return [...openWarnings(editor), ...unsure].sort((a, b) => a.sample - b.sample);
}

/** @param {Editor} editor @param {Finding} finding */
export function goToFinding(editor, { sample, layer, kind }) {
  return editor.goTo(sample, layer === "waves" ? (kind === "qrs_onset" ? kind : "t_end") : "sample");
}

/** A line that jumps to its place. @param {Finding} finding @param {() => unknown} jump */
export function findingItem(finding, fs, jump) {
  const time = element("time", {}, clock(finding.sample / fs));
  const button = element("button", { type: "button", click: jump }, element("span", {}, finding.text), time);
  return element("li", { class: `finding-${finding.kind}` }, button);
}

/** @param {Editor} editor */
export function attachFindings(editor) {
  const compute = memo(() => findingsOf(editor));
  const list = memo((_, findings = compute(...sources())) => {
    const item = (finding) =>
      findingItem(finding, editor.recording.fs, () => editor.attempt(() => goToFinding(editor, finding)));
    byId("findings").replaceChildren(...findings.map(item));
    setText(byId("findings-count"), findings.length ? String(findings.length) : "");
    setShown(byId("no-findings"), !findings.length);
  });
  const sources = () => [
    editor.segment,
    ...[-1, 0, 1].map((step) => editor.workspace.get(editor.index + step)?.labels),
  ];
  // Rebuilt only when it reads differently, so that a save does not take the focus from it.
  editor.addEventListener("render", () => list(JSON.stringify(compute(...sources()))));
}
