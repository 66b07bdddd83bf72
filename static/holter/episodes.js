/** The episode list: a page of strips, each of which one key confirms, rejects or renames. */

import { byId, element, setText } from "../lib/dom.js";
import { formatNumber } from "../lib/formatting.js";
import { fillItem, showBadge, showKinds, showSelected } from "./episode_view.js";
import { KINDS, badgeAfter, figuresOf } from "./episode_wording.js";
import { config, editorUrl, get, recording, timeAt } from "./recording.js";
import { addToReport, attachKeys, attachSelects, attempt, say, setAddress } from "./shell.js";
import { Verdicts } from "./verdicts.js";

const PAGE = 10;
const SELECTS = ["order", "show", "leads"];
const WITHDRAWS =
  "You have submitted this part. What a verdict changes becomes a draft, and has to be submitted again.";

const list = byId("work");
const verdicts = new Verdicts();
const asked = new URLSearchParams(location.search);
let kind = Object.hasOwn(KINDS, asked.get("kind")) ? asked.get("kind") : "";
let page = { kinds: [], count: 0, offset: 0, episodes: [] };
let [at, loads, isLoading, mayWithdraw] = [0, 0, true, false];

const leads = () => JSON.parse(byId("leads").value);
const filters = () => ({ kind, order: byId("order").value, show: byId("show").value, lead: leads() });
const itemOf = (episode) => list.children[page.episodes.indexOf(episode)];

/**
 * Shows a page, once the verdicts given so far are saved. `place` is its `offset`, or the cursor it comes `after`.
 * @param {number} selected A negative position counts from the end.
 */
async function load(place = {}, selected = 0) {
  const loading = ++loads;
  list.ariaBusy = isLoading = true;
  try {
    await verdicts.settled;
    const answer = await get("episodes/", { ...filters(), ...place, limit: PAGE });
    if (loading !== loads) return;
    if (!answer.episodes.length && place.after) return say("That was the last episode of this list.", "good");
    if (!answer.episodes.length && answer.count) return await load();
    [page, verdicts.version] = [answer, answer.version];
    const item = (episode, number) =>
      fillItem(
        element("div", { id: `episode-${number}`, role: "option", click: () => select(number) }),
        episode,
      );
    list.replaceChildren(...page.episodes.map(item));
    byId("none").hidden = page.count > 0;
    const shown = `${formatNumber(page.offset + 1)}–${formatNumber(page.offset + page.episodes.length)}`;
    setText(byId("page"), page.count ? `${shown} of ${formatNumber(page.count)}` : "");
    showKinds(page.kinds, kind, chooseKind);
    select(selected < 0 ? page.episodes.length + selected : selected);
    // An episode cannot be decided before the browser has painted it.
    await new Promise(requestAnimationFrame);
  } finally {
    if (loading === loads) list.ariaBusy = isLoading = false;
  }
}

function select(number) {
  at = Math.max(0, Math.min(number, page.episodes.length - 1));
  [...list.children].forEach((item, own) => (item.ariaSelected = own === at));
  const item = list.children[at];
  if (item) list.setAttribute("aria-activedescendant", item.id);
  else list.removeAttribute("aria-activedescendant");
  item?.scrollIntoView({ block: "nearest" });
  showSelected(page.episodes[at], actions());
  const chosen = SELECTS.map((name) => [name, byId(name).selectedIndex && byId(name).value]);
  setAddress({ kind, ...Object.fromEntries(chosen), at: page.offset + at });
}

function chooseKind(key) {
  kind = key;
  list.focus({ preventScroll: true });
  say("");
  return attempt(load);
}

function stepKind(step) {
  const keys = ["", ...page.kinds.map((each) => each.kind)];
  return chooseKind(keys.at((keys.indexOf(kind) + step) % keys.length));
}

const nextPage = () => page.episodes.length && load({ after: page.episodes.at(-1).cursor });
const previousPage = (selected) =>
  page.offset && load({ offset: Math.max(0, page.offset - PAGE) }, Math.min(selected, page.offset - 1));

function step(by) {
  if (at + by >= page.episodes.length) return nextPage();
  return at + by < 0 ? previousPage(PAGE - 1) : select(at + by);
}

/** Shows the counts as they are now, and the labels of the strips that an edit near `changed` may have altered. */
async function refresh(changed) {
  const isNear = ({ rows }) =>
    rows[0].start < changed.rows.at(-1).stop && rows.at(-1).stop > changed.rows[0].start;
  for (const episode of page.episodes.filter(isNear)) {
    const start = episode.rows.map((row) => row.start);
    ({ rows: episode.rows } = await get("paper/", { start, lead: leads() }));
    if (itemOf(episode)) fillItem(itemOf(episode), episode);
  }
  if (verdicts.waiting) return;
  const loading = loads;
  const { kinds } = await get("episodes/", { ...filters(), limit: 0 });
  if (loading === loads) showKinds(kinds, kind, chooseKind);
}

function setBadge(episode, badge, isGone = false) {
  Object.assign(episode, { badge, isGone });
  if (itemOf(episode)) showBadge(itemOf(episode), episode);
  showSelected(page.episodes[at], actions());
}

async function decide(episode, verdict) {
  if (isLoading) return;
  if (episode.submitted && !(mayWithdraw ||= confirm(WITHDRAWS))) return;
  // A refusal stays on screen, since whoever decides quickly has gone on by the time that it comes.
  if (!byId("message").matches(".bad")) say("");
  const before = episode.badge;
  setBadge(
    episode,
    badgeAfter(episode, verdict),
    verdict.outcome !== episode.kind && episode.kind !== "event",
  );
  const saving = verdicts.decide(episode, verdict.outcome);
  attempt(() => step(1));
  try {
    await saving;
  } catch (error) {
    if (error.code === "gone") return setBadge(episode, ["No longer there", ""], true);
    setBadge(episode, before);
    if (error.code === "stale") await load({ offset: page.offset }, page.episodes.indexOf(episode));
    if ("status" in error) error.message = `Not saved, at ${timeAt(episode.start)}. ${error.message}`;
    throw error;
  }
  await refresh(episode);
}

async function undo() {
  const episode = await verdicts.undo();
  if (!episode)
    return say("There is no verdict to undo on this page. The editor's History lists earlier ones.");
  // The page starts just before the episode's own cursor, so it starts with the episode.
  const [rank, tie] = episode.cursor.split(":");
  if (itemOf(episode)) {
    setBadge(episode, undefined);
    select(page.episodes.indexOf(episode));
    await refresh(episode);
  } else await load(episode.order === filters().order && tie > 0 ? { after: `${rank}:${tie - 1}` } : {});
  say(`Undid the verdict on the episode at ${timeAt(episode.start)}.`);
}

/** What can be done with the selected episode. */
function actions() {
  const episode = page.episodes[at];
  if (!episode) return [];
  const { name, renames } = KINDS[episode.kind];
  const caption = [name, figuresOf(episode)].filter(Boolean).join(": ");
  const shown = episode.kind === "event" ? { start: episode.rows[0].start, stop: episode.stop } : episode;
  const looking = [
    { key: "G", label: "Show in the editor", run: () => leaveFor(editorUrl(episode.start)) },
    { key: "T", label: "Add to the report", run: () => addToReport(caption.slice(0, 300), shown, leads()) },
  ].map((action) => ({ ...action, place: "look" }));
  if (config.author || episode.isGone || ["approved", "removed"].includes(episode.status)) return looking;
  const deciding = (key, label, verdict, place, look) => ({
    key,
    label,
    place,
    look,
    run: () => decide(episode, verdict),
  });
  episode.order = filters().order;
  return [
    deciding("Enter", "Confirm", { outcome: episode.kind }, "verdicts", "primary"),
    deciding("R", "Reject", { outcome: null }, "verdicts", "danger"),
    ...renames.map((rename) => deciding(rename.key, rename.name, rename, "renames")),
    ...looking,
  ];
}

const leaveFor = (url) => verdicts.settled.then(() => location.assign(url));

const MOVES = {
  ArrowDown: () => step(1),
  ArrowUp: () => step(-1),
  ArrowRight: () => stepKind(1),
  ArrowLeft: () => stepKind(-1),
  "]": nextPage,
  "[": () => previousPage(0),
  PageDown: nextPage,
  PageUp: () => previousPage(0),
};

attachKeys((key, isRepeat) => {
  if (Object.hasOwn(MOVES, key)) return () => isLoading || MOVES[key]();
  // Holding a key down must not decide episodes that nobody has looked at.
  if (isRepeat) return undefined;
  if (key === "Ctrl+Z" && !config.author) return undo;
  return actions().find((action) => action.key === (key === "Backspace" ? "Delete" : key))?.run;
});
byId("next-page").addEventListener("click", () => attempt(nextPage));
byId("previous-page").addEventListener("click", () => attempt(() => previousPage(0)));
byId("undo")?.addEventListener("click", () => attempt(undo));
verdicts.addEventListener("change", () => {
  const state = verdicts.isOffline ? "Offline: not saved yet" : verdicts.waiting ? "Saving…" : "✓ Saved";
  setText(byId("save-state"), state);
  byId("save-state").className = verdicts.isOffline ? "failure" : verdicts.waiting ? "muted" : "saved";
});
window.addEventListener("beforeunload", (event) => verdicts.waiting && event.preventDefault());

const others = recording.leads.filter((name) => name !== recording.lead);
const choices = [
  [recording.lead],
  ...others.map((name) => [name]),
  ...others.map((name) => [recording.lead, name]),
];
byId("leads").append(...choices.map((names) => new Option(names.join(" + "), JSON.stringify(names))));
attachSelects(SELECTS, () => attempt(load));
list.focus();
const first = Math.min(Math.max(parseInt(asked.get("at")) || 0, 0), 1e9);
attempt(() => load({ offset: first - (first % PAGE) }, first % PAGE));
