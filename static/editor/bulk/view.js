/** The bulk view's frame. It replaces the paper, handles its own keys and shows which beats they act on. */

import { byId, memo, setAttribute, setShown, setText } from "../../lib/dom.js";
import { plural } from "../../lib/formatting.js";
import { applies } from "../define_command.js";
import { keyName } from "../keyboard.js";
import { attachContext } from "./context.js";
import { attachGrid } from "./grid.js";
import { attachGroups } from "./groups.js";
import { attachIntervals } from "./intervals.js";
import { attachPreview } from "./preview.js";
import { byClass, groupName, total } from "./wording.js";

/** @import { Command } from "../define_command.js" */
/** @import { Browsing } from "./browsing.js" */
/** @import { Edits } from "./edits.js" */

const SOURCES = { groups: "bulk-groups", intervals: "bulk-lorenz" };

/** @param {Browsing} browsing */
function targetText({ target, place, groups, busy }) {
  if (!target) return [busy ? "…" : "Nothing chosen", ""];
  const beats = total(target.counts);
  const names = {
    group: () => `Group ${groupName(groups.value.groups, place.group)}: ${plural(beats, "beat")}`,
    list: () => plural(beats, place.view === "groups" ? "outlier" : "selected beat"),
    picks: () => plural(beats, "picked beat"),
    beat: () => "This beat",
  };
  return [names[target.kind](), byClass(target.counts)];
}

/** @param {Browsing} browsing @param {Edits} edits @param {Command[]} commands */
export function attachView(browsing, edits, commands) {
  const { editor } = browsing;
  const view = byId("bulk");
  const run = (command) => edits.attempt(command.run);
  const focusZone = () =>
    byId(browsing.zone === "grid" ? "bulk-grid" : SOURCES[browsing.place.view])?.focus({
      preventScroll: true,
    });

  // This runs before the editor's own listener, so that no key reaches the hidden paper.
  editor.listen(document, "keydown", (event) => {
    const name = event.key === " " ? `${event.shiftKey ? "Shift+" : ""}Space` : keyName(event);
    if (!browsing.place.view || document.querySelector("dialog[open]")) return;
    event.stopImmediatePropagation();
    if (event.target.closest("input")) return name === "Escape" && focusZone();
    if (["Enter", "Space"].includes(name) && event.target.closest("a, button")) return;
    const command = commands.find((candidate) => candidate.keys.includes(name) && applies(candidate));
    if (!command) return;
    event.preventDefault();
    if (command.repeats || !event.repeat) run(command);
  });

  const named = (id) => commands.find((command) => command.id === id);
  const buttons = [...view.querySelectorAll("[data-bulk]")].map((button) => [
    button,
    named(button.dataset.bulk),
  ]);
  for (const [button, command] of buttons) {
    button.addEventListener("click", (event) => {
      // After a click by pointer, Enter and Space should act on the beats again and not on this button.
      if (event.detail) focusZone();
      run(command);
    });
  }
  for (const [id, zone] of [...Object.values(SOURCES).map((id) => [id, "source"]), ["bulk-grid", "grid"]]) {
    const enters = () => browsing.zone !== zone && (zone === "source" || browsing.beat);
    byId(id).addEventListener("focus", () => enters() && browsing.set({ zone }));
  }

  const panes = [attachGroups, attachIntervals, attachPreview, attachGrid, attachContext].map((attach) =>
    attach(browsing, (id) => run(named(id))),
  );

  // Notices about saving have to stay in sight.
  const notices = byId("save-notices");
  const home = document.createComment("");
  notices.before(home);
  const showFrame = memo((open) => {
    document.body.classList.toggle("bulk-open", open);
    setShown(view, open);
    if (open) byId("bulk-notices").append(notices);
    else home.after(notices);
    if (open) byId("toast").replaceChildren();
    else byId("paper").focus({ preventScroll: true });
  });
  const followZone = memo(focusZone);

  function render() {
    const { place, zone, message, proposal } = browsing;
    if (place.view || !view.hidden) showFrame(Boolean(place.view));
    if (!place.view) return followZone(null);
    Object.assign(view.dataset, { view: place.view, zone });
    setAttribute(view, "aria-busy", browsing.busy);
    for (const part of view.querySelectorAll("[data-views]"))
      setShown(part, part.dataset.views.split(" ").includes(place.view));
    for (const tab of view.querySelectorAll("[data-tab]"))
      setAttribute(tab, "aria-current", tab.dataset.tab === place.view);
    for (const [button, command] of buttons) {
      setShown(button, applies(command));
      if (command.enabled) setAttribute(button, "aria-disabled", !command.enabled());
    }
    const [name, classes] = proposal ? ["", ""] : targetText(browsing);
    setText(byId("bulk-target"), name);
    setText(byId("bulk-target-classes"), classes);
    setText(byId("bulk-totals"), byClass(editor.overview?.counts ?? {}));
    setText(byId("bulk-message"), message?.text ?? (browsing.pending.length ? "Saving…" : ""));
    setAttribute(byId("bulk-message"), "data-tone", message?.tone ?? "info");
    const error =
      !browsing.busy &&
      (browsing.groups.error ?? browsing.intervals.error ?? browsing.preview.error ?? browsing.list.error);
    setShown(byId("bulk-failure"), error && !(proposal && error.status === 400) && !notices.children.length);
    setText(byId("bulk-failure-text"), error ? error.message : "");
    for (const pane of panes) pane();
    followZone(place.view, zone);
    // Closing a menu or a dialog gives the focus to the paper, which is hidden.
    if (document.activeElement === document.body) focusZone();
  }

  let asked = false;
  browsing.addEventListener("change", () => {
    if (asked) return;
    asked = true;
    queueMicrotask(() => {
      asked = false;
      render();
    });
  });
  editor.addEventListener("render", () => browsing.place.view && render());
}
