/** Flagging a segment, asking about a beat, and replying. */

import { request } from "../../lib/api.js";
import { element } from "../../lib/dom.js";
import { clock, plural, formatDateTime } from "../../lib/formatting.js";
import { skip } from "../actions/review.js";
import { ask, field } from "../view/dialog.js";

/** @import { Editor } from "../editor.js" */

const KINDS = { flag: "Flag", question: "Question" };

/** The text of messages that did not reach the server, keyed by their purpose. */
const unsent = new Map();

/** Asks for a text, and keeps it for the next try if `send` fails. @returns {Promise<string>} The choice. */
async function write(key, { title, before = [], label, required, choices }, send) {
  const text = element("textarea", { autofocus: true, required, rows: 3, maxlength: 5000 }, unsent.get(key));
  const hint = element("p", { class: "muted small" }, "Ctrl Enter sends it.");
  const choice = await ask(title, [...before, field(label, text), hint], choices);
  unsent.set(key, text.value);
  if (!choice) return choice;
  await send(text.value, choice);
  unsent.delete(key);
  return choice;
}

/** @param {Editor} editor @param {"flag" | "question"} kind */
export async function openThread(editor, kind) {
  const { beat, segment, recording, reviewing } = editor;
  const onBeat = kind === "question" && beat;
  const sample = onBeat ? beat.sample : segment.start;
  const place = onBeat ? `the beat at ${clock(sample / recording.fs, 1)}` : `segment ${segment.index + 1}`;
  const choices = [
    { label: "Cancel" },
    ...(reviewing ? [] : [{ label: "Send and skip", value: "skip" }]),
    { label: "Send", value: "send", primary: true },
  ];
  const title = `${kind === "flag" ? "Flag" : "Ask about"} ${place}`;
  const label = kind === "flag" ? "What should the reviewers know?" : "Your question for the reviewers";
  const send = (text) => editor.server.post("threads/", { kind, sample, text });
  const choice = await write(
    `${recording.id} ${kind} ${sample}`,
    { title, label, required: true, choices },
    send,
  );
  if (!choice) return;
  editor.emit("discussed");
  if (choice === "skip") await skip(editor);
  else editor.say("Sent. Replies appear here, and on your queue page.");
}

/** @param {Editor} editor */
export async function showThread(editor, thread) {
  const { config, recording } = editor;
  if (thread.kind === "question") editor.selectNear(thread.sample);
  const remark = ({ user, created, text }) => {
    const when = formatDateTime(created);
    const heading = element(
      "p",
      {},
      element("strong", {}, user),
      element("span", { class: "muted" }, ` ${when}`),
    );
    return element("div", {}, heading, element("p", { class: "comment" }, text));
  };
  const { resolved_by: resolver, opened_by: opener } = thread;
  const state =
    resolver && element("p", { class: "notice good" }, `${resolver} resolved this. A reply reopens it.`);
  const mayResolve = !resolver && (config.can_review || opener === config.user.name);
  const choices = [
    { label: "Close" },
    ...(mayResolve ? [{ label: "Resolve", value: "resolve" }] : []),
    { label: "Reply", value: "reply", primary: true },
  ];
  const title = `${KINDS[thread.kind]} at ${clock(thread.sample / recording.fs, 1)}`;
  const before = [...thread.remarks.map(remark), ...(state ? [state] : [])];
  const send = (text, choice) =>
    request("POST", `${config.project_api}threads/${thread.id}/`, {
      text,
      resolved: choice === "resolve" || null,
      remarks: thread.remarks.length,
    }).finally(() => editor.emit("discussed"));
  await write(thread.id, { title, before, label: "Your reply", choices }, send);
}

/** @param {Editor} editor */
export function threadItem(editor, thread) {
  const [first, ...replies] = thread.remarks;
  const tone = thread.resolved_by ? "good" : "warn";
  const button = element(
    "button",
    { type: "button", click: () => editor.attempt(() => showThread(editor, thread)) },
    element("span", { class: `badge ${tone}` }, thread.resolved_by ? "Resolved" : KINDS[thread.kind]),
    element("span", { class: "gist" }, first.text),
    replies.length && element("span", { class: "muted" }, plural(replies.length, "answer")),
  );
  return element("li", {}, button);
}
