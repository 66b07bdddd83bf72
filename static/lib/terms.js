// Shows the definition of a term that the `term` template tag wrote: on hover, on focus and on a tap.
// Escape hides it. Screen readers get the definition from the term's own aria-description.
import { element } from "./dom.js";

const MARGIN_PX = 8;
const tip = element("div", { id: "definition", role: "tooltip", popover: "manual" });
let explained = null;

function show(term) {
  explained = term;
  tip.replaceChildren(element("b", {}, term.dataset.term), term.getAttribute("aria-description"));
  // Outside an open dialog, it could not be pointed at.
  (term.closest("dialog") ?? document.body).append(tip);
  tip.showPopover();
  place();
}

/** Below the term if there is room, and touching it, so that the pointer can move on to it. */
function place() {
  const { left, top, bottom } = explained.getBoundingClientRect();
  const { clientWidth, clientHeight } = document.documentElement;
  tip.style.left = `${Math.max(MARGIN_PX, Math.min(left, clientWidth - tip.offsetWidth - MARGIN_PX))}px`;
  tip.style.top = `${bottom + tip.offsetHeight > clientHeight ? top - tip.offsetHeight : bottom}px`;
}

function hide() {
  explained = null;
  tip.remove();
}

function follow({ target }) {
  const term = target.closest?.(".term");
  if (term && term !== explained) show(term);
  else if (!term && explained && !tip.contains(target)) hide();
}

// A pointer that rests where a term comes to lie, as after a click on a link, has not asked for it.
document.addEventListener("pointermove", (event) => event.pointerType === "mouse" && follow(event));
document.addEventListener("focusin", follow);
document.addEventListener("click", (event) => {
  // Asking what a word of a label means must not tick its box.
  if (event.target.closest?.(".term")) event.preventDefault();
  follow(event);
});
document.addEventListener("scroll", () => explained && place(), { capture: true, passive: true });
document.addEventListener("refreshed", () => explained?.isConnected || hide());
window.addEventListener(
  "keydown",
  (event) => {
    if (event.key !== "Escape" || !explained) return;
    // Only a term that has the focus keeps the key from the dialog or the editor behind it.
    if (explained === document.activeElement) {
      event.preventDefault();
      event.stopPropagation();
    }
    hide();
  },
  { capture: true },
);
