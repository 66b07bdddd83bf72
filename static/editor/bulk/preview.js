/** The preview of applying a mark to similar beats, or of learning from the user's corrections. */

import { byId, element, memo, setAttribute, setText } from "../../lib/dom.js";
import { clock, formatList, plural, formatNumber } from "../../lib/formatting.js";
import { median, toMs } from "../labels/intervals.js";
import { CARRIED, describeAbsent, positionOf } from "../labels/optional_marks.js";
import { table } from "../view/dialog.js";
import { LEARNED } from "./place.js";
import { thumbnail, wavesFrame } from "./thumbnails.js";
import { countedMarks, heldBack, shift, visibleChanges } from "./wording.js";

/** @import { Browsing } from "./browsing.js" */

const paragraph = (text, name) => text && element("p", { class: name }, text);

/** How far one mark moves in the examples. */
function shifts(examples, mark, fs) {
  const moved = examples.filter(({ old, new: now }) => old[mark] !== now[mark]);
  const lost = moved.filter((example) => example.new[mark] === null).length;
  const measured = moved.filter(({ old, new: now }) => old[mark] !== null && now[mark] !== null);
  const ms = measured.map(({ old, new: now }) => toMs(now[mark] - old[mark], fs));
  const [least, most] = [Math.min(...ms), Math.max(...ms)];
  const spread = least < most ? `, from ${shift(least)} to ${shift(most)}` : "";
  return [
    ms.length && `In the examples the median move is ${shift(Math.round(median(ms)))}${spread}.`,
    lost && `${plural(lost, "example")} would become unmeasurable.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function summary(outcome, view, mark, fs) {
  const { changed, examples } = outcome;
  const held = paragraph(heldBack(outcome), "notice warn");
  if (!visibleChanges(outcome)) {
    const why =
      view === "learn"
        ? "The untouched beats agree with your corrections already."
        : `No untouched beat like this one would get another ${CARRIED[mark]}.`;
    return [paragraph("Nothing would change", "headline"), held || paragraph(why)];
  }
  const parts = [changed.relabelled && plural(changed.relabelled, "label"), ...countedMarks(changed)];
  return [
    paragraph(`${formatList(parts.filter(Boolean))} would change`, "headline"),
    paragraph(`They lie in ${plural(changed.segments, "segment")}. ${shifts(examples, mark, fs)}`),
    changed.classes.length > 0 &&
      table(
        ["Now", "Would be", "Beats"],
        changed.classes.map((move) => [move.old, move.new, formatNumber(move.beats)]),
      ),
    held,
  ];
}

/** Draws the user's beat over the example beats. */
function carriedBeat({ beats: [beat], snippets }, others, mark, fs, invert) {
  if (!beat) return [];
  const frame = wavesFrame(snippets, snippets.values[0], invert, mark);
  const curves = [...others.map((row) => ["typical", row]), ["own", snippets.values[0]]];
  const [isPlaced, fromR] = [positionOf(beat, mark) !== null, beat[mark] - beat.sample];
  const rules = isPlaced ? [["t-end-new", fromR / fs]] : [];
  const place = isPlaced
    ? `lies ${toMs(Math.abs(fromR), fs)} ms ${fromR < 0 ? "before" : "after"} the R`
    : "is unmeasurable";
  const said =
    describeAbsent(beat, mark) === "no P wave" ? "It has no P wave" : `Its ${CARRIED[mark]} ${place}`;
  const caption = `The beat at ${clock(beat.sample / fs, 2)}, over the examples. ${said}.`;
  return [thumbnail(snippets, frame, curves, rules), element("figcaption", { class: "muted" }, caption)];
}

/** @param {Browsing} browsing @returns {() => void} The render function. */
export function attachPreview(browsing) {
  const { editor } = browsing;
  const { fs } = editor.recording;
  const showSummary = memo((outcome, error, view, mark) => {
    const waiting = error
      ? error.status === 400 && paragraph(error.message, "notice warn")
      : paragraph("Working out what would change…", "muted");
    byId("bulk-summary").replaceChildren(
      ...(outcome ? summary(outcome, view, mark, fs) : [waiting]).filter(Boolean),
    );
  });
  const showCarried = memo((carried, list, mark, invert) => {
    byId("bulk-carried").replaceChildren(
      ...(carried ? carriedBeat(carried, list?.snippets.values ?? [], mark, fs, invert) : []),
    );
  });

  return () => {
    const { place, preview, carried, list, proposal } = browsing;
    if (!proposal) return;
    const mark = place.view === "learn" ? "t_end" : place.mark;
    setText(
      byId("bulk-preview-title"),
      place.view === "learn" ? "Learn from me" : `One ${CARRIED[mark]} for many`,
    );
    for (const layer of LEARNED)
      setAttribute(byId(`bulk-learn-${layer}`), "aria-pressed", place.layers.includes(layer));
    showSummary(preview.loading ? null : preview.value, preview.error, place.view, mark);
    showCarried(carried.value, list.shown, mark, editor.display.invert);
  };
}
