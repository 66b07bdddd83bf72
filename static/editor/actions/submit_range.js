/** Submitting many segments, or the whole recording, at once. */

import { warnings } from "../labels/checks.js";
import { isLocked, join, within } from "../labels/segments.js";
import { LAYERS } from "../labels/vocabulary.js";
import { ask, field } from "../view/dialog.js";
import { count, element, setText } from "../view/dom.js";
import { findingItem, goToFinding } from "../view/findings.js";
import { layerChoice } from "./review.js";

/** @import { Editor } from "../editor.js" */

const MOST_LISTED = 30;

function warningsOf(segment, recording) {
  const before = within(segment.context, { start: 0, stop: segment.start });
  const after = within(segment.context, { start: segment.stop, stop: Infinity });
  const found = warnings(join([before, segment, after]), segment, recording);
  return found.filter(({ layer }) => !isLocked(segment, layer));
}

/** Runs the checks over the range while the dialog is open, listing what they find as they go. */
function rangeChecker(editor, status, list, close) {
  let run = 0;
  const stop = () => (run += 1);
  async function start(first, last) {
    const mine = stop();
    list.replaceChildren();
    let total = 0;
    for (let index = first; index <= last; index++) {
      const segment = await editor.server.segment(index).catch(() => null);
      if (mine !== run) return;
      if (!segment) return setText(status, `The checks stopped at segment ${index + 1}, which did not load.`);
      for (const finding of warningsOf(segment, editor.recording)) {
        const jump = () => {
          close();
          editor.attempt(() => goToFinding(editor, finding));
        };
        if (++total <= MOST_LISTED) list.append(findingItem(finding, editor.recording.fs, jump));
      }
      const checked = index === last ? "Checked" : `Checking: ${index - first + 1} of`;
      const listed = total > MOST_LISTED ? `; the first ${MOST_LISTED} are listed` : "";
      setText(
        status,
        `${checked} ${count(last - first + 1, "segment")}. ${count(total, "warning")}${listed}.`,
      );
    }
  }
  return { start, stop };
}

/** @param {Editor} editor */
export async function submitRange(editor) {
  const { recording, config } = editor;
  editor.emit("before_edit");
  await editor.requireSaved();

  const number = (value) =>
    element("input", { type: "number", required: true, min: 1, max: recording.segments, value });
  const [from, to] = [number(1), number(recording.segments)];
  const layers = layerChoice(LAYERS);
  const [status, list] = [element("p", { class: "muted" }), element("ul", { class: "findings" })];
  let checker;
  const body = (close) => {
    checker = rangeChecker(editor, status, list, close);
    const check = () => {
      to.min = from.value;
      if (from.checkValidity() && to.checkValidity())
        checker.start(from.valueAsNumber - 1, to.valueAsNumber - 1);
    };
    check();
    return [
      element(
        "div",
        { class: "side-by-side", input: check },
        field("From segment", from),
        field("To segment", to),
        layers.node,
      ),
      element(
        "p",
        {},
        "Marks that were never on your screen are recorded as unseen. Approved layers stay as they are.",
      ),
      status,
      list,
    ];
  };
  const choice = await ask("Submit a range", body, [
    { label: "Cancel" },
    { label: "Submit", value: "submit", primary: true },
    ...(config.can_self_approve ? [{ label: "Submit and approve", value: "approve" }] : []),
  ]);
  checker.stop();
  if (!choice) return;

  const [first, stop] = [from.valueAsNumber - 1, to.valueAsNumber];
  const { proposal } = recording;
  editor.workspace.recordShown(first, stop);
  await editor.requireSaved();
  const approve = choice === "approve";
  await editor.server.post("submit/", {
    first,
    stop,
    layers: layers.ticked(),
    approve,
    ...(proposal !== null && { proposal }),
  });
  await editor.reload();
  editor.say(`${count(stop - first, "segment")} ${approve ? "approved" : "submitted"}.`);
}
