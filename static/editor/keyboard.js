/** Runs commands from keys and from buttons. */

import { byId, setAttribute, setShown } from "./view/dom.js";

/** @import { Command } from "./commands.js" */
/** @import { Editor } from "./editor.js" */

/** "Ctrl+Shift+Z". A sign such as "?" is named without whatever keys it takes to type it. @param {KeyboardEvent} event */
export function keyName(event) {
  const isLetter = /^[a-z]$/i.test(event.key);
  const isSign = event.key.length === 1 && !isLetter;
  if (isSign && !event.metaKey && (!event.ctrlKey || event.altKey)) return event.key;
  const held = [(event.ctrlKey || event.metaKey) && "Ctrl", event.altKey && "Alt", event.shiftKey && "Shift"];
  return [...held.filter(Boolean), isLetter ? event.key.toUpperCase() : event.key].join("+");
}

/** @param {Editor} editor @param {Command[]} commands */
export function attachCommands(editor, commands) {
  const applies = (command) => command.when?.() ?? true;
  let waiting = false;

  async function run(command) {
    if (!command.waits) return editor.attempt(command.run);
    if (waiting || editor.wanted !== editor.index) return;
    waiting = true;
    document.body.classList.add("waiting");
    try {
      await editor.attempt(command.run);
    } finally {
      waiting = false;
      document.body.classList.remove("waiting");
    }
  }

  document.addEventListener("keydown", (event) => {
    if (document.querySelector("dialog[open]") || event.target.closest("input, textarea, select")) return;
    const name = keyName(event);
    if (name === "Enter" && event.target.closest("a, button")) return;
    const command = commands.find((candidate) => candidate.keys.includes(name) && applies(candidate));
    if (!command) return;
    event.preventDefault();
    if (command.repeats || !event.repeat) run(command).then(() => editor.render());
  });

  const buttons = [...document.querySelectorAll("[data-command]")].map((button) => {
    const command = commands.find(({ id }) => id === button.dataset.command);
    button.addEventListener("click", (event) => {
      // After a click by pointer, Enter should mean "submit" again and not this button.
      if (event.detail) byId("paper").focus({ preventScroll: true });
      run(command);
    });
    return { button, command };
  });
  editor.addEventListener("render", () => {
    for (const { button, command } of buttons) {
      setShown(button, command && applies(command));
      if (command?.able) setAttribute(button, "aria-disabled", !command.able());
    }
  });
}
