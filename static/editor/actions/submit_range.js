/** Submitting or approving many segments, or the whole recording, at once. */

import { describeUnseen } from "../../lib/dangers.js";
import { element, setShown, setText } from "../../lib/dom.js";
import { plural, formatNumber } from "../../lib/formatting.js";
import { clip } from "../labels/rhythm.js";
import { Refusal } from "../labels/rules.js";
import { LAYERS } from "../labels/vocabulary.js";
import { ask } from "../view/dialog.js";
import { loadedVersions, savedVersions } from "./decision_base.js";
import { timesOf } from "./episodes.js";
import { RangeChecks } from "./range_checks.js";
import { flushWork, moveOn } from "./review.js";
import { layerChoice, runChoice } from "./review_fields.js";

/** @import { Editor } from "../editor.js" */

const TYPING_MS = 300;

/** The dialog's fields for each editor, kept during a jump to a warning so that they can be restored. */
const unfinished = new WeakMap();

const lengthOf = (runs) => runs.reduce((sum, run) => sum + run.stop - run.start, 0);

function firstChoice(editor) {
  const { range, recording } = editor;
  const chosen = range && { first: editor.indexAt(range.start), stop: editor.indexAt(range.stop - 1) + 1 };
  return { first: 0, stop: recording.segments, layers: LAYERS, ...(chosen ?? unfinished.get(editor)) };
}

function onScreen({ shown }, { first, stop }, { fs, segment_samples: size, length }, whose) {
  const runs = clip(
    shown.map((run) => ({ start: run.first, stop: run.stop })),
    { start: first, stop },
  );
  const seen = lengthOf(runs);
  const times = timesOf({ start: first * size, stop: Math.min(length, stop * size) }, fs);
  const rest =
    seen < stop - first ? " Marks that never were are recorded as unseen, and scores leave them out." : "";
  return `${times}. On ${whose} screen: ${formatNumber(seen)} of ${plural(stop - first, "segment")}.${rest}`;
}

/** The dangerous episodes that reach into these segments, and that the author has not had on screen. */
function unseenDangers({ dangers }, { first, stop }, { segment_samples: size }) {
  return dangers.filter((each) => each.unseen && each.start < stop * size && each.stop > first * size);
}

/**
 * Asks for a range while checking it. `overview` is the state that the user was asked about.
 * @returns {Promise<{choice: string, overview: object, first: number, stop: number, layers: string[]}>}
 */
async function askForRange(editor, title, whose, choices) {
  const { recording } = editor;
  const overview = await editor.fetchOverview();
  const given = firstChoice(editor);
  unfinished.delete(editor);
  const [segments, layers] = [runChoice(editor, given), layerChoice(editor.config.layers, given.layers)];
  const chosen = () => ({ ...segments.run(), layers: layers.ticked() });
  const seen = element("p");
  const danger = element("p", { class: "notice bad", role: "alert", hidden: true });
  let checks, timer;
  const body = (close) => {
    checks = new RangeChecks(editor, () => {
      unfinished.set(editor, chosen());
      close();
    });
    const check = (delayMs) => {
      checks.stop();
      clearTimeout(timer);
      if (!segments.valid()) return;
      setText(seen, onScreen(overview, chosen(), recording, whose));
      const unseen = unseenDangers(overview, chosen(), recording);
      setText(danger, describeUnseen(unseen));
      setShown(danger, unseen.length > 0);
      timer = setTimeout(() => checks.start(chosen(), unseen), delayMs);
    };
    check(0);
    const fields = [...segments.nodes, layers.node];
    return [
      element("div", { class: "side-by-side", input: () => check(TYPING_MS) }, ...fields),
      seen,
      danger,
      ...checks.nodes,
    ];
  };
  const choice = await ask(title, body, [{ label: "Cancel" }, ...choices], "of-range");
  clearTimeout(timer);
  checks.stop();
  return { choice, overview, ...chosen() };
}

/** @param {Editor} editor */
export async function submitRange(editor) {
  const versions = await savedVersions(editor);
  await editor.viewings.flush();
  const { choice, overview, ...range } = await askForRange(editor, "Submit a range", "your", [
    { label: "Submit", value: "submit", primary: true },
    ...(editor.config.can_self_approve ? [{ label: "Submit and approve", value: "approve" }] : []),
  ]);
  if (!choice) return;
  await flushWork(editor);
  const approve = choice === "approve";
  // Only a user who came from the queue is taken to the next piece of work.
  const lease = editor.segmentContext?.lease;
  const goOn = Boolean(lease) && range.first <= lease.first && lease.stop <= range.stop;
  const { next, blank, awaited } = await editor.decide("submit/", {
    ...range,
    approve,
    versions,
    base: overview.version,
    last_decision: overview.last_decision,
    next: goOn,
  });
  editor.set({ range: null, worklist: null, episode: null });
  await editor.reload();
  const done = [
    `${plural(range.stop - range.first - blank, "segment")} ${approve ? "approved" : "submitted"}.`,
    approve && awaited && `Of those, ${formatNumber(awaited)} wait for a second reading first.`,
    blank && `${plural(blank, "segment")} with no proposal and no labels stayed behind.`,
  ]
    .filter(Boolean)
    .join(" ");
  if (goOn) await moveOn(editor, next, done);
  else editor.say(done);
}

/** The author's newest submitted revision, if any is waiting for review. @param {Editor} editor */
async function newestSubmitted({ server, recording }) {
  for (let page = 1; ; page++) {
    const { results, next } = await server.get("../../reviews/", { page, page_size: 1000 });
    const waiting = results.find(
      (each) => each.recording === recording.id && each.author.id === server.author,
    );
    if (waiting || !next) return waiting?.revision;
  }
}

/**
 * Makes the "approve a range" action. Work submitted after the page opened is refused once, and shown.
 * @param {Editor} editor
 */
export function rangeApprover(editor) {
  let opened = newestSubmitted(editor).catch(() => undefined);
  return async () => {
    const { name } = editor.segment.author;
    const revision = (await opened) ?? (await newestSubmitted(editor));
    if (revision === undefined)
      throw new Refusal(`Nothing of ${name}’s is waiting for review in this recording.`);
    const versions = loadedVersions(editor);
    const title = `Approve what ${name} submitted`;
    const { choice, overview, ...range } = await askForRange(editor, title, `${name}’s`, [
      { label: "Approve, over other readings too", value: "all" },
      { label: "Approve", value: "alone", primary: true },
    ]);
    if (!choice) return;
    let awaited;
    try {
      const alone = choice === "alone";
      ({ awaited } = await editor.server.post("approve/", {
        ...range,
        author: editor.server.author,
        revision,
        versions,
        last_decision: overview.last_decision,
        alone,
      }));
    } catch (error) {
      if (error.status !== 409) throw error;
      opened = newestSubmitted(editor).catch(() => undefined);
      await editor.reload();
      throw error;
    }
    await editor.reload();
    const { states } = await editor.fetchOverview();
    const within = (state) =>
      lengthOf(
        clip(
          states.filter((run) => run.state === state).map(({ first, stop }) => ({ start: first, stop })),
          { start: range.first, stop: range.stop },
        ),
      );
    const notes = [
      within("draft") && `In ${plural(within("draft"), "segment")}, a layer is still ${name}’s draft.`,
      within("submitted") &&
        `${plural(within("submitted"), "segment")} with several readings must be adjudicated.`,
      awaited && `${plural(awaited, "segment")} still wait for a further reading.`,
    ];
    editor.say(
      [
        `Approved what was submitted in ${plural(range.stop - range.first, "segment")}.`,
        ...notes.filter(Boolean),
      ].join(" "),
    );
  };
}
