/**
 * The side column's card of beat groups and its "Apply T-end" button. Both fetch only while the editor is
 * idle.
 */

import { byId, element, memo, setText } from "../../lib/dom.js";
import { plural, formatNumber } from "../../lib/formatting.js";
import { CARRIED, carriedMark, carrying, originOf } from "../labels/optional_marks.js";
import { letterOf } from "../labels/vocabulary.js";
import { LatestRequest } from "./latest_request.js";
import { overlay } from "./thumbnails.js";

/** @import { Editor } from "../editor.js" */
/** @import { Browsing } from "./browsing.js" */

const CARD_GROUPS = 4;
const IDLE_MS = 1000;

/**
 * Calls `work` whenever the editor has been idle for a while and everything is saved.
 * @param {Editor} editor
 */
function whenIdle(editor, work) {
  let timer;
  const fire = () =>
    editor.outbox.status === "saved" && !document.body.classList.contains("bulk-open") && work();
  editor.addEventListener("render", () => {
    clearTimeout(timer);
    timer = setTimeout(fire, IDLE_MS);
  });
}

/** @param {Browsing} browsing */
export function attachGroupsCard(browsing) {
  const { editor } = browsing;
  const asked = { limit: CARD_GROUPS, author: editor.server.author };
  const foremost = new LatestRequest((query) => editor.server.get("groups/", query), render);
  const button = (group) =>
    element(
      "button",
      {
        type: "button",
        class: "tile",
        "data-class": group.class,
        title: `Open this group of ${plural(group.count, "beat")}`,
        click: () => browsing.go({ view: "groups", group: group.key, odd: false }),
      },
      overlay(group, editor.display.invert, false),
      element(
        "span",
        {},
        element("b", { class: "letter-name" }, letterOf(group)),
        ` ${formatNumber(group.count)}`,
      ),
    );
  const drawTiles = memo((shown, error) => {
    const none = error ? "The groups did not load." : shown && "There are no beats yet.";
    const tiles = shown?.groups.length
      ? shown.groups.map(button)
      : none
        ? [element("p", { class: "muted" }, none)]
        : [];
    const focused = [...byId("card-groups").children].indexOf(document.activeElement);
    byId("card-groups").replaceChildren(...tiles);
    tiles[focused]?.focus();
  });
  function render() {
    drawTiles(foremost.shown, foremost.error, editor.display.invert);
  }

  // An edit of waves or rhythm changes no group, so most edits cost no request.
  let before = "";
  const classesOf = () => editor.beats.map(({ id, symbol }) => id + symbol).join();
  editor.addEventListener("before_edit", () => (before = classesOf()));
  editor.workspace.addEventListener("edit", () => {
    if (classesOf() !== before) foremost.expire();
    before = "";
  });
  editor.addEventListener("labelled", () => foremost.expire());
  editor.addEventListener("render", render);
  whenIdle(editor, () => {
    if (foremost.error) foremost.expire();
    foremost.ask(asked);
  });
}

/**
 * The button counts similar beats only for a mark that the user has placed. On a long recording that would
 * start a job, so there it gives no number.
 * @param {Editor} editor
 */
export function attachCarryButton(editor) {
  if (editor.reviewing || editor.config.is_long) return;
  const similar = new LatestRequest(async (asked) => {
    const { action, body } = carrying(asked.sample, asked.mark);
    return { ...asked, ...(await editor.bulk.preview(action, body)) };
  }, render);
  function render() {
    const [mark, { shown }] = [carriedMark(editor.selection), similar];
    const isCounted = shown?.mark === mark && shown.sample === editor.beat?.sample;
    const beats = isCounted && (shown.changed.wave_marks?.[mark] ?? shown.changed.t_ends);
    setText(
      byId("carry-text"),
      `Apply ${CARRIED[mark]} to ${beats ? plural(beats, "similar beat") : "similar beats"}…`,
    );
  }
  editor.addEventListener("render", render);
  const forget = () => similar.ask(null);
  editor.addEventListener("labelled", forget);
  editor.workspace.addEventListener("edit", forget);
  whenIdle(editor, () => {
    const [{ beat }, mark] = [editor, carriedMark(editor.selection)];
    if (beat && originOf(beat, mark) === "edited") similar.ask({ sample: beat.sample, mark });
  });
}
