/** Each view is an entry in the browser's history, so that Back returns to the one before. */

import { PLACE_NAMES, placeQuery, readPlace } from "./place.js";

/** @import { Browsing } from "./browsing.js" */

function addressOf(place) {
  const others = [...new URLSearchParams(location.search)].filter(([name]) => !PLACE_NAMES.includes(name));
  return `?${new URLSearchParams([...others, ...placeQuery(place)])}`;
}

/** @param {Browsing} browsing */
export function followHistory(browsing) {
  const { editor } = browsing;
  let known;

  function arrive() {
    const { place, garbled } = readPlace(new URLSearchParams(location.search), browsing.place);
    const forbidden = editor.reviewing && ["t-end", "learn"].includes(place.view);
    known = forbidden ? { ...place, view: null } : place;
    browsing.go(known);
    if (forbidden) editor.attempt(() => editor.requireEditable());
    const warning = "Part of this link could not be read, and was left out.";
    if (garbled && known.view) browsing.say(warning, "warn");
    else if (garbled) editor.say(warning, "bad");
  }

  browsing.addEventListener("change", () => {
    const { place } = browsing;
    if (place.view !== known.view) {
      history.replaceState(null, "", addressOf(known));
      history.pushState(null, "", addressOf(place));
    }
    // Within a view, the editor keeps the address up to date.
    if (place !== known) editor.invalidate();
    known = place;
  });
  editor.listen(window, "popstate", () => {
    const seconds = Number(new URLSearchParams(location.search).get("t")) || 0;
    arrive();
    editor.attempt(() => editor.goTo(Math.round(seconds * editor.recording.fs)));
  });
  arrive();
}
