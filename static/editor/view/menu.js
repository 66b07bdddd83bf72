/** A pop-up menu that works by pointer and by keyboard. */

import { byId, element } from "../../lib/dom.js";
import { latinKey } from "../keyboard.js";

/**
 * @typedef {object} Item Without `run` it is a heading.
 * @property {string} label
 * @property {() => unknown} [run]
 * @property {string} [key] Shown beside it; if it is one character, typing it chooses the item.
 * @property {boolean} [checked]
 * @property {boolean} [toggle] A checkbox among the radio items.
 */

function roleOf({ checked, toggle }) {
  if (checked === undefined) return "menuitem";
  return toggle ? "menuitemcheckbox" : "menuitemradio";
}

function position(menu, anchor) {
  const box = anchor.getBoundingClientRect?.();
  const above = box && box.top - 4 - menu.offsetHeight;
  const opensUp = box && box.bottom + menu.offsetHeight + 12 > innerHeight && above >= 8;
  const [x, y] = box ? [box.left, opensUp ? above : box.bottom + 4] : [anchor.clientX, anchor.clientY];
  menu.style.left = `${Math.max(8, Math.min(x, document.documentElement.clientWidth - menu.offsetWidth - 8))}px`;
  menu.style.top = `${Math.max(8, Math.min(y, innerHeight - menu.offsetHeight - 8))}px`;
}

/**
 * @param {{attempt: (action: () => unknown) => unknown}} editor
 * @param {HTMLElement | {clientX: number, clientY: number}} anchor
 * @param {string} name
 * @param {(Item | false | undefined)[]} given
 * @param {() => void} [dismissed] Called if nothing is chosen.
 */
export function openMenu(editor, anchor, name, given, dismissed) {
  const items = given.filter(Boolean);
  const listening = new AbortController();
  const close = (item) => {
    listening.abort();
    menu.remove();
    byId("paper").focus({ preventScroll: true });
    if (item) editor.attempt(item.run);
    else dismissed?.();
  };
  const row = (item) => {
    if (!item.run) return element("div", { class: "heading", role: "presentation" }, item.label);
    const state = { role: roleOf(item), "aria-checked": item.checked?.toString() };
    const key = item.key && element("kbd", { "aria-hidden": "true" }, item.key);
    return element(
      "button",
      { type: "button", ...state, click: () => close(item) },
      element("span", {}, item.label),
      key,
    );
  };
  const menu = element("div", { class: "pop-menu", role: "menu", "aria-label": name }, ...items.map(row));
  document.querySelector("main").append(menu);
  position(menu, anchor);
  const buttons = [...menu.querySelectorAll("button")];
  (menu.querySelector('[role="menuitemradio"][aria-checked="true"]') ?? buttons[0]).focus();

  const options = { signal: listening.signal, capture: true };
  const onPress = (event) => {
    if (!menu.isConnected) return listening.abort();
    if (menu.contains(event.target)) return;
    // The click that dismisses a menu must not also set a mark.
    event.stopPropagation();
    close();
  };
  const onKey = (event) => {
    // Another recording has replaced the page under it.
    if (!menu.isConnected) return listening.abort();
    event.stopPropagation();
    const at = buttons.indexOf(document.activeElement);
    const step = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    const pressed = latinKey(event);
    const typed = [pressed, pressed.toUpperCase()].map((key) => items.find((item) => item.key === key));
    if (step !== undefined) buttons.at(step % buttons.length).focus();
    else if (event.key === "Escape" || event.key === "Tab") close();
    else if (event.key.length === 1 && !event.ctrlKey && typed.some(Boolean)) close(typed.find(Boolean));
    else return;
    event.preventDefault();
  };
  window.addEventListener("pointerdown", onPress, options);
  window.addEventListener("keydown", onKey, options);
  window.addEventListener("resize", () => position(menu, anchor), options);
}
