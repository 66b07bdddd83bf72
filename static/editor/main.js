/** Starts the editor page. */

import { byId } from "../lib/dom.js";
import { attachBulkView, bulkViewQuery } from "./bulk/index.js";
import { commandsFor } from "./commands.js";
import { attachCustomCard } from "./custom/card.js";
import { displayQuery } from "./display.js";
import { attachCommands } from "./keyboard.js";
import { protectUnsentEdits } from "./lifecycle.js";
import { attachMeasuring } from "./measuring/index.js";
import { Switcher, isAt } from "./switching.js";
import { attachActivity } from "./team/activity.js";
import { attachComparison } from "./team/comparison_card.js";
import { attachSegmentContext } from "./team/segment_context.js";
import { attachBeatPanel } from "./view/beat_panel.js";
import { attachFindings } from "./view/findings.js";
import { attachGuidedSteps } from "./view/guided_steps.js";
import { welcome } from "./view/help.js";
import { attachMoreMenu } from "./view/more_menu.js";
import { attachOverview } from "./view/overview.js";
import { attachPointer } from "./view/pointer.js";
import { attachReviewState } from "./view/review_state.js";
import { attachSaveState } from "./view/save_state.js";
import { attachToolbar } from "./view/toolbar.js";
import { attachVisibilityTracking } from "./view/visibility_tracking.js";

/** @import { Editor } from "./editor.js" */

const URL_DELAY_MS = 150;

/** Keeps the URL pointing at the current view. Updates are delayed, because browsers limit their rate. */
function syncUrl(editor) {
  let timer;
  const write = () => {
    // Back may have led to another recording, which is about to open.
    if (!isAt(editor, location)) return;
    const { beat, segment, recording, server, display } = editor;
    const time = ["t", ((beat?.sample ?? segment.start + 1) / recording.fs).toFixed(4).replace(/\.?0+$/, "")];
    const author = editor.reviewing ? [["author", server.author]] : [];
    const zoom = editor.zoom ? [["zoom", editor.zoom]] : [];
    const parts = [time, ...author, ...zoom, ...displayQuery(display, recording), ...bulkViewQuery(editor)];
    const query = `?${new URLSearchParams(parts)}`;
    if (query !== location.search) history.replaceState(null, "", query);
  };
  editor.addEventListener("render", () => {
    clearTimeout(timer);
    timer = setTimeout(write, URL_DELAY_MS);
  });
  editor.signal.addEventListener("abort", () => {
    clearTimeout(timer);
    write();
  });
}

/**
 * Attaches every view to an editor whose first segment has loaded. Each recording gets a new editor and new
 * elements, so a view keeps its state on those, and listens to the window only through `editor.listen`.
 * @param {Editor} editor
 */
function attachViews(editor) {
  const { config, paper } = editor;
  const query = editor.address.searchParams;
  document.body.classList.toggle("reviewing", editor.reviewing);
  document.body.classList.toggle("without-waves", !config.layers.includes("waves"));
  document.body.classList.toggle("only-custom", String(config.layers) === "custom");
  document.body.classList.toggle("resting", editor.recording.is_resting);
  // The classes are set before any view measures the page, so that its style is worked out once.
  document.body.classList.remove("loading");
  attachSaveState(editor);
  protectUnsentEdits(editor, editor.draftStore);
  attachOverview(editor, Number(query.get("zoom")));
  attachComparison(editor);
  attachSegmentContext(editor, Number(query.get("thread")));
  paper.attach();
  attachPointer(editor, paper);
  attachVisibilityTracking(editor, paper);
  for (const attach of [
    attachToolbar,
    attachBeatPanel,
    attachFindings,
    attachGuidedSteps,
    attachReviewState,
    attachActivity,
    attachBulkView,
    attachMeasuring,
    syncUrl,
  ]) {
    attach(editor);
  }
  const commands = commandsFor(editor);
  attachCustomCard(editor, commands);
  attachCommands(editor, commands);
  attachMoreMenu(editor, commands);
  editor.invalidate();
  editor.render();
  byId("paper").focus({ preventScroll: true });
  welcome(editor);
}

export const start = () => new Switcher(attachViews).start();
