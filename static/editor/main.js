/** Starts the editor page. */

import { byId, readJsonScript, setText } from "../lib/dom.js";
import { DoubtTrail } from "./actions/doubts.js";
import { attachBulkView, bulkViewQuery } from "./bulk/index.js";
import { commandsFor } from "./commands.js";
import { attachCustomCard } from "./custom/card.js";
import { browserStorage, displayQuery, readDisplay } from "./display.js";
import { Editor } from "./editor.js";
import { attachCommands } from "./keyboard.js";
import { setVocabulary } from "./labels/vocabulary.js";
import { protectUnsentEdits } from "./lifecycle.js";
import { DraftStore } from "./saving/draft_store.js";
import { Outbox } from "./saving/outbox.js";
import { Viewings } from "./saving/viewings.js";
import { Workspace } from "./saving/workspace.js";
import { Server, postAs } from "./server.js";
import { attachActivity } from "./team/activity.js";
import { attachComparison } from "./team/comparison_card.js";
import { attachSegmentContext } from "./team/segment_context.js";
import { attachBeatPanel } from "./view/beat_panel.js";
import { confirm } from "./view/dialog.js";
import { attachFindings } from "./view/findings.js";
import { attachGuidedSteps } from "./view/guided_steps.js";
import { welcome } from "./view/help.js";
import { attachOverview } from "./view/overview.js";
import { Paper } from "./view/paper.js";
import { attachPointer } from "./view/pointer.js";
import { attachReviewState } from "./view/review_state.js";
import { attachSaveState } from "./view/save_state.js";
import { attachToolbar } from "./view/toolbar.js";
import { attachVisibilityTracking } from "./view/visibility_tracking.js";

const MESSAGE_MS = { info: 3500, warn: 3500, bad: 7000 };
const URL_DELAY_MS = 150;

function showMessages(editor) {
  const toast = byId("toast");
  let timer;
  editor.addEventListener("say", ({ detail: { text, tone } }) => {
    // The bulk view has its own line for messages.
    if (bulkViewQuery(editor).length) return;
    toast.textContent = text;
    toast.dataset.tone = tone;
    clearTimeout(timer);
    timer = setTimeout(() => toast.replaceChildren(), MESSAGE_MS[tone]);
  });
}

/** Keeps the URL pointing at the current view. Updates are delayed, because browsers limit their rate. */
function syncUrl(editor) {
  let timer;
  const write = () => {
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
}

async function start() {
  const config = readJsonScript("editor-config");
  setVocabulary(config.vocabulary);
  const query = new URLSearchParams(location.search);
  const server = new Server(config.api, query.get("author") ? Number(query.get("author")) : null);
  document.body.classList.toggle("reviewing", server.author !== null);
  document.body.classList.toggle("without-waves", !config.layers.includes("waves"));
  document.body.classList.toggle("only-custom", String(config.layers) === "custom");
  const recording = await server.get("");

  const workspace = new Workspace(recording.fs, (index) => server.segment(index));
  const draftStore = new DraftStore(browserStorage(), config.user.id, navigator.locks);
  const place = { api: config.api, page: location.pathname, name: recording.name, fs: recording.fs };
  const post = postAs(config.user.id);
  const outbox = new Outbox(
    workspace,
    (body, path) => post(config.api, body, path),
    (unsent) => draftStore.put(place, unsent),
  );
  const editor = new Editor({
    config,
    recording,
    server,
    workspace,
    outbox,
    viewings: new Viewings(browserStorage(), config.user.id, config.api, post),
    display: readDisplay(query, recording),
    confirm,
  });

  editor.doubts = new DoubtTrail(editor);
  showMessages(editor);
  attachSaveState(editor);
  protectUnsentEdits(editor, draftStore);
  const seconds = Number(query.get("t")) || 0;
  const sample = Math.round(seconds * recording.fs);
  if (query.has("adjudicate")) await editor.attempt(() => editor.beginAdjudicating(editor.indexAt(sample)));
  const arriving = editor.goTo(sample);
  attachOverview(editor, Number(query.get("zoom")));
  await arriving;

  attachComparison(editor);
  attachSegmentContext(editor, Number(query.get("thread")));
  const paper = new Paper(editor);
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
    syncUrl,
  ]) {
    attach(editor);
  }
  const commands = commandsFor(editor);
  attachCustomCard(editor, commands);
  attachCommands(editor, commands);
  editor.invalidate();
  document.body.classList.remove("loading");
  byId("paper").focus({ preventScroll: true });
  welcome(editor);
}

start().catch((error) => {
  setText(byId("loading"), `This recording did not open. ${error.message} Reload the page to try again.`);
  byId("loading").className = "notice bad";
  if (!("status" in error)) throw error;
});
