/** Modal dialogs. */

import { byId, element } from "../../lib/dom.js";

/** @typedef {{label: string, value?: string, primary?: boolean, danger?: boolean}} Choice One with no value cancels. */

/**
 * @param {string} title
 * @param {(Node | string | false)[] | ((close: (value?: string) => void) => (Node | string | false)[])} body
 * @param {Choice[]} choices
 * @param {string} [name] A class for the dialog.
 * @returns {Promise<string>} The chosen value; empty if the user cancelled.
 */
export function ask(title, body, choices, name = "") {
  const dialog = element("dialog", { class: `question ${name}`, "aria-label": title });
  const close = (value = "") => dialog.close(value);
  const parts = typeof body === "function" ? body(close) : body;
  const buttons = choices.map(({ label, value, primary, danger }) => {
    const look = (primary && "primary") || (danger && "danger");
    const action = value ? { type: "submit", value } : { type: "button", click: () => close() };
    return element("button", { class: look, ...action }, label);
  });
  const form = element(
    "form",
    { method: "dialog" },
    element("h2", {}, title),
    element("div", { class: "question-body", tabindex: "0", role: "group", "aria-label": title }, ...parts),
    element("div", { class: "choices" }, ...buttons),
  );
  dialog.append(form);
  // Holding the key that opened a question must not also answer it.
  dialog.addEventListener(
    "keydown",
    (event) => event.repeat && event.key === "Enter" && event.preventDefault(),
  );
  // Enter starts a new line in a text area, so Ctrl+Enter submits the dialog.
  dialog.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || !event.target.matches("textarea"))
      return;
    event.preventDefault();
    event.stopPropagation();
    form.requestSubmit(form.querySelector(".choices .primary"));
  });
  document.querySelector("main").append(dialog);
  dialog.showModal();
  form.querySelector("[autofocus], .choices .primary")?.focus();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      if (!document.querySelector("dialog[open]")) byId("paper").focus({ preventScroll: true });
      resolve(dialog.returnValue);
    });
  });
}

/** A labelled control. */
export function field(label, control) {
  const isBox = ["checkbox", "radio"].includes(control.type);
  const parts = isBox ? [control, label] : [element("span", {}, label), control];
  return element("label", { class: isBox ? "tick" : "field" }, ...parts);
}

/** @param {string[]} headings @param {(Node | string)[][]} rows */
export function table(headings, rows) {
  const row = (tag) => (cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element(
    "table",
    {},
    element("thead", {}, row("th")(headings)),
    element("tbody", {}, ...rows.map(row("td"))),
  );
}

/** Asks before a large edit. @param {string} title @param {string} text @param {string} verb */
export const confirm = (title, text, verb) =>
  ask(title, [element("p", {}, text)], [{ label: "Cancel" }, { label: verb, value: "yes", primary: true }]);
