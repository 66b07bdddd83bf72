// The free fields of one recording or subject. Only the changed ones are sent, with what they were.

import { request } from "../lib/api.js";
import { byId, showNotice } from "../lib/dom.js";

const form = byId("field-values");
// They have no `name`, since a field called "dataset" would then hide the form's own property.
const inputs = [...form.querySelectorAll("[data-field]")];
const isEdited = (input) => input.value !== input.defaultValue;

/** Shows the stored values, except in the inputs that `keep` their edit. */
function showStored({ values }, keep) {
  const stored = new Map(Object.entries(values));
  for (const input of inputs) {
    const text = stored.get(input.dataset.field) ?? "";
    input.value = keep(input) ? input.value : text;
    input.defaultValue = text;
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const sent = new Map(inputs.map((input) => [input, input.value]));
  const edited = (key) =>
    Object.fromEntries(inputs.filter(isEdited).map((each) => [each.dataset.field, each[key]]));
  showNotice(form);
  try {
    const body = { values: edited("value"), was: edited("defaultValue") };
    showStored(
      await request("PATCH", form.dataset.valuesApi, body),
      (input) => input.value !== sent.get(input),
    );
    showNotice(form, "good", "Saved.");
  } catch (error) {
    if (error.body?.current) showStored(error.body.current, isEdited);
    showNotice(form, "bad", error.message);
  }
});
