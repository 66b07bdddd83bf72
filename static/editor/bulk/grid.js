/** A page of beats: a group's, those in a region of the plots, or examples of what an edit would change. */

import { byId, element, memo, setAttribute, setShown, setText } from "../../lib/dom.js";
import { clock, plural, formatNumber } from "../../lib/formatting.js";
import { toMs } from "../labels/intervals.js";
import { CARRIED, changedMark, describeAbsent } from "../labels/optional_marks.js";
import { classOf, letterOf } from "../labels/vocabulary.js";
import { ORDERS } from "./place.js";
import { TIMING, extentOf, ownPart, thumbnail, screenReaderText, wavesFrame } from "./thumbnails.js";
import { groupName, visibleChanges } from "./wording.js";

/** @import { Browsing } from "./browsing.js" */

/** "N → V", "+20 ms", or both. */
function changeOf({ old, new: now }, mark, fs) {
  const ms = toMs(now[mark] - old[mark], fs);
  const moved =
    now[mark] === null
      ? describeAbsent(now, mark)
      : old[mark] === null
        ? `new ${CARRIED[mark]}`
        : `${ms < 0 ? "−" : "+"}${Math.abs(ms)} ms`;
  return {
    letter: old.symbol === now.symbol ? letterOf(old) : `${letterOf(old)} → ${letterOf(now)}`,
    note: Boolean(mark) && moved,
  };
}

function tiles(list, { examples, carried, typical, fs, invert }) {
  const { beats, snippets } = list;
  const ofWaves = examples?.every(({ old, new: now }) => old.symbol === now.symbol);
  // A shared scale lets beats be compared. T waves are small, so each gets its own scale.
  const common = { span: TIMING, extent: extentOf(snippets, snippets.values, TIMING), invert };
  return beats.map((beat, at) => {
    const row = snippets.values[at];
    const example = examples?.find(({ old }) => old.sample === beat.sample);
    const interval = list.rr_ms?.[at] && `RR ${formatNumber(Math.round(list.rr_ms[at]))}`;
    const mark = example && changedMark(example, carried);
    const { letter, note } = example ? changeOf(example, mark, fs) : { letter: letterOf(beat) };
    const rules = Object.entries(note ? example : {})
      .filter(([, each]) => each[mark] !== null)
      .map(([side, each]) => [`t-end-${side}`, (each[mark] - beat.sample) / fs]);
    const curves = [...(typical ? [["typical", typical]] : []), ["own", row]];
    const own =
      beat.origin === "edited" &&
      element("span", { title: "You labelled this beat individually" }, " ✓", screenReaderText("yours"));
    return element(
      "div",
      {
        id: `bulk-beat-${beat.sample}`,
        class: "tile",
        role: "option",
        "data-sample": beat.sample,
        "data-class": classOf(example?.new ?? beat),
      },
      !examples && element("span", { class: "tile-tick for-author", "aria-hidden": "true" }),
      thumbnail(
        snippets,
        ofWaves ? wavesFrame(snippets, row, invert, mark) : common,
        curves,
        ofWaves ? rules : [["r", 0], ...rules],
      ),
      element(
        "div",
        { class: "tile-line" },
        element("b", { class: "letter-name" }, letter, own),
        !examples && list.odd?.[at] && element("i", {}, " outlier"),
        element("span", {}, ` ${note || interval || ""}`),
      ),
      screenReaderText(`at ${clock(beat.sample / fs)}`),
    );
  });
}

/** The heading, and what to say in place of an empty grid. @param {Browsing} browsing */
function wordsFor({ place, list, groups, group, preview, proposal, busy }) {
  const listed = list.shown?.count ?? 0;
  if (proposal) {
    const all = listed >= visibleChanges(preview.shown);
    return [
      listed ? (all ? "Every change" : `${listed} examples from across the recording`) : "Examples",
      busy ? "" : "Beats that would change are shown here.",
    ];
  }
  if (place.view === "groups") {
    const name = group ? `group ${groupName(groups.value.groups, group.key)}` : "the group";
    const none = group
      ? "This group has no outliers. O shows all its beats."
      : "This recording has no beats.";
    return [`${place.odd ? "Outliers" : "Beats"} of ${name}`, busy || groups.error ? "" : none];
  }
  const hint =
    "Draw round some points, or drag across the histogram. By keyboard, the arrows move a box, and F finds pauses and runs.";
  return [
    list.shown ? plural(listed, "selected beat") : "Selected beats",
    busy ? "" : list.shown ? "No beat lies there." : hint,
  ];
}

/** @param {Browsing} browsing @param {(command: string) => void} run @returns {() => void} The render function. */
export function attachGrid(browsing, run) {
  const { editor } = browsing;
  const box = byId("bulk-grid");
  box.addEventListener("click", (event) => {
    const at = [...box.children].indexOf(event.target.closest(".tile"));
    const beat = browsing.list.value?.beats[at];
    if (!beat) return;
    const toggles = event.ctrlKey || event.metaKey || event.target.closest(".tile-tick");
    if (!browsing.proposal && event.shiftKey) browsing.pick(browsing.cursor, at, true);
    else if (!browsing.proposal && toggles) browsing.pick(at, at, !browsing.picks.has(beat));
    browsing.set({ cursor: at, zone: "grid" });
  });
  box.addEventListener(
    "dblclick",
    ({ target }) => target.closest(".tile") && !target.closest(".tile-tick") && run("paper"),
  );

  const drawTiles = memo((list, examples, group, invert) => {
    const typical = group && !group.assorted && ownPart(group.snippets, group.snippets.values[0]);
    const carried = browsing.place.view === "t-end" ? browsing.place.mark : "t_end";
    box.replaceChildren(
      ...(list ? tiles(list, { examples, carried, typical, invert, fs: editor.recording.fs }) : []),
    );
  });

  return () => {
    const { place, list, groups, preview, picks, cursor, pending } = browsing;
    const group = groups.shown?.groups.find(({ key }) => key === list.shown?.selection.group);

    drawTiles(list.shown, preview.shown?.examples, group, editor.display.invert);
    box.classList.toggle("outdated", !list.value);
    const beats = list.shown?.beats ?? [];
    beats.forEach((beat, at) => {
      const node = box.children[at];
      setAttribute(node, "aria-selected", picks.has(beat));
      node.classList.toggle("cursor", at === cursor);
      node.classList.toggle(
        "pending",
        pending.some(({ selection }) => selection?.samples?.includes(beat.sample)),
      );
    });
    setAttribute(box, "aria-activedescendant", box.children[cursor]?.id ?? "");

    const [title, instead] = wordsFor(browsing);
    setText(byId("bulk-grid-title"), title);
    setText(byId("bulk-no-beats"), beats.length || list.error ? "" : instead);
    setText(byId("bulk-order"), ORDERS[place.order]);
    setAttribute(byId("bulk-odd"), "aria-pressed", place.odd);
    setText(
      byId("bulk-page"),
      `${formatNumber(place.page + 1)} of ${formatNumber(Math.max(browsing.pages, place.page + 1))}`,
    );
    setShown(byId("bulk-paging"), beats.length);
  };
}
