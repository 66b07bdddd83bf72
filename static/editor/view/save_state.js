/** Says whether the work is saved, and asks when saving needs a decision. */

import { byId, element, memo, setAttribute, setText } from "../../lib/dom.js";
import { clock, formatList } from "../../lib/formatting.js";
import { describeTally } from "../labels/bulk_summary.js";
import { describeConflict } from "../labels/changes.js";
import { ask, confirm, table } from "./dialog.js";

/** @import { Editor } from "../editor.js" */
/** @import { Problem } from "../saving/outbox.js" */

const STATUS_TEXT = {
  saved: "✓ Saved",
  saving: "Saving…",
  offline: "Not saved: no connection",
  signed_out: "Not saved: signed out",
  blocked: "Not saved: needs a decision",
};

const notice = (tone, ...parts) => element("div", { class: `notice ${tone}` }, ...parts);
const button = (label, click) => element("button", { type: "button", class: "small", click }, label);

/** @param {Editor} editor @param {Problem} problem */
async function askAboutConflict(editor, problem) {
  const { fs } = editor.recording;
  const rows = problem.conflicts.map((conflict) => {
    const { what, mine, theirs } = describeConflict(conflict, fs);
    return [clock(conflict.sample / fs, 2), what, mine, theirs];
  });
  const explanation =
    "This segment was also saved from another tab or device. Edits that do not clash are all kept. " +
    "These marks were changed in both places:";
  const side = await ask(
    "Two edits of the same mark",
    [element("p", {}, explanation), table(["Time", "Mark", "Here", "Saved elsewhere"], rows)],
    [
      { label: "Decide later" },
      { label: "Keep those saved elsewhere", value: "theirs" },
      { label: "Keep mine", value: "mine" },
    ],
  );
  if (side && editor.outbox.problems.includes(problem)) await editor.outbox.resolve(problem, side);
}

/** @param {Editor} editor @param {Problem} problem */
async function askToDiscard(editor, problem) {
  const which = problem.kind === "locked" ? "Your edits of the approved layers" : "Your unsaved edits";
  const where = `${problem.indices.length > 1 ? "segments" : "segment"} ${formatList(problem.indices.map((index) => String(index + 1)))}`;
  const choices = [
    { label: "Keep them", primary: true },
    { label: "Discard", value: "discard", danger: true },
  ];
  const discard = await ask(
    "Discard unsaved edits?",
    [`${which} in ${where} of ${editor.recording.name} will be gone for good.`],
    choices,
  );
  if (discard && editor.outbox.problems.includes(problem)) await editor.outbox.discard(problem);
}

/** @param {Editor} editor @param {Problem} problem */
function problemNotice(editor, problem) {
  const where = `Segment ${problem.indices[0] + 1}`;
  const show = button("Show", () => editor.attempt(() => editor.goTo(problem.theirs[0].start)));
  if (problem.kind === "conflict") {
    const decide = button("Decide…", () => askAboutConflict(editor, problem));
    return notice("bad", element("p", {}, `${where} was also edited elsewhere.`), decide, show);
  }
  const reason =
    problem.kind === "locked"
      ? `${where} was approved before your edits arrived. They are kept here, and can be saved once it is reopened.`
      : `${where} was not saved. ${problem.detail}`;
  const retry = button("Try again", () => editor.outbox.retry(problem));
  return notice(
    "bad",
    element("p", {}, reason),
    retry,
    button("Discard…", () => askToDiscard(editor, problem)),
    show,
  );
}

/** Shows what a stale bulk edit would do to the labels as they are now. @param {Editor} editor */
async function askToApplyAnyway(editor) {
  const { bulk } = editor.outbox;
  const preview = await editor.server.post(`bulk/${bulk.action}/`, { ...bulk.body, preview: true });
  const text = `On the labels as they are now, ${bulk.name} gives: ${describeTally(preview.changed)}.`;
  if ((await confirm("Apply it after all?", text, "Apply")) && editor.outbox.bulk === bulk)
    await editor.bulk.applyAnyway(preview.version);
}

/** @param {Editor} editor */
function bulkNotice(editor) {
  const { outbox } = editor;
  const { bulk, bulkRefusal } = outbox;
  const giveUp = async () => {
    const body = ["It will not be sent again. If it has arrived already, History can undo it."];
    const choices = [
      { label: "Keep it", primary: true },
      { label: "Discard", value: "discard", danger: true },
    ];
    const sure = bulkRefusal || (await ask(`Discard ${bulk.name}?`, body, choices));
    if (sure && outbox.bulk === bulk) await outbox.sendBulk(null);
  };
  if (!bulkRefusal) {
    return notice("warn", element("p", {}, `Waiting to be sent: ${bulk.name}.`), button("Discard…", giveUp));
  }
  const stale = bulkRefusal.code === "stale";
  const reason = stale ? "The labels changed elsewhere before it arrived." : bulkRefusal.message;
  return notice(
    "bad",
    element("p", {}, `Not applied: ${bulk.name}. ${reason}`),
    stale && button("Apply it after all…", () => editor.attempt(() => askToApplyAnyway(editor))),
    button("Discard", giveUp),
  );
}

function signInNotice({ config }) {
  const link = element("a", { href: config.urls.login, target: "_blank" }, `Sign in as ${config.user.name}`);
  return notice("bad", "You are signed out. ", link, " in a new tab, then come back. Your edits wait here.");
}

/** @param {Editor} editor */
export function attachSaveState(editor) {
  const { outbox } = editor;
  const asked = new WeakSet();
  let signedOut = false;
  let elsewhere = [];

  const showNotices = memo((waitingFor, draftStored) => {
    const stuck = ({ place, start }) => {
      const link = element("a", { href: `${place.page}?t=${(start + 1) / place.fs}` }, place.name);
      return notice("warn", "Unsaved edits in recording ", link, " need your decision.");
    };
    const kept = draftStored
      ? "Your edits are kept in this browser"
      : "Keep this tab open: your edits exist only in it";
    const notices = [
      waitingFor === "signed_out" && signInNotice(editor),
      waitingFor === "offline" && notice("warn", `No connection. ${kept}, and will be sent when it is back.`),
      outbox.bulk && (waitingFor || outbox.bulkRefusal) && bulkNotice(editor),
      ...outbox.problems.map((problem) => problemNotice(editor, problem)),
      ...elsewhere.map(stuck),
    ];
    byId("save-notices").replaceChildren(...notices.filter(Boolean));
  });

  function update() {
    const { status, problems } = outbox;
    setText(byId("save-state"), STATUS_TEXT[status]);
    setAttribute(byId("save-state"), "data-status", status);
    const waitingFor = ["offline", "signed_out"].includes(status) ? status : signedOut && "signed_out";
    showNotices(
      waitingFor,
      outbox.draftStored,
      elsewhere,
      problems.length,
      problems.at(-1),
      outbox.bulk,
      outbox.bulkRefusal,
    );
    const conflict = problems.find((problem) => problem.kind === "conflict" && !asked.has(problem));
    if (conflict && !document.querySelector("dialog[open]")) {
      asked.add(conflict);
      askAboutConflict(editor, conflict);
    }
  }
  // This renders at once, not at the next frame, so that "Saved" is never shown beside an unsaved edit.
  outbox.addEventListener("status", update);
  editor.addEventListener("signed_out", () => {
    signedOut = true;
    update();
  });
  editor.workspace.addEventListener("change", () => {
    signedOut = false;
    update();
  });
  editor.addEventListener("stuck_elsewhere", ({ detail }) => {
    elsewhere = detail;
    update();
  });
}
