/** Connects the view in which a resting ECG is measured, and its figures, to the editor. */

import { byId, memo, setAttribute, setShown, setText } from "../../lib/dom.js";
import { browserStorage, remember } from "../display.js";
import { isLocked } from "../labels/segments.js";
import { beatStrip, leadList, onClick } from "./choices.js";
import { withMeasuringCommands } from "./commands.js";
import { calipersCard, figuresBar } from "./figures.js";
import { Measuring } from "./measuring.js";
import { Plot } from "./plot.js";

/** @import { Editor } from "../editor.js" */

const GAINS = [1, 2, 4, 8];
const SEEN_AFTER_MS = 400;
const KEY = "beatmark.measuring.1";
const METHOD_NAMES = { median_beat: "the median beats", three_beats: "three beats" };

const attached = new WeakMap();

/** How the user last had the view. A reader who measures all day finds the next ECG the same way. */
function readLook() {
  try {
    const { isOpen, gain, spread } = JSON.parse(browserStorage().getItem(KEY));
    return { isOpen: isOpen === true, gain: GAINS.includes(gain) ? gain : 1, spread: spread === true };
  } catch {
    return { isOpen: false, gain: 1, spread: false };
  }
}

/** What keeps the view from showing calipers, or what is amiss with them. @param {Measuring} measuring */
function noticeOf({ editor, measurement, medians, strip, isOnMedian, isEditable }) {
  const { method } = editor.config.measuring;
  const { error } = isOnMedian ? medians : strip;
  if (error) return `${error.message} What is drawn may be out of date.`;
  if (isOnMedian && medians.isCurrent && !medians.value.magnitude)
    return "There is no beat to make a median of. Mark the beats on the paper first.";
  if (measurement && method && measurement.method !== method)
    return `This was measured on ${METHOD_NAMES[measurement.method]}, and the project now measures on ${METHOD_NAMES[method]}.`;
  if (measurement) return "";
  if (!method)
    return "This project does not measure intervals. An admin can choose a method in its settings.";
  if (isEditable)
    return `This ECG has no calipers yet. P ${editor.segment.unaided ? "adds" : "proposes"} them.`;
  return isLocked(editor.segment, "waves")
    ? "The waves were approved without calipers. A reviewer can reopen them."
    : "This reading has no calipers.";
}

/** The calipers count as seen once they have stayed on screen for a moment. @param {Measuring} measuring */
function seenTracker(measuring, plot) {
  const { editor } = measuring;
  let timer;
  const watch = memo((isDrawn, revision, proposal) => {
    clearTimeout(timer);
    const look = () => {
      if (editor.signal.aborted) return;
      if (document.hidden || document.querySelector("dialog[open]")) timer = setTimeout(look, SEEN_AFTER_MS);
      else if (editor.viewings.note({ start: 0, stop: 0, revision, proposal, of_calipers: true }))
        editor.invalidate();
    };
    if (isDrawn && !editor.reviewing) timer = setTimeout(look, SEEN_AFTER_MS);
  });
  return () => {
    const isDrawn = Boolean(measuring.isOpen && measuring.calipers && plot.sheet?.lanes.length);
    watch(isDrawn, editor.segment.revision, editor.segment.proposal);
  };
}

/** The view lies over the paper, and takes the focus that the rest of the editor gives to the paper. */
function coverPaper(measuring) {
  const [paper, area] = [byId("paper"), byId("measuring-area")];
  paper.addEventListener("focus", () => measuring.isOpen && area.focus({ preventScroll: true }));
  return memo((isOpen) => {
    const hadFocus = [document.body, paper, area].includes(document.activeElement);
    document.body.classList.toggle("measuring", isOpen);
    setShown(byId("measuring"), isOpen);
    for (const part of paper.parentElement.children) part.inert = isOpen && part !== paper;
    paper.tabIndex = isOpen ? -1 : 0;
    if (hadFocus) (isOpen ? area : paper).focus({ preventScroll: true });
  });
}

/** @param {Editor} editor */
export function attachMeasuring(editor) {
  if (!editor.recording.is_resting) return;
  const measuring = new Measuring(editor);
  const plot = new Plot(measuring);
  const look = readLook();
  const change = (fields) => {
    remember(KEY, JSON.stringify(Object.assign(look, fields)));
    editor.invalidate();
  };
  const show = async (isOpen) => {
    if (isOpen && editor.index !== 0) await editor.goTo(0);
    editor.set({ measuring: isOpen });
    change({ isOpen });
  };
  const view = {
    toggle: () => show(!measuring.isOpen),
    stepGain: (step) => change({ gain: GAINS[GAINS.indexOf(look.gain) + step] ?? look.gain }),
    toggleSpread: () => change({ spread: !look.spread }),
  };
  attached.set(editor, { measuring, view });
  editor.measuring ||= look.isOpen && Boolean(measuring.measurement || editor.config.measuring.method);
  const tabs = [false, true].map((isOpen, at) => {
    const tab = byId("resting-tabs").children[at];
    tab.addEventListener("click", (event) => {
      if (event.detail) byId("paper").focus({ preventScroll: true });
      editor.attempt(() => show(isOpen));
    });
    return tab;
  });
  const retry = () => {
    for (const fetched of [measuring.medians, measuring.strip]) fetched.retry();
    editor.invalidate();
  };
  editor.listen(window, "online", retry);
  editor.addEventListener("labelled", retry);
  byId("measuring-retry").addEventListener("click", onClick(editor, retry));

  const [cover, showFigures, showCard] = [coverPaper, figuresBar, calipersCard].map((make) =>
    make(measuring),
  );
  const lists = [leadList(measuring), beatStrip(measuring)];
  const trackSeen = seenTracker(measuring, plot);
  const loadSegments = memo(() => {
    for (let index = 0; index < editor.recording.segments; index++)
      editor.workspace.load(index).catch(() => {});
  });
  editor.addEventListener("render", () => {
    const { isOpen, isOnMedian, measurement, medians, strip } = measuring;
    loadSegments(measuring.works.length);
    cover(isOpen);
    if (isOpen || measurement) measuring.load();
    tabs.forEach((tab, at) => setAttribute(tab, "aria-pressed", Boolean(at) === isOpen));
    setText(byId("measure-name"), isOnMedian ? "Median beats" : "Three beats");
    showFigures();
    showCard();
    if (isOpen) {
      const notice = noticeOf(measuring);
      setShown(byId("measuring-notice"), notice);
      setText(byId("measuring-notice-text"), notice);
      setShown(byId("measuring-retry"), (isOnMedian ? medians : strip).error);
      setText(byId("measuring-summary"), summaryOf(measuring));
      setText(byId("measuring-gain"), `×${look.gain}`);
      setText(byId("propose-calipers-text"), proposingText(measuring));
      setAttribute(byId("spread"), "aria-pressed", look.spread);
      setAttribute(byId("measuring-tangent"), "aria-pressed", editor.display.tangent);
      const hints = isOnMedian ? ["lead", "X", "leave it out"] : ["beat", "F", "fallback lead"];
      ["keys-vertical", "key", "key-does"].forEach((id, at) => setText(byId(`measuring-${id}`), hints[at]));
      plot.render(look);
      for (const update of lists) update();
    }
    trackSeen();
  });
}

/** A reader who has no proposal gets calipers that are all absent. @param {Measuring} measuring */
function proposingText({ editor, measurement }) {
  if (editor.segment.unaided) return measurement ? "Clear the calipers" : "Add calipers";
  return measurement ? "Propose again" : "Propose calipers";
}

/** @param {Measuring} measuring */
function summaryOf(measuring) {
  const { isOnMedian, medians, labels, shownLead } = measuring;
  if (!isOnMedian) return `Three beats in ${measuring.titleOf(shownLead)}`;
  if (!medians.value) return "Making the median beats…";
  const { leads, beats } = medians.value;
  return `${leads.size} of ${measuring.leads.length} leads, ${beats.length} of ${labels.beats.length} beats`;
}

/** Adds the view's commands to those of the paper. @param {Editor} editor */
export function withMeasuring(editor, ofPaper) {
  const { measuring, view } = attached.get(editor) ?? {};
  return measuring ? withMeasuringCommands(measuring, view, ofPaper) : ofPaper;
}
