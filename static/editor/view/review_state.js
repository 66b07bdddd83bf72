/** The state of each layer, a reviewer's comment, and other people's readings. */

import { LAYERS } from "../labels/vocabulary.js";
import { byId, element, memo, setText } from "./dom.js";

/** @import { Editor } from "../editor.js" */

const TONES = { approved: "good", submitted: "good", returned: "bad", draft: "warn" };

function layerBadges({ layers }) {
  const states = [...new Set(LAYERS.map((layer) => layers[layer].state))];
  return states.map((state) => {
    const names = LAYERS.filter((layer) => layers[layer].state === state);
    const which = names.length === LAYERS.length ? "All layers" : names.join(", ");
    const text = `${which}: ${state === "approved" ? "approved, locked" : state}`;
    return element("span", { class: `badge ${TONES[state] ?? ""}` }, text);
  });
}

function comments({ layers }) {
  const commented = LAYERS.map((layer) => layers[layer]).filter(
    ({ state, comment }) => comment && state !== "approved",
  );
  return [...new Set(commented.map(({ comment }) => comment))].map((comment) =>
    element("p", { class: "notice warn comment" }, element("strong", {}, "From the reviewer: "), comment),
  );
}

/** @param {Editor} editor */
function readingLinks({ segment, recording, reviewing }) {
  const link = (text, query) =>
    element(
      "a",
      { href: `?${new URLSearchParams({ t: (segment.start + 1) / recording.fs, ...query })}` },
      text,
    );
  const notice = (...parts) => element("p", { class: "notice" }, ...parts);
  const waiting = segment.readings
    .filter(
      ({ author, layers }) => author.id !== segment.author.id && Object.values(layers).includes("submitted"),
    )
    .flatMap(({ author }) => [", ", link(author.name, { author: author.id })]);
  const others = waiting.length ? [notice("Waiting for review here: ", ...waiting.slice(1))] : [];
  if (!reviewing) return others;
  const whose = element("strong", {}, segment.author.name);
  return [notice("Reviewing the labels of ", whose, ". ", link("Leave", {})), ...others];
}

/** @param {Editor} editor */
export function attachReviewState(editor) {
  const update = memo(() => {
    const { segment, recording, index } = editor;
    byId("layer-states").replaceChildren(...layerBadges(segment));
    byId("review-notices").replaceChildren(...readingLinks(editor), ...comments(segment));
    setText(byId("position"), `segment ${index + 1} of ${recording.segments}`);
  });
  editor.addEventListener("render", () => {
    const { index, layers, readings } = editor.segment;
    update(JSON.stringify([index, layers, readings]));
  });
}
