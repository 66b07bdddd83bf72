/** The lists that choose what is measured: the leads beside the plot, and the beats beneath it. */

import { byId, element, memo, setAttribute, setShown, setText } from "../../lib/dom.js";
import { draw, pathThrough } from "../../lib/svg.js";
import { letterOf } from "../labels/vocabulary.js";

/** @import { Measuring } from "./measuring.js" */

const [STRIP_WIDTH, STRIP_HEIGHT] = [1000, 50];

/** Wraps a handler, so that after a click by pointer the keys act on the calipers again. */
export const onClick = (editor, action) => (event) => {
  if (event.detail) byId("measuring-area").focus({ preventScroll: true });
  editor.attempt(action);
  editor.invalidate();
};

/** Each lead has a name, which makes it stand out or measures in it, and a box that keeps it in the medians. */
export function leadList(measuring) {
  const { editor } = measuring;
  const { lead: own, fallback_lead } = editor.config.measuring;
  const rows = measuring.leads.map(({ name, title, derived }) => {
    const choose = () =>
      measuring.isOnMedian
        ? measuring.update({ lead: measuring.lead === name ? null : name })
        : name !== measuring.measurement.lead && measuring.propose({ lead: name });
    const button = element("button", { type: "button", click: onClick(editor, choose) }, title);
    const box = element("input", {
      type: "checkbox",
      "aria-label": `${title} is in the medians`,
      click: onClick(editor, () => measuring.toggleLead(name)),
    });
    const note = element("small");
    const hover = (hovered) => (event) => event.pointerType === "mouse" && measuring.update({ hovered });
    const row = element("li", { pointerenter: hover(name), pointerleave: hover(null) }, box, button, note);
    return { name, derived, row, box, button, note };
  });
  byId("measuring-leads").replaceChildren(...rows.map(({ row }) => row));

  return () => {
    const { isOnMedian, measurement, medians, isEditable } = measuring;
    for (const { name, derived, row, box, button, note } of rows) {
      const isOut = measurement?.left_out_leads.includes(name);
      const isLacking = isOnMedian && !isOut && medians.isCurrent && !medians.value.leads.has(name);
      const role = { [fallback_lead]: "fallback", [own]: "project’s" }[name];
      setShown(box, isOnMedian);
      Object.assign(box, {
        checked: !isOut && !isLacking,
        disabled: !measurement || !isEditable || isLacking,
      });
      button.disabled = !isOnMedian && !isEditable && name !== measurement.lead;
      setAttribute(button, "aria-pressed", name === (isOnMedian ? measuring.lead : measurement.lead));
      row.classList.toggle("out", Boolean(isOut));
      setText(note, (isLacking && "none") || (!isOnMedian && role) || (derived && "derived") || "");
    }
  };
}

/** The rows of the beats that the three sets of calipers stand on. @param {Measuring} measuring */
export function measuredRows({ measurement, labels: { beats } }) {
  return measurement.calipers.map(({ r_sample }) => {
    const distances = beats.map(({ sample }) => Math.abs(sample - r_sample));
    return distances.indexOf(Math.min(...distances));
  });
}

/** What a beat's button says and does. @param {Measuring} measuring */
function roleOf(measuring, { id, sample }, row) {
  if (!measuring.isOnMedian) {
    const set = measuredRows(measuring).indexOf(row);
    const run = () => measuring.propose({ first_beat: sample });
    return { state: set < 0 ? "" : "used", says: "Measure three beats from this one", run, set };
  }
  const run = () => measuring.toggleBeat(id);
  if (measuring.measurement?.left_out_beats.includes(id))
    return { state: "out", says: "Left out. Bring it back into the medians", run };
  if (measuring.medians.value?.beats.includes(id))
    return { state: "used", says: "In the medians. Leave it out", run };
  return { state: "", says: "Not in the medians: it is unlike the others, or too near an end", run };
}

/** The whole of one lead, with a button over each beat. @param {Measuring} measuring */
export function beatStrip(measuring) {
  const { editor } = measuring;
  const { length, fs } = editor.recording;
  const drawTrace = memo(({ lead, signal }) => {
    const strip = signal.shown({ band: "baseline", mainsHz: 0, invert: false });
    const [low, high] = strip.extent({ start: 0, stop: length });
    const y = (mv) => STRIP_HEIGHT - 2 - ((mv - low) * (STRIP_HEIGHT - 4)) / Math.max(high - low, 0.5);
    const d = pathThrough(strip.values, (at) => (at * STRIP_WIDTH) / strip.values.length, y);
    draw(byId("measuring-strip"), [["path", { class: "trace lead", d }]]);
    setText(byId("measuring-strip-lead"), measuring.titleOf(lead));
  });
  const build = memo(() => {
    const buttons = measuring.labels.beats.map((beat, row) => {
      const click = onClick(editor, () => roleOf(measuring, beat, row).run());
      const button = element("button", { type: "button", click }, element("span"));
      button.style.left = `${(100 * beat.sample) / length}%`;
      button.style.width = `${Math.min((100 * 0.4 * fs) / length, 90 / measuring.labels.beats.length)}%`;
      return button;
    });
    byId("measuring-beats").replaceChildren(...buttons);
    return buttons;
  });

  return () => {
    const { beats } = measuring.labels;
    if (measuring.strip.value) drawTrace(measuring.strip.value);
    build(String(beats.map(({ id, sample }) => [id, sample]))).forEach((button, row) => {
      const { state, says, set } = roleOf(measuring, beats[row], row);
      const isCurrent = measuring.isOnMedian ? beats[row].id === measuring.beatId : set === measuring.set;
      setText(button.firstChild, letterOf(beats[row]));
      setAttribute(button, "class", `${state}${isCurrent ? " current" : ""}`);
      setAttribute(button, "title", says);
      setAttribute(button, "aria-label", `Beat ${row + 1}, ${letterOf(beats[row])}. ${says}`);
      button.disabled = !measuring.measurement || !measuring.isEditable;
    });
  };
}
