// Forms that act through the API. A form with data-api sends its fields there as JSON, and may have:
//   data-method    the HTTP method, if not POST
//   data-confirm   a question to ask first
//   data-done      a message for success, and data-show, a field of the answer to show for copying
//   data-go        a field of the answer that holds the page to go to
//   data-download  wait for the job that the answer is, then download from the same address
// Any form with data-on-change is sent as soon as a field changes.
import { request } from "../api.js";
import { element, tell } from "./dom.js";
import { finished } from "./jobs.js";
import { refresh } from "./refresh.js";

function valuesOf(form) {
  const values = {};
  for (const field of form.elements) {
    if (!field.name) continue;
    if (field.name.endsWith("[]")) (values[field.name.slice(0, -2)] ??= []).push(field.value);
    else if (field.type === "checkbox") values[field.name] = field.checked;
    else if (field.type === "number") values[field.name] = field.value === "" ? null : Number(field.value);
    else values[field.name] = field.value;
  }
  return values;
}

async function send(form) {
  const { api, method = "POST", done, show, go } = form.dataset;
  const answer = await request(method, api, valuesOf(form));
  if (go) return location.assign(answer[go]);
  if ("download" in form.dataset) {
    await finished(answer);
    element("a", { href: api, download: "" }).click();
  }
  if (done) tell(form, "good", done, ...(show ? [copyable(answer[show], show)] : []));
  await refresh();
}

function copyable(value, name) {
  return element("input", {
    value,
    readOnly: true,
    ariaLabel: name,
    onfocus: (event) => event.target.select(),
  });
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.api) return;
  event.preventDefault();
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  const button = event.submitter ?? {};
  tell(form);
  button.disabled = true;
  try {
    await send(form);
  } catch (error) {
    if (error.status === 401) location.reload(); // which leads to signing in, and back
    tell(form, "bad", error.message);
  } finally {
    button.disabled = false;
  }
});

document.addEventListener("change", (event) => event.target.closest("form[data-on-change]")?.requestSubmit());
