/** The strips page. It shows one strip or a gallery, and a label's key acts on the selected strips. */

import { browserStorage } from "../editor/display.js";
import { keyName } from "../editor/keyboard.js";
import { setCustomSets } from "../editor/labels/vocabulary.js";
import { request } from "../lib/api.js";
import { byId, element, notice, readJsonScript, setShown, setText } from "../lib/dom.js";
import { formatList, plural } from "../lib/formatting.js";
import { labelChip } from "../lib/label_chips.js";
import { Sender } from "./sending.js";
import { Tile } from "./tile.js";

const { api, user, mode, sets: allSets } = readJsonScript("strips-config");
const [isAlone, isReview] = [mode === "one", mode === "review"];
const PAGE_SIZE = isAlone ? 1 : 12;
/** This many more strips are leased and drawn ahead, so that the next one shows at once. */
const AHEAD = isAlone ? 4 : 0;
const MAX_ASKED = 60;
const NONE_KEY = "0";
const HELP = {
  one: allSets.every(({ kind, retired }) => retired || kind === "choice")
    ? "A label’s key answers. Once every set has its label, the next strip comes by itself."
    : "Choose the labels by their keys, then press Enter.",
  gallery: "Click the strips that look alike, then press their label. Ctrl A selects those that are left.",
  review: "Untick a strip that is wrong, and open it in the editor to correct or return it.",
};

setCustomSets(allSets);
const sets = allSets.filter(({ retired }) => !retired);
const choices = sets.filter(({ kind }) => kind !== "text");
const sender = new Sender(browserStorage(), user);

/** Every strip that this page has fetched, in order, and the place of the first one on screen. */
const tiles = [];
let at = 0;
let shownSince = performance.now();
let message = "";
let isTurning = true;

const onScreen = () => tiles.slice(at, at + PAGE_SIZE);
const selected = () => onScreen().filter(({ box }) => box.checked);

/** By key, a set and its label. */
const keyed = new Map(
  sets.flatMap((set) =>
    set.labels.flatMap((label) => (label.key && !label.retired ? [[label.key, { set, label }]] : [])),
  ),
);

function setRow(set) {
  const chosen = selected();
  const everywhere = (label) =>
    chosen.length > 0 && chosen.every((tile) => tile.markOf(set, label)) && chosen[0].markOf(set, label);
  const title = element("strong", {}, set.name);
  if (set.kind === "text") {
    const input = element("input", {
      maxlength: 1000,
      "aria-label": set.name,
      placeholder: set.guidance,
      value: everywhere(null)?.text ?? "",
    });
    input.addEventListener("input", () => selected().forEach((tile) => tile.type(set, input.value.trim())));
    input.addEventListener("input", renderSending);
    return element("div", { class: "row" }, title, input);
  }
  // A retired label is offered only to be taken off.
  const offered = set.labels.filter(({ id, retired }) => !retired || everywhere(id));
  const chip = (label) => {
    const keys = keyed.get(label.key)?.label === label ? [label.key] : [];
    return labelChip(label, { mark: everywhere(label.id), keys, click: () => give(set, label.id) });
  };
  const none = labelChip(
    { name: "None", guidance: "Looked at, and none applies." },
    { keys: choices.length === 1 ? [NONE_KEY] : [], click: () => give(set, null) },
  );
  const guidance = set.guidance && element("span", { class: "muted small" }, set.guidance);
  const chips = element("div", { class: "chips" }, ...offered.map(chip), none, guidance);
  return element("div", { class: "row", role: "group", "aria-label": set.name }, title, chips);
}

function renderSending() {
  const { waiting, entries, failure, isStored } = sender;
  const rest = tiles.some(({ isChanged }) => isChanged) ? "Not submitted yet" : "✓ Saved";
  setText(byId("sent-state"), waiting.length ? `Sending ${plural(waiting.length, "strip")}…` : rest);
  const refused = (entry) =>
    notice(
      "bad",
      element("a", { href: entry.strip.url }, entry.strip.name),
      ` was not saved. ${entry.refusal} `,
      element(
        "button",
        { type: "button", class: "small", click: () => sender.discard(entry) },
        `Discard your labels of ${entry.strip.name}`,
      ),
    );
  const kept = isStored ? "Your labels are kept in this browser" : "Keep this tab open";
  const until = failure === "offline" ? "the connection is back" : "you sign in again, in another tab";
  const notices = [
    failure && notice("warn", `Not saved yet. ${kept} until ${until}.`),
    ...entries.filter(({ refusal }) => refusal).map(refused),
    message && notice("warn", message),
  ];
  byId("strip-notices").replaceChildren(...notices.filter(Boolean));
}

function render() {
  const shown = onScreen();
  for (const tile of shown)
    tile.render(isReview ? `by ${tile.strip.author.name}` : tile.isSent ? "submitted" : "");
  byId("strip-sets").replaceChildren(...(isReview ? [] : sets.map(setRow)));
  const verb = isReview
    ? `Approve ${plural(selected().length, "strip")}`
    : isAlone
      ? "Submit"
      : "Submit the labelled";
  setText(byId("strip-next"), `${verb} and go on ↵`);
  byId("strip-next").disabled = !shown.length;
  byId("strip-back").disabled = !at;
  renderSending();
}

async function fetchMore() {
  // The server lists first what this page still holds, or has labelled and not sent.
  const held = tiles.filter(({ isSent }) => !isSent).length + sender.waiting.length;
  const count = Math.min(
    MAX_ASKED,
    held + PAGE_SIZE + AHEAD - tiles.slice(at).filter(({ isSent }) => !isSent).length,
  );
  if (count <= held) return;
  const { strips } = await (isReview
    ? request("GET", `${api}strips/submitted/?count=${count}`)
    : request("POST", `${api}strips/next/`, { count }));
  for (const strip of strips) {
    const isKnown = ({ strip: known }) => known.recording === strip.recording && known.index === strip.index;
    if (tiles.some(isKnown) || sender.entries.some((entry) => entry.strip.url === strip.url)) continue;
    tiles.push(new Tile(api, strip, sets, isAlone, render));
    tiles.at(-1).box.checked ||= isReview;
  }
}

/** Shows the strips from a place in the list on. No key acts until their ECGs are drawn. */
async function turnTo(place) {
  [at, isTurning, message] = [place, true, ""];
  const fetching = fetchMore().catch(
    (error) => (message = `No more strips could be fetched. ${error.message}`),
  );
  if (onScreen().length < PAGE_SIZE) await fetching;
  await Promise.all(onScreen().map(({ drawn }) => drawn));
  const done = isReview ? "No other strip waits for your review." : "Nothing is left for you to label.";
  const nothing = element("p", { class: "card empty" }, message ? "Reload the page to go on." : done);
  byId("strips").replaceChildren(...(onScreen().length ? onScreen().map(({ node }) => node) : [nothing]));
  scrollTo(0, 0);
  [shownSince, isTurning] = [performance.now(), false];
  render();
}

function send(some) {
  const active_ms = Math.min(60_000, Math.round((performance.now() - shownSince) / some.length));
  const approve = byId("approve-own")?.checked ?? false;
  for (const tile of some) {
    const { revision, proposal } = tile.strip;
    Object.assign(tile, { isSent: true, isChanged: false });
    sender.add(tile.address, tile.strip, {
      base_revision: revision,
      proposal,
      custom: tile.labels.custom,
      approve,
      active_ms,
    });
  }
  shownSince = performance.now();
}

function give(set, label) {
  if (isTurning) return;
  const chosen = selected();
  message = chosen.length ? "" : "Select some strips first, by clicking them.";
  const wanted = !chosen.every((tile) => tile.markOf(set, label));
  for (const tile of chosen) tile.choose(set, label, wanted);
  const finished = chosen.filter((tile) => tile.isFinished && !tile.isSent);
  if (finished.length) send(finished);
  if (isAlone && finished.length) return turnTo(at + 1);
  for (const tile of finished) tile.box.checked = false;
  render();
}

async function approveSelected() {
  const refusals = [];
  isTurning = true;
  for (const tile of selected()) {
    const { recording, index, author, version, name } = tile.strip;
    const body = {
      first: index,
      stop: index + 1,
      author: author.id,
      layers: ["custom"],
      versions: { [index]: version },
    };
    await request("POST", `${api}recordings/${recording}/approve/`, body).then(
      () => (tile.isSent = true),
      (error) => refusals.push(`${name}: ${error.message}`),
    );
  }
  await turnTo(at + onScreen().length);
  message ||= refusals.join(" ");
  renderSending();
}

function submitAndGoOn() {
  if (isTurning || !onScreen().length) return;
  if (isReview) return approveSelected();
  const left = onScreen().filter(({ isSent }) => !isSent);
  const lacking = left.filter((tile) => tile.unanswered.length || !tile.isDrawn);
  if (lacking.length < left.length) send(left.filter((tile) => !lacking.includes(tile)));
  if (lacking.length) {
    const names = formatList([
      ...new Set(lacking.flatMap(({ unanswered }) => unanswered.map(({ name }) => name))),
    ]);
    message = names
      ? `Choose ${names} for ${isAlone ? "this strip" : "the selected strips"} first, or skip.`
      : "An ECG did not load.";
    for (const tile of onScreen()) tile.box.checked = lacking.includes(tile);
    return render();
  }
  return turnTo(at + onScreen().length);
}

/** Gives the strips that are not labelled back to the queue, and goes on. */
async function skip() {
  if (isTurning || isReview || !onScreen().length) return;
  const left = onScreen().filter(({ isSent, isSkipped }) => !isSent && !isSkipped);
  isTurning = true;
  for (const tile of left) {
    const { recording, index } = tile.strip;
    // If this fails, the lease runs out by itself.
    await request("POST", `${api}recordings/${recording}/skip/`, { segment: index }).catch(() => {});
    Object.assign(tile, { isSkipped: true, isChanged: false });
  }
  await turnTo(at + onScreen().length);
}

function selectAll() {
  const left = onScreen().filter(({ isSent }) => !isSent);
  const isOn = !left.every(({ box }) => box.checked);
  for (const tile of onScreen()) tile.box.checked = isAlone || (isOn && left.includes(tile));
  render();
}

const goBack = () => !isTurning && !isReview && at > 0 && turnTo(Math.max(0, at - PAGE_SIZE));
const ACTIONS = {
  Enter: submitAndGoOn,
  ArrowLeft: goBack,
  "Ctrl+Z": goBack,
  ArrowRight: skip,
  "Ctrl+A": selectAll,
  [NONE_KEY]: () => !isReview && choices.length === 1 && give(choices[0], null),
};

document.addEventListener("keydown", (event) => {
  const name = keyName(event);
  const isTyping = event.target.matches("input:not([type=checkbox])");
  if (event.repeat || (name === "Enter" ? event.target.closest("a, button") : isTyping)) return;
  const chosen = !isReview && keyed.get(name);
  if (!chosen && !ACTIONS[name]) return;
  event.preventDefault();
  if (chosen) give(chosen.set, chosen.label.id);
  else ACTIONS[name]();
});
for (const [id, action] of Object.entries({ back: goBack, skip, all: selectAll, next: submitAndGoOn })) {
  byId(`strip-${id}`).addEventListener("click", (event) => {
    // After a click by pointer, Enter should submit again and not press this button.
    if (event.detail) event.currentTarget.blur();
    action();
  });
}
sender.addEventListener("change", renderSending);
sender.addEventListener("sent", ({ detail: { address, strip } }) => {
  for (const tile of tiles.filter((each) => each.address === address)) tile.strip.revision = strip.revision;
});
addEventListener("online", () => sender.flush());
addEventListener("beforeunload", (event) => {
  if (tiles.some(({ isChanged }) => isChanged) || (sender.waiting.length && !sender.isStored))
    event.preventDefault();
});

setText(byId("strip-help"), HELP[mode]);
setShown(byId("strip-all"), !isAlone);
for (const id of ["strip-back", "strip-skip"]) setShown(byId(id), !isReview);
await sender.flush();
await turnTo(0);
