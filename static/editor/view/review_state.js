/** The state of each layer, a reviewer's comment, and other people's readings. */

import { byId, element, memo, setText } from "../../lib/dom.js";
import { LAYERS } from "../labels/vocabulary.js";
import { awaitsReviewIn } from "../team/adjudication.js";
import { term } from "./terms.js";

/** @import { Editor } from "../editor.js" */

const NOT_SHOWN = ". You are editing your own labels. Follow the link to review theirs.";
const TONES = { approved: "good", submitted: "good", returned: "bad", draft: "warn" };

const nameOf = (layer) => (layer === "custom" ? "label sets" : layer);

function layerBadges({ layers, unaided }) {
  const labelled = LAYERS.filter((layer) => layers[layer].state !== "off");
  const states = [...new Set(labelled.map((layer) => layers[layer].state))];
  return states.map((state) => {
    const names = labelled.filter((layer) => layers[layer].state === state);
    const which = names.length === LAYERS.length ? "All layers" : names.map(nameOf).join(", ");
    const words = { approved: "approved, locked", proposed: unaided ? "not started" : state };
    const text = `: ${words[state] ?? state}`;
    const look = { class: `badge ${TONES[state] ?? ""}`, title: which + text };
    return element("span", look, which === "All layers" ? term("layer", which) : which, text);
  });
}

function comments({ layers }) {
  const texts = new Set(LAYERS.map((layer) => layers[layer].comment).filter(Boolean));
  return [...texts].map((text) => {
    const about = LAYERS.filter((layer) => layers[layer].comment === text);
    const lead = `From the reviewer${about.length < LAYERS.length ? `, on ${about.map(nameOf).join(" and ")}` : ""}: `;
    return element("p", { class: "notice warn comment" }, element("strong", {}, lead), text);
  });
}

/** @param {Editor} editor */
function readingLinks({ segment, recording, reviewing, adjudicating }) {
  const link = (text, query) =>
    element(
      "a",
      { href: `?${new URLSearchParams({ t: (segment.start + 1) / recording.fs, ...query })}` },
      text,
    );
  const notice = (...parts) => element("p", { class: "notice" }, ...parts);
  const waiting = segment.readings
    .filter(({ layers }) => awaitsReviewIn(segment, layers))
    .flatMap(({ author }) => [", ", link(author.name, { author: author.id })]);
  const lead = adjudicating ? "Adjudicating " : `${reviewing ? "Also waiting" : "Waiting for review"} here: `;
  const unlabelled =
    !reviewing &&
    !adjudicating &&
    segment.unaided &&
    Object.values(segment.layers).some(({ state }) => ["proposed", "draft"].includes(state));
  const earlier = segment.readings
    .filter(
      ({ layers }) =>
        !awaitsReviewIn(segment, layers) && Object.values(layers).some((state) => state !== "draft"),
    )
    .flatMap(({ author }) => [", ", link(author.name, { author: author.id })]);
  const others = [
    waiting.length && notice(lead, ...waiting.slice(1), reviewing || adjudicating ? "" : NOT_SHOWN),
    earlier.length && element("p", { class: "muted small" }, "Readings to open: ", ...earlier.slice(1)),
    reviewing && segment.awaited && notice("This segment is read blind. Its readings show once all are in."),
    unlabelled &&
      notice(
        element("strong", {}, "No ", term("proposal"), " here, on purpose. "),
        "Label it from scratch: “To check” lists what is missing, and how.",
      ),
  ].filter(Boolean);
  if (!reviewing) return others;
  const whose = element("strong", {}, segment.author.name);
  return [
    notice(
      "Reviewing the labels of ",
      whose,
      segment.unaided ? ", made without a proposal. " : ". ",
      link("Leave", {}),
    ),
    ...others,
  ];
}

/** @param {Editor} editor */
export function attachReviewState(editor) {
  const place = element("span");
  byId("position").append(term("segment"), place);
  const update = memo(() => {
    const { segment, recording, index } = editor;
    byId("layer-states").replaceChildren(...layerBadges(segment));
    byId("review-notices").replaceChildren(...readingLinks(editor), ...comments(segment));
    setText(place, ` ${index + 1} of ${recording.segments}`);
  });
  editor.addEventListener("render", () => {
    const { index, layers, readings, adjudicated, awaited, unaided } = editor.segment;
    update(JSON.stringify([index, layers, readings, adjudicated, awaited, unaided]));
  });
}
