/** Follows one pointer press until it is released or cancelled. */

const DRAG_THRESHOLD_PX = 3;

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
  let moved = false;
  target.setPointerCapture(down.pointerId);
  on(target, "pointermove", (event) => {
    moved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) >= DRAG_THRESHOLD_PX;
    if (moved) move?.(event);
  });
  on(target, "pointerup", (event) => {
    listening.abort();
    (moved ? drop : click)?.(event);
  });
  on(target, "pointercancel", abandon);
  // Other keys are ignored, since they could change the segment during the drag.
  on(window, "keydown", (event) => {
    event.stopPropagation();
    if (event.key === "Escape") abandon();
  });
}
