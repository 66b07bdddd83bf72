/** What the episode list and the full disclosure share: their address, keys, messages and report strips. */

import { keyName } from "../editor/keyboard.js";
import { byId, element, setText } from "../lib/dom.js";
import { recording, send } from "./recording.js";

/** Sets each select from the address, and calls `changed` when the user changes one. */
export function attachSelects(names, changed) {
  const query = new URLSearchParams(location.search);
  for (const name of names) {
    const select = byId(name);
    if ([...select.options].some(({ value }) => value === query.get(name))) select.value = query.get(name);
    select.addEventListener("change", () => {
      byId("work").focus({ preventScroll: true });
      changed();
    });
  }
}

/** Keeps the address pointing at the current view. Empty values are left out. */
export function setAddress(values) {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(values)) {
    if (value) query.set(name, value);
    else query.delete(name);
  }
  history.replaceState(null, "", `?${query}`);
}

/** @param {(key: string, isRepeat: boolean) => (() => unknown) | undefined} actionFor */
export function attachKeys(actionFor) {
  document.addEventListener("keydown", (event) => {
    const name = keyName(event);
    if (event.target.closest("input, select, textarea")) return;
    if (["Enter", " "].includes(name) && event.target.closest("a, button")) return;
    const action = actionFor(name, event.repeat);
    if (!action) return;
    event.preventDefault();
    attempt(action);
  });
}

/** A button that names its key, and gives the keyboard back to the page after a click. */
export function keyButton(label, key, action, look = "") {
  const click = (event) => {
    if (event.detail) byId("work").focus({ preventScroll: true });
    attempt(action);
  };
  const shown = element(
    "kbd",
    { "aria-hidden": "true" },
    { Enter: "↵", Delete: "Del", Escape: "Esc" }[key] ?? key,
  );
  return element("button", { type: "button", class: look, "aria-keyshortcuts": key, click }, label, shown);
}

export function say(text, tone = "") {
  setText(byId("message"), text);
  byId("message").className = text && `notice ${tone}`;
}

/** Runs an action, and shows the server's refusal if there is one. */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    if (!("status" in error)) throw error;
    say(
      error.status === 401 ? "You are signed out. Reload the page to sign in again." : error.message,
      "bad",
    );
  }
}

export async function addToReport(caption, { start, stop }, leads) {
  const strip = { caption, start_s: start / recording.fs, stop_s: stop / recording.fs, leads };
  await send("PATCH", "report/draft/", { strip });
  say("The strip is in the report. You can change its caption there.", "good");
}
