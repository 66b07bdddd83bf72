/** Follows one pointer press until it is released or cancelled. */

const DRAG_THRESHOLD_PX = 3;
/** A finger rolls further than a mouse slips. */
const TOUCH_THRESHOLD_PX = 12;

/** A tap is too coarse to place a mark, so it only selects. @param {PointerEvent} event */
export const isTouch = (event) => event.pointerType === "touch";

/**
 * @param {PointerEvent} down
 * @param {object} handlers
 * @param {(event: PointerEvent) => void} [handlers.click] Released without moving.
 * @param {(event: PointerEvent) => void} [handlers.move]
 * @param {(event: PointerEvent) => void} [handlers.drop]
 * @param {() => void} [handlers.cancel] Escape, or the browser took the pointer away.
 */
export function followDrag(down, { click, move, drop, cancel }) {
  const target = down.currentTarget;
  const listening = new AbortController();
  const on = (node, type, listener) =>
    node.addEventListener(type, listener, { signal: listening.signal, capture: true });
  const abandon = () => {
    listening.abort();
    cancel?.();
  };
  const threshold = isTouch(down) ? TOUCH_THRESHOLD_PX : DRAG_THRESHOLD_PX;
  let moved = false;
  target.setPointerCapture(down.pointerId);
  on(target, "pointermove", (event) => {
    moved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) >= threshold;
    if (moved) move?.(event);
  });
  on(target, "pointerup", (event) => {
    listening.abort();
    (moved ? drop : click)?.(event);
  });
  on(target, "pointercancel", abandon);
  // Other keys are ignored, since they could change the segment during the drag.
  on(window, "keydown", (event) => {
    if (!target.isConnected) return listening.abort();
    event.stopPropagation();
    if (event.key === "Escape") abandon();
  });
}
