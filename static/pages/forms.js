// Forms that act through the API. A form with data-api sends its fields there as JSON, and may have:
//   data-method    the HTTP method, if not POST
//   data-confirm   a question to ask first, and data-ask, the field that a written answer to it goes in
//   data-overview  the address of an overview, whose unseen dangerous episodes are added to that question
//   data-done      a message for success, in which {name} is that field of the answer
//   data-show      a field of the answer to show for copying
//   data-tell      the id of where messages go, for a form that a refresh replaces
//   data-go        the path in the answer to a page to go to, if it names one
//   data-then      a fixed address to go to after success
//   data-edits     the form edits stored values, and names what they were (see edited_fields.js)
//   data-download  the answer is a job: wait for it, then download from the same address
// Fields named with [] make a list, as does one with data-list, split at commas. A number with
// data-from-one is counted from 1 on the page and from 0 in the API. One with data-json holds JSON.
// A field with data-unsent only steers the page, and one with data-not-previewed asks for no new preview.
// A disabled field is sent only if it has data-always-sent.
// A form with a file is sent as it is. A select with data-picks-api chooses the form's address.
// A 409 means that the page was out of date, so it is refreshed before the message is shown.
// Any form with data-on-change is sent as soon as a field changes.
import { request } from "../lib/api.js";
import { describeUnseen } from "../lib/dangers.js";
import { byId, element, showNotice } from "../lib/dom.js";
import { formatNumber } from "../lib/formatting.js";
import { editsOf, takeStored } from "./edited_fields.js";
import { waitForJob } from "./jobs.js";
import { refresh } from "./refresh.js";

const TYPING_MS = 300;

/** Shows the error of a form that a refresh has replaced or removed. */
const pageMessages = element("div", { class: "page-messages" });

function valuesOf(form) {
  const values = {};
  for (const field of form.elements) {
    const isOff = field.disabled && !("alwaysSent" in field.dataset);
    if (!field.name || isOff || "unsent" in field.dataset) continue;
    if (field.name.endsWith("[]")) {
      const list = (values[field.name.slice(0, -2)] ??= []);
      if (field.type !== "checkbox" || field.checked) list.push(field.value);
    } else if ("list" in field.dataset) values[field.name] = field.value.match(/[^,\s]([^,]*[^,\s])?/g) ?? [];
    else if ("json" in field.dataset) values[field.name] = JSON.parse(field.value);
    else if (field.type === "checkbox") values[field.name] = field.checked;
    else if ("fromOne" in field.dataset) values[field.name] = field.valueAsNumber - 1;
    else if (field.type === "number") values[field.name] = field.value === "" ? null : Number(field.value);
    else values[field.name] = field.value;
  }
  return values;
}

async function send(form, more, place) {
  const { method = "POST", done, show, go } = form.dataset;
  const api = form.querySelector("[data-picks-api]")?.value ?? form.dataset.api;
  const edits = "edits" in form.dataset;
  const values = edits ? editsOf(form, valuesOf) : valuesOf(form);
  const body = form.querySelector('[type="file"]') ? new FormData(form) : { ...values, ...more };
  const answer = await request(method, api, body).catch((error) => {
    if (edits && error.body.current) takeStored(form, valuesOf, error.body.current);
    throw error;
  });
  if (edits) takeStored(form, valuesOf, answer, values);
  const page = form.dataset.then ?? go?.split(".").reduce((value, key) => value?.[key], answer);
  if (page) return location.assign(page);
  if ("download" in form.dataset) {
    await waitForJob(answer);
    element("a", { href: api, download: "" }).click();
  }
  // Only a message without `show` is a template. The others contain users' names, which must stay as they
  // are.
  const message = show ? done : done?.replace(/\{(\w+)\}/g, (_, name) => formatNumber(answer[name]));
  if (done) showNotice(place, "good", message, ...(show ? [copyable(answer[show], show)] : []));
  await refresh();
}

/**
 * Keeps `place` showing what `describe` makes of the answer from the form's data-preview address.
 * `onShown` is called with each answer that is shown, and `more` is sent with the form's values.
 */
export function previewWhileTyping(form, place, describe, onShown = () => {}, more = {}) {
  let timer;
  let asked = 0;
  async function preview() {
    const asking = ++asked;
    const answer = await request("POST", form.dataset.preview, { ...valuesOf(form), ...more }).catch(
      (error) => error,
    );
    if (asking !== asked) return;
    if (answer instanceof Error) return place.replaceChildren(answer.message);
    place.replaceChildren(...describe(answer));
    onShown(answer);
  }
  form.addEventListener("input", ({ target }) => {
    if ("notPreviewed" in target.dataset) return;
    clearTimeout(timer);
    timer = setTimeout(preview, TYPING_MS);
  });
  document.addEventListener("refreshed", preview);
  preview();
}

function copyable(value, name) {
  return element("input", {
    value,
    readonly: true,
    "aria-label": name,
    focus: (event) => event.target.select(),
  });
}

async function questionOf({ dataset: { confirm: question, overview } }) {
  const warning = await request("GET", overview).then(
    ({ dangers }) => describeUnseen(dangers),
    () => "The labels could not be checked for dangerous rhythms.",
  );
  return [warning, question].filter(Boolean).join("\n\n");
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.api) return;
  event.preventDefault();
  const { ask } = form.dataset;
  const question = form.dataset.overview ? await questionOf(form) : form.dataset.confirm;
  const reply = !question || (ask ? prompt(question) : confirm(question));
  if (reply === null || reply === false) return;
  const place = byId(form.dataset.tell) ?? form;
  const button = event.submitter ?? {};
  showNotice(place);
  pageMessages.remove();
  button.disabled = true;
  try {
    await send(form, ask ? { [ask]: reply } : {}, place);
  } catch (error) {
    if (error.status === 401) location.reload(); // which leads to signing in, and back
    button.disabled = false;
    if (error.status === 409) await refresh();
    if (place.isConnected) return showNotice(place, "bad", error.message);
    document.querySelector("main").prepend(pageMessages);
    showNotice(pageMessages, "bad", error.message);
  } finally {
    button.disabled = false;
  }
});

document.addEventListener("change", (event) => event.target.closest("form[data-on-change]")?.requestSubmit());
