/** The controls around the Lorenz plot and the histogram. */

import { byId, memo, setAttribute, setText } from "../../lib/dom.js";
import { formatNumber } from "../../lib/formatting.js";
import { CLASSES, NO_REGION } from "./place.js";
import { countBeyondAxes, reachOf } from "./plot_data.js";
import { IntervalPlots } from "./plots.js";
import { typedBounds } from "./regions.js";

/** @import { Browsing } from "./browsing.js" */

/** @param {Browsing} browsing @returns {() => void} The render function. */
export function attachIntervals(browsing) {
  const { editor } = browsing;
  const plots = new IntervalPlots(byId("bulk-lorenz"), byId("bulk-histogram"), editor.signal, (region) => {
    browsing.go({ ...NO_REGION, ...region });
    byId("bulk-lorenz").focus({ preventScroll: true });
  });
  editor.watchSize(byId("bulk-lorenz"), () => browsing.set({}));

  const form = byId("bulk-bounds");
  const fields = [...form.querySelectorAll("input")];
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const texts = fields.map(({ value }) => value);
    browsing.go({
      lasso: null,
      before: typedBounds(...texts.slice(0, 2)),
      after: typedBounds(...texts.slice(2)),
    });
    byId("bulk-lorenz").focus({ preventScroll: true });
  });
  const fillFields = memo((before, after) => {
    [before, after]
      .flatMap((bounds) => bounds ?? [null, null])
      .forEach((ms, at) => (fields[at].value = ms ?? ""));
  });

  return () => {
    const { place, intervals } = browsing;
    if (place.view !== "intervals") return;
    fillFields(place.before, place.after);
    for (const name of CLASSES)
      setAttribute(byId(`bulk-show-${name}`), "aria-pressed", place.classes.includes(name));
    if (!intervals.shown) return;
    const reach = reachOf(place, intervals.shown);
    const hidden = countBeyondAxes(
      place.classes.map((name) => intervals.shown.histogram[name]),
      reach,
    );
    setText(byId("bulk-reach"), formatNumber(reach));
    setText(byId("bulk-beyond"), hidden ? `${formatNumber(hidden)} longer not shown` : "");
    plots.show(intervals.shown, place, reach);
  };
}
