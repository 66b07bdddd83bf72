/** The preview of applying a T-end to similar beats, or of learning from the user's corrections. */

import { byId, element, memo, setAttribute, setText } from "../../lib/dom.js";
import { clock, plural, formatNumber } from "../../lib/formatting.js";
import { median, toMs } from "../labels/intervals.js";
import { table } from "../view/dialog.js";
import { LEARNED } from "./place.js";
import { thumbnail, wavesFrame } from "./thumbnails.js";
import { heldBack, shift, visibleChanges } from "./wording.js";

/** @import { Browsing } from "./browsing.js" */

const paragraph = (text, name) => text && element("p", { class: name }, text);

/** How far the examples' T-ends move. */
function shifts(examples, fs) {
  const moved = examples.filter(({ old, new: now }) => old.t_end !== now.t_end);
  const lost = moved.filter((example) => example.new.t_end === null).length;
  const measured = moved.filter(({ old, new: now }) => old.t_end !== null && now.t_end !== null);
  const ms = measured.map(({ old, new: now }) => toMs(now.t_end - old.t_end, fs));
  const [least, most] = [Math.min(...ms), Math.max(...ms)];
  const spread = least < most ? `, from ${shift(least)} to ${shift(most)}` : "";
  return [
    ms.length && `In the examples the median move is ${shift(Math.round(median(ms)))}${spread}.`,
    lost && `${plural(lost, "example")} would become unmeasurable.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function summary(outcome, view, fs) {
  const { changed, examples } = outcome;
  const held = paragraph(heldBack(outcome), "notice warn");
  if (!visibleChanges(outcome)) {
    const why =
      view === "learn"
        ? "The untouched beats agree with your corrections already."
        : "No untouched beat like this one would get another T-end.";
    return [paragraph("Nothing would change", "headline"), held || paragraph(why)];
  }
  const parts = [
    changed.relabelled && plural(changed.relabelled, "label"),
    changed.t_ends && plural(changed.t_ends, "T-end"),
  ];
  return [
    paragraph(`${parts.filter(Boolean).join(" and ")} would change`, "headline"),
    paragraph(`They lie in ${plural(changed.segments, "segment")}. ${shifts(examples, fs)}`),
    changed.classes.length > 0 &&
      table(
        ["Now", "Would be", "Beats"],
        changed.classes.map((move) => [move.old, move.new, formatNumber(move.beats)]),
      ),
    held,
  ];
}

/** Draws the user's beat over the example beats. */
function carriedBeat({ beats: [beat], snippets }, others, fs, invert) {
  if (!beat) return [];
  const frame = wavesFrame(snippets, snippets.values[0], invert);
  const curves = [...others.map((row) => ["typical", row]), ["own", snippets.values[0]]];
  const rules = beat.t_end === null ? [] : [["t-end-new", (beat.t_end - beat.sample) / fs]];
  const mark =
    beat.t_end === null ? "is unmeasurable" : `lies ${toMs(beat.t_end - beat.sample, fs)} ms after the R`;
  const caption = `The beat at ${clock(beat.sample / fs, 2)}, over the examples. Its T-end ${mark}.`;
  return [thumbnail(snippets, frame, curves, rules), element("figcaption", { class: "muted" }, caption)];
}

/** @param {Browsing} browsing @returns {() => void} The render function. */
export function attachPreview(browsing) {
  const { editor } = browsing;
  const { fs } = editor.recording;
  const showSummary = memo((outcome, error, view) => {
    const waiting = error
      ? error.status === 400 && paragraph(error.message, "notice warn")
      : paragraph("Working out what would change…", "muted");
    byId("bulk-summary").replaceChildren(
      ...(outcome ? summary(outcome, view, fs) : [waiting]).filter(Boolean),
    );
  });
  const showCarried = memo((carried, list, invert) => {
    byId("bulk-carried").replaceChildren(
      ...(carried ? carriedBeat(carried, list?.snippets.values ?? [], fs, invert) : []),
    );
  });

  return () => {
    const { place, preview, carried, list, proposal } = browsing;
    if (!proposal) return;
    setText(byId("bulk-preview-title"), place.view === "learn" ? "Learn from me" : "One T-end for many");
    for (const layer of LEARNED)
      setAttribute(byId(`bulk-learn-${layer}`), "aria-pressed", place.layers.includes(layer));
    showSummary(preview.loading ? null : preview.value, preview.error, place.view);
    showCarried(carried.value, list.shown, editor.display.invert);
  };
}
