/** Writing a report's findings, choosing its strips, and approving it. */

import { byId, element, setText, showNotice } from "../lib/dom.js";
import { parseRecordingClock, recordingClock } from "../lib/recording_clock.js";
import { refresh } from "../pages/refresh.js";
import { get, recording, send } from "./recording.js";

const TYPING_MS = 800;
const NEW_STRIP = { key: "", caption: "", start_s: 0, stop_s: 5, leads: [] };

const [messages, text, dialog] = ["report-messages", "findings-text", "strip-dialog"].map(byId);
let saved = text?.defaultValue;
let saving = Promise.resolve();
let timer, editing;

const isSaved = () => !text || text.value.trim() === saved;

async function change(body) {
  const draft = await send("PATCH", "report/draft/", body);
  // A change from elsewhere is not on this page yet, so it must still make an approval stale.
  const shown = byId("approval").dataset;
  if (draft.revision === Number(shown.revision) + 1) shown.revision = draft.revision;
  return draft;
}

async function offerToOverwrite(error) {
  const { findings } = await get("report/draft/");
  const click = () => {
    saved = findings;
    attempt(saveFindings);
  };
  const theirs = element("p", { class: "findings-text" }, findings);
  const overwrite = element("button", { type: "button", click }, "Replace them with mine");
  showNotice(messages, "bad", `${error.message} They now read:`, theirs, overwrite);
}

function saveFindings() {
  clearTimeout(timer);
  const save = async () => {
    if (isSaved()) return;
    try {
      saved = (await change({ findings: text.value.trim(), was: saved })).findings;
    } finally {
      setText(byId("findings-state"), isSaved() ? "✓ Saved" : "Not saved");
    }
  };
  saving = saving.then(save, save);
  return saving;
}

async function attempt(action, place = messages) {
  try {
    await action();
    showNotice(place);
  } catch (error) {
    if (!("status" in error)) throw error;
    showNotice(place, "bad", error.message);
    if (error.code === "stale" && !isSaved()) await offerToOverwrite(error);
    else if (error.status === 409) await refresh();
  }
}

function openStrip(strip) {
  const { caption, from, seconds } = dialog.querySelector("form").elements;
  editing = strip;
  caption.value = strip.caption;
  from.value = from.defaultValue = recordingClock(strip.start_s, recording);
  seconds.value = Number((strip.stop_s - strip.start_s).toFixed(2));
  for (const box of dialog.querySelectorAll("[name=lead]"))
    box.checked = (strip.leads.length ? strip.leads : [recording.lead]).includes(box.value);
  setText(byId("strip-title"), strip.key ? "Edit the strip" : "Add a strip");
  showNotice(dialog.querySelector("form"));
  dialog.showModal();
}

function saveStrip(event) {
  event.preventDefault();
  const form = event.target;
  const { caption, from, seconds } = form.elements;
  // The field shows whole seconds, so an unchanged time keeps its fraction.
  const isMoved = from.value !== from.defaultValue;
  const start_s = isMoved ? parseRecordingClock(from.value, recording) : editing.start_s;
  const leads = [...form.querySelectorAll("[name=lead]:checked")].map((box) => box.value);
  if (start_s === null || start_s > recording.seconds) {
    const [first, last] = [0, recording.seconds].map((at) => recordingClock(at, recording));
    return showNotice(form, "bad", `Give a time from ${first} to ${last}.`);
  }
  if (!leads.length) return showNotice(form, "bad", "Tick at least one lead.");
  const stop_s = start_s + seconds.valueAsNumber;
  attempt(async () => {
    await change({ strip: { key: editing.key, caption: caption.value, start_s, stop_s, leads } });
    await refresh();
    dialog.close();
  }, form);
}

async function decide(path) {
  await saveFindings();
  const { revision, labels } = byId("approval").dataset;
  await send("POST", path, { revision: Number(revision), labels });
  location.reload();
}

const stripOf = (button) => JSON.parse(button.closest("[data-strip]").dataset.strip);

const ACTIONS = {
  add: () => openStrip(NEW_STRIP),
  edit: (button) => openStrip(stripOf(button)),
  cancel: () => dialog.close(),
  remove: (button) => change({ remove: stripOf(button).key }).then(refresh),
  restore: () => change({ restore: true }).then(refresh),
  approve: () => decide("report/approval/"),
  withdraw: () => decide("report/withdrawal/"),
};

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-do]");
  if (button) attempt(() => ACTIONS[button.dataset.do](button));
});
dialog?.addEventListener("submit", saveStrip);
text?.addEventListener("input", () => {
  byId("shown-findings")?.replaceChildren(text.value);
  setText(byId("findings-state"), isSaved() ? "✓ Saved" : "Saving…");
  clearTimeout(timer);
  timer = setTimeout(() => attempt(saveFindings), TYPING_MS);
});
byId("pdf").addEventListener(
  "click",
  (event) => {
    if (isSaved()) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    attempt(() => saveFindings().then(() => byId("pdf").click()));
  },
  { capture: true },
);
window.addEventListener("online", () => attempt(saveFindings));
window.addEventListener("beforeunload", (event) => isSaved() || event.preventDefault());
