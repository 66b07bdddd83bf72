/** What to check about a resting ECG's calipers before it is submitted. */

import { caliperProblems } from "../labels/caliper_checks.js";
import { CALIPERS, isOnConsecutiveBeats } from "../labels/measurement.js";
import { isLocked, join } from "../labels/segments.js";

/** @import { Editor } from "../editor.js" */
/** @import { Finding } from "../labels/checks.js" */

const finding = (text) => (text ? [{ kind: "measurement", layer: "waves", sample: 0, text }] : []);

/** @param {Editor} editor @returns {Finding[]} */
export function calipersWarnings({ workspace, index, recording, config }) {
  if (!recording.is_resting || index !== 0) return [];
  const [{ measurement }, { method }] = [workspace.get(0).labels, config.measuring];
  if (!measurement) return finding(method && "No calipers: this ECG has no PR, QRS or QT");
  if (method && method !== measurement.method)
    return finding("Measured by another method than the project’s");
  if (workspace.works.size < recording.segments) return [];
  const parts = [...workspace.works].sort(([a], [b]) => a - b).map(([, { labels }]) => labels);
  const labels = { ...join(parts), measurement };
  if (measurement.lead && !isOnConsecutiveBeats(measurement, labels.beats, recording.fs))
    return finding("The measured beats are no longer consecutive");
  return caliperProblems(labels, recording).flatMap(finding);
}

/** @param {Editor} editor @returns {Finding[]} */
export function unseenCalipers({ workspace, index, segment, viewings, recording }) {
  const { measurement } = workspace.get(index).labels;
  const isUnseen =
    recording.is_resting &&
    measurement?.origin === "proposed" &&
    !measurement.seen &&
    measurement.calipers.some((set) => CALIPERS.some((mark) => set[mark] !== null)) &&
    !isLocked(segment, "waves") &&
    !viewings.shown.some(({ of_calipers }) => of_calipers);
  return finding(isUnseen && "You have not looked at the proposed calipers");
}
