/** Runs commands from keys and from buttons. */

import { byId, setAttribute, setShown } from "../lib/dom.js";
import { plural } from "../lib/formatting.js";
import { applies } from "./define_command.js";
import { CommandQueue } from "./command_queue.js";

/** @import { Command } from "./define_command.js" */
/** @import { Editor } from "./editor.js" */

/** The pointer shows only a wait that is longer, since changing it restyles the whole page. */
const SLOW_MS = 300;
/** The signs that commands use, by their keys' places. */
const SIGNS = {
  Comma: ",<",
  Period: ".>",
  BracketLeft: "[{",
  BracketRight: "]}",
  Semicolon: ";:",
  Quote: "'\"",
};

/** The key that was pressed. A letter of another alphabet counts as what an English keyboard has in its place. */
export function latinKey({ key, code, shiftKey }) {
  if (!/^[\p{L}\p{M}]+$/u.test(key) || /\p{Script=Latin}/u.test(key)) return key;
  const letter = /^Key([A-Z])$/.exec(code)?.[1];
  return (shiftKey ? letter : letter?.toLowerCase()) ?? SIGNS[code]?.[Number(shiftKey)] ?? key;
}

/**
 * Names a key press, such as "Ctrl+Shift+Z". A symbol such as "?" is named without the modifiers that type
 * it.
 * @param {KeyboardEvent} event
 */
export function keyName(event) {
  const key = latinKey(event);
  const isLetter = /^[a-z]$/i.test(key);
  const isSign = key.length === 1 && !isLetter;
  if (isSign && !event.metaKey && (!event.ctrlKey || event.altKey)) return key;
  const held = [(event.ctrlKey || event.metaKey) && "Ctrl", event.altKey && "Alt", event.shiftKey && "Shift"];
  return [...held.filter(Boolean), isLetter ? key.toUpperCase() : key].join("+");
}

/** @param {Editor} editor @param {Command[]} commands */
export function attachCommands(editor, commands) {
  const covered = () => document.querySelector("dialog[open], [role=menu], body.bulk-open");

  async function perform(command) {
    // A click or a menu may have started loading another segment.
    if (editor.wanted !== editor.index && !command.pages) {
      if (command.noTypeAhead || !(await editor.arrival)) return false;
    }
    if (!applies(command)) return false;
    const slow = command.waits && setTimeout(() => document.body.classList.add("waiting"), SLOW_MS);
    try {
      return await editor.attempt(command.run);
    } finally {
      clearTimeout(slow);
      document.body.classList.remove("waiting");
      editor.render();
      if (commandQueue.queued && covered()) commandQueue.clear();
    }
  }
  const commandQueue = new CommandQueue(perform, ({ length }) => {
    const earlier = byId("toast").dataset.tone === "bad" ? byId("toast").textContent : "";
    editor.say(`${earlier} ${plural(length, "key")} pressed meanwhile did nothing.`.trim(), "bad");
  });
  editor.commandQueue = commandQueue;
  // The keys that were typed while this recording was opening.
  editor.addEventListener("command", ({ detail }) => {
    const command = commands.find(({ id }) => id === detail);
    if (command) commandQueue.take(command);
  });
  editor.listen(document, "focusin", () => commandQueue.queued && covered() && commandQueue.clear());

  editor.listen(document, "keydown", (event) => {
    if (document.querySelector("dialog[open]") || event.target.closest("input, textarea, select")) return;
    const name = keyName(event);
    if (name === "Enter" && event.target.closest("a, button")) return;
    const command = commands.find((candidate) => candidate.keys.includes(name) && applies(candidate));
    if (!command) return;
    event.preventDefault();
    if (command.repeats || !event.repeat) commandQueue.take(command, event.repeat);
  });

  const buttons = [...document.querySelectorAll("[data-command]")].map((button) => {
    const command = commands.find(({ id }) => id === button.dataset.command);
    button.addEventListener("click", (event) => {
      // After a click by pointer, Enter should mean "submit" again and not this button.
      if (event.detail) byId("paper").focus({ preventScroll: true });
      commandQueue.take(command);
    });
    return { button, command };
  });
  editor.addEventListener("render", () => {
    for (const { button, command } of buttons) {
      setShown(button, command && applies(command));
      if (command?.enabled) setAttribute(button, "aria-disabled", !command.enabled());
    }
  });
}
