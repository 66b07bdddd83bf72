/** What is left among the doubts: the errors to expect, whether to go on, and labels that may be slips. */

import { byId, element, memo } from "../../lib/dom.js";
import { formatDuration, formatList, plural } from "../../lib/formatting.js";

/** @import { Editor } from "../editor.js" */

const MAX_CONTRADICTIONS = 2;
const LAYER_NAMES = { beats: "beats", waves: "T-ends", rhythm: "rhythm" };

/** An estimate deserves no more than two digits. */
const roughly = (number) => Number(Math.round(number).toPrecision(2));

const AMOUNTS = {
  beats: (errors) => plural(roughly(errors), "beat"),
  waves: (errors) => plural(roughly(errors), "T-end"),
  rhythm: (seconds) => `${formatDuration(seconds)} of rhythm`,
};

const isOpen = (estimate) => estimate?.submitted_share < 1;

function outlookOf(remaining, layers) {
  const known = Object.keys(AMOUNTS).filter((layer) => layers.includes(layer) && isOpen(remaining[layer]));
  if (!known.length) return ["Errors are not estimated in submitted or approved labels."];
  const where = known.some((layer) => remaining[layer].submitted_share) ? " in what is not submitted" : "";
  const paying = known.filter((layer) => remaining[layer].worth_looking);
  const amounts = known.map((layer) => AMOUNTS[layer](remaining[layer].errors));
  const done = known.filter((layer) => !paying.includes(layer)).map((layer) => LAYER_NAMES[layer]);
  const advice = `More checking is unlikely to find many${paying.length ? ` in ${formatList(done)}` : ""}.`;
  return [
    `Errors left${where}, roughly: ${formatList(amounts)}. `,
    done.length ? element("b", {}, advice) : "",
  ];
}

/** Returns a function that shows an answer of `doubts/`. @param {Editor} editor */
export function outlookPainter(editor) {
  const pointer = ({ sample, text }) => {
    const click = () =>
      editor.attempt(async () => {
        await editor.goTo(sample);
        byId("paper").focus({ preventScroll: true });
        editor.say(
          "If it is a mistake, correct it. If it is right, Shift and its class key label similar beats too.",
        );
      });
    return element("button", { type: "button", click }, `${text}. Show it`);
  };
  let paid = true;
  return memo((listed) => {
    if (!listed) return;
    const pays = Object.values(listed.remaining).some((layer) => layer.worth_looking);
    const isAnyOpen = Object.values(listed.remaining).some(isOpen);
    if (paid && !pays && isAnyOpen && editor.doubts.current)
      editor.say("More doubts are unlikely to show many errors.");
    paid = pays;
    byId("errors-left").replaceChildren(...outlookOf(listed.remaining, editor.config.layers));
    byId("contradictions").replaceChildren(
      ...listed.contradictions.slice(0, MAX_CONTRADICTIONS).map(pointer),
    );
  });
}
