/** Draws the three parts of the episode list: the kinds, the strips, and the selected episode's keys. */

import { byId, element, setText } from "../lib/dom.js";
import { formatNumber } from "../lib/formatting.js";
import { BADGES, KINDS, figuresOf } from "./episode_wording.js";
import { paperRows } from "./paper.js";
import { recording, timeAt } from "./recording.js";
import { keyButton } from "./shell.js";

/** The shading around a pattern of beats reaches this far past the outer R peaks. */
const PAST_R_S = 0.15;

/** @param {{kind: string, count: number, unchecked: number}[]} kinds @param {(kind: string) => void} choose */
export function showKinds(kinds, current, choose) {
  const total = (name) => kinds.reduce((sum, each) => sum + each[name], 0);
  const all = { kind: "", count: total("count"), unchecked: total("unchecked") };
  const item = ({ kind, count, unchecked }) =>
    element(
      "button",
      {
        type: "button",
        class: KINDS[kind]?.dangerous && "dangerous",
        "aria-pressed": String(kind === current),
        title: `${formatNumber(unchecked)} of ${formatNumber(count)} still to check`,
        click: () => choose(kind),
      },
      element("span", {}, kind ? KINDS[kind].name : "All kinds"),
      element("b", {}, formatNumber(count)),
      element("progress", { max: count || 1, value: count - unchecked, "aria-hidden": "true" }),
    );
  byId("kinds").replaceChildren(...[all, ...kinds].map(item));
  setText(byId("checked"), `${formatNumber(all.count - all.unchecked)} checked`);
}

/** Fills an episode's element with its heading and its rows of paper. */
export function fillItem(item, episode) {
  const { kind, start, stop, rows } = episode;
  const reach = KINDS[kind].of_beats ? PAST_R_S * recording.fs : 0;
  const drawn = paperRows(rows, kind === "event" ? undefined : { start: start - reach, stop: stop + reach });
  if (rows[1]?.start > rows[0].stop + 1)
    drawn.splice(
      1,
      0,
      element("p", { class: "skipped muted small" }, "Above is its onset, and below is its end."),
    );
  const heading = element(
    "header",
    {},
    element("b", { class: KINDS[kind].dangerous && "dangerous" }, KINDS[kind].name),
    element("span", {}, figuresOf(episode)),
    element("time", {}, timeAt(start)),
    element("span", { class: "badge" }),
  );
  item.replaceChildren(heading, ...drawn);
  showBadge(item, episode);
  return item;
}

export function showBadge(item, episode) {
  const [words, tone] = episode.badge ?? BADGES[episode.status];
  const badge = item.querySelector(".badge");
  setText(badge, words);
  badge.className = `badge ${tone}`;
}

/** @param {{key: string, label: string, run: () => unknown, place: string, look?: string}[]} actions */
export function showSelected(episode, actions) {
  byId("selected").hidden = !episode;
  if (!episode) return;
  setText(byId("selected-name"), KINDS[episode.kind].name);
  setText(byId("selected-figures"), [timeAt(episode.start), figuresOf(episode)].filter(Boolean).join(" · "));
  for (const place of ["verdicts", "renames", "look"]) {
    const own = actions.filter((action) => action.place === place);
    byId(place).replaceChildren(...own.map(({ label, key, run, look }) => keyButton(label, key, run, look)));
    byId(place).parentElement.hidden = !own.length;
  }
  setText(
    byId("rejection"),
    `If you reject it, ${KINDS[episode.kind].rejection.replace(/^./, (first) => first.toLowerCase())}`,
  );
}
