/** The groups, each as a tile of overlaid beats. */

import { byId, element, memo, setAttribute, setText } from "../../lib/dom.js";
import { plural, formatNumber } from "../../lib/formatting.js";
import { letterOf } from "../labels/vocabulary.js";
import { overlay, screenReaderText } from "./thumbnails.js";
import { byClass, groupName, prematurity } from "./wording.js";

/** @import { Browsing } from "./browsing.js" */

function tile(group, name, invert) {
  const others = byClass({ ...group.counts, [group.class]: 0 });
  const line = (left, right) =>
    element(
      "div",
      { class: "tile-line" },
      element("span", {}, ...left),
      " ",
      element("span", {}, right),
      " ",
    );
  const done = { class: "tile-done", title: "No member is still the model’s proposal" };
  return element(
    "div",
    {
      id: `bulk-group-${group.key}`,
      class: "tile",
      role: "option",
      "data-key": group.key,
      "data-class": group.class,
    },
    element("span", { class: "tile-name" }, screenReaderText("Group"), name),
    overlay(group, invert, true),
    line(
      [
        element("b", { class: "letter-name" }, letterOf(group)),
        " ",
        element("b", {}, formatNumber(group.count)),
      ],
      group.odd > 0 && plural(group.odd, "outlier"),
    ),
    line([others ? `with ${others}` : group.assorted ? "assorted" : prematurity(group.rr_ratio)]),
    group.proposed === 0 && element("span", done, "✓", screenReaderText("labelled")),
  );
}

/** @param {Browsing} browsing @param {(command: string) => void} run @returns {() => void} The render function. */
export function attachGroups(browsing, run) {
  const box = byId("bulk-groups");
  box.addEventListener("click", ({ target }) => {
    const key = target.closest(".tile")?.dataset.key;
    if (key) browsing.go({ group: key });
  });
  box.addEventListener("dblclick", ({ target }) => target.closest(".tile") && run("enter"));

  const drawTiles = memo((answer, invert) => {
    const groups = answer?.groups ?? [];
    box.replaceChildren(...groups.map((group) => tile(group, groupName(groups, group.key), invert)));
  });
  const reveal = memo((chosen) => chosen?.scrollIntoView({ block: "nearest" }));

  return () => {
    const { place, groups, pending, editor } = browsing;
    if (place.view !== "groups") return reveal(null);
    drawTiles(groups.shown, editor.display.invert);
    const all = groups.shown?.groups;
    const done = all?.filter(({ proposed }) => proposed === 0).length;
    const summary = all && `${plural(all.length, "group")}${done ? `, ${done} labelled` : ""}`;
    setText(byId("bulk-groups-title"), summary ?? (groups.loading ? "Grouping the beats…" : "Groups"));
    for (const node of box.children) {
      setAttribute(node, "aria-selected", node.dataset.key === place.group);
      node.classList.toggle(
        "pending",
        pending.some(({ selection }) => selection?.group === node.dataset.key),
      );
    }
    const chosen = box.querySelector('[aria-selected="true"]');
    setAttribute(box, "aria-activedescendant", chosen?.id ?? "");
    reveal(chosen);
  };
}
