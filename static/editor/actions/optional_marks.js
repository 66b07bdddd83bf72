/** The user's actions and keys for P onsets, P ends and QRS ends. */

import { plural } from "../../lib/formatting.js";
import { REPEATS, command, group, together } from "../define_command.js";
import { setOptionalMark } from "../labels/beats.js";
import { OPTIONAL_NAMES, P_MARKS, labelledIn, originOf } from "../labels/optional_marks.js";
import { isLocked } from "../labels/segments.js";
import { UNDO_HINT, nudge, selectedBeat } from "./beats.js";

/** @import { Editor } from "../editor.js" */

const NUDGE_KEYS = { p_onset: "()", p_end: "{}", qrs_end: ";'" };

/** The P marks that the project labels. @param {Editor} editor */
export const pMarksOf = (editor) => labelledIn(editor.config).filter((mark) => P_MARKS.includes(mark));

/** @param {Editor} editor */
export function markNoPWave(editor) {
  const [beat, marks] = [selectedBeat(editor), pMarksOf(editor)];
  const without = (labels, mark) => setOptionalMark(labels, beat.id, mark, null, editor.recording);
  editor.edit("saying that there is no P wave", (labels) => marks.reduce(without, labels));
  editor.select(beat, marks[0]);
  editor.say(`This beat has no P wave. ${UNDO_HINT}`);
}

/** Whether the server could propose marks that beats of this segment lack. @param {Editor} editor */
function lacksMarks({ segment, config }) {
  const isOpen = !isLocked(segment, "waves") && segment.layers.waves.state !== "submitted";
  const lacks = (beat) => labelledIn(config).some((mark) => !originOf(beat, mark));
  return isOpen && !segment.unaided && segment.beats.some(lacks);
}

/** @param {Editor} editor */
async function proposeMissing(editor) {
  const { changed } = await editor.bulk.apply("proposing the missing marks", "missing-marks", {});
  editor.say(`Proposed the missing marks in ${plural(changed.segments, "segment")}. ${UNDO_HINT}`);
}

/** @param {Editor} editor @returns {import("../define_command.js").Command[]} */
export function optionalMarkCommands(editor) {
  const marks = labelledIn(editor.config);
  const nudging = (mark) =>
    together(
      `${OPTIONAL_NAMES[mark]} earlier, later`,
      ...[-1, 1].map((step, at) => {
        const label = `${OPTIONAL_NAMES[mark]} ${step < 0 ? "earlier" : "later"}`;
        return command(
          `${mark}${step}`,
          [NUDGE_KEYS[mark][at]],
          label,
          () => nudge(editor, mark, step),
          REPEATS,
        );
      }),
    );
  return group("Waves", [
    ...marks.map(nudging),
    pMarksOf(editor).length > 0 && command("no-p-wave", ["Shift+W"], "No P wave", () => markNoPWave(editor)),
    marks.length > 0 &&
      command("missing-marks", ["Shift+L"], "Propose the missing marks", () => proposeMissing(editor), {
        waits: true,
        when: () => lacksMarks(editor),
      }),
  ]);
}
