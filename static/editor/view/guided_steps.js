/** The card that leads the user through several places: an episode's edges, or a range's warnings. */

import { byId, element, memo, setShown } from "../../lib/dom.js";
import { clock, formatNumber } from "../../lib/formatting.js";
import { episodeOf, goToEdge } from "../actions/episodes.js";
import { stepWorklist } from "../actions/navigation.js";
import { rhythmName } from "../labels/vocabulary.js";

/** @import { Editor } from "../editor.js" */

const key = (name) => element("kbd", {}, name);

function button(editor, label, action) {
  const click = () => {
    byId("paper").focus({ preventScroll: true });
    editor.attempt(action);
  };
  return element("button", { type: "button", class: "small", click }, label);
}

const card = (title, note, text, buttons) => [
  element("header", {}, element("h2", {}, title), element("span", {}, note)),
  element("p", {}, ...text),
  element("div", { class: "choices" }, ...buttons),
];

function episodeCard(editor, episode) {
  const name = rhythmName(episode.kind);
  const edge = (end, word) => {
    const label = `${episode.rough.includes(end) ? "" : "✓ "}${word} ${clock(episode[end] / editor.recording.fs)}`;
    return button(editor, label, () => goToEdge(editor, episode[end]));
  };
  const steps = {
    start: ["Go to its first beat and press ", key("B"), "."],
    stop: ["Go to the first beat after it and press ", key("B"), "."],
  };
  const done = button(editor, "Done", () => editor.set({ episode: null }));
  const [text, note] = [steps[episode.rough[0]], `${episode.rough.length} to set`];
  return card(`Set the edges of ${name}`, note, text, [edge("start", "Start"), edge("stop", "End"), done]);
}

function worklistCard(editor, { name, findings, at }) {
  const note = `${formatNumber(at + 1)} of ${formatNumber(findings.length)}`;
  const text = [`${findings[at]?.text ?? ""}. `, key("K"), " goes on."];
  return card(name, note, text, [
    button(editor, "Back", () => stepWorklist(editor, -1)),
    button(editor, "Next", () => stepWorklist(editor, 1)),
    button(editor, "Done", () => editor.set({ worklist: null })),
  ]);
}

/** @param {Editor} editor */
export function attachGuidedSteps(editor) {
  const update = memo((episode, worklist) => {
    const parts = (episode && episodeCard(editor, episode)) || (worklist && worklistCard(editor, worklist));
    byId("guided-steps").replaceChildren(...(parts || []));
    setShown(byId("guided-steps"), parts);
  });
  editor.addEventListener("render", () => update(episodeOf(editor), editor.worklist));
}
