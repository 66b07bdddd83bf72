/** What a reading changed, by kind of episode and by beat group. */

import { byId, element, setText } from "../lib/dom.js";
import { formatDuration, formatNumber, plural } from "../lib/formatting.js";
import { pathThrough, svgElement } from "../lib/svg.js";
import { extent } from "../pages/paper.js";
import { config, editorUrl, get } from "./recording.js";
import { attempt } from "./shell.js";

const [WIDTH, HEIGHT] = [120, 36];

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const relabelledIn = (group) => sum(Object.values(group.relabelled));

function count(number, href, label) {
  const link =
    href && element("a", { href, "aria-label": `${formatNumber(number)} ${label}` }, formatNumber(number));
  return element(
    "td",
    { class: number ? "number" : "number muted" },
    number ? link || formatNumber(number) : "–",
  );
}

function episodeRow({ kind, name, dangerous, before, now, removed, added, resized, confirmed, seconds }) {
  const whose = config.author ? { author: config.author } : {};
  const list = (show) => `${config.episodes}?${new URLSearchParams({ kind, show, ...whose })}`;
  return element(
    "tr",
    {},
    element("td", { class: dangerous && "dangerous" }, name),
    count(before),
    count(removed, list("removed"), `removed: ${name}`),
    count(added, list("added"), `added: ${name}`),
    count(resized),
    count(now, list("all"), `now: ${name}`),
    count(confirmed),
    element("td", { class: "number" }, [...new Set(seconds?.map(formatDuration))].join(" → ")),
  );
}

function thumbnail(values, name) {
  const [low, high] = extent(values);
  const y = (value) => HEIGHT - 2 - ((value - low) / (high - low || 1)) * (HEIGHT - 4);
  const d = pathThrough(values, (at) => (at / values.length) * WIDTH, y);
  const size = { class: "thumbnail", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": "true" };
  return svgElement("svg", size, svgElement("path", { class: `trace of-${name}`, d }));
}

function groupRow(group, values) {
  const href = `${editorUrl(group.representative)}&view=groups&group=${group.key}`;
  const moves = Object.entries(group.relabelled).map(([name, beats]) => `${formatNumber(beats)} to ${name}`);
  return element(
    "tr",
    {},
    element(
      "td",
      {},
      element("a", { href, class: "row" }, thumbnail(values, group.key[0]), `Started as ${group.key[0]}`),
    ),
    count(group.beats),
    element("td", { class: moves.length ? "number" : "number muted" }, moves.join(", ") || "–"),
    ...[group.deleted, group.confirmed, group.singly, group.t_ends].map((number) => count(number)),
  );
}

attempt(async () => {
  const { groups, snippets, added_beats, episodes } = await get("changes/");
  const total = (name) => sum(groups.map((group) => group[name]));
  const facts = {
    "Beats relabelled": sum(groups.map(relabelledIn)),
    "Beats deleted": total("deleted"),
    "Beats added": added_beats,
    "T-ends changed": total("t_ends"),
    "Episodes removed": sum(episodes.map((each) => each.removed)),
    "Episodes added": sum(episodes.map((each) => each.added)),
  };
  const fact = ([name, number]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, formatNumber(number)));
  byId("totals").replaceChildren(...Object.entries(facts).map(fact));
  const dangers = sum(episodes.map((each) => each.dangerous * each.removed));
  setText(
    byId("removed-dangers"),
    `This reading removed or renamed ${plural(dangers, "episode")} of a dangerous rhythm.`,
  );
  byId("removed-dangers").hidden = !dangers;
  byId("by-kind").replaceChildren(...episodes.map(episodeRow));
  byId("by-group").replaceChildren(...groups.map((group, at) => groupRow(group, snippets.values[at])));
  byId("changes").hidden = false;
}).finally(() => byId("reading").remove());
