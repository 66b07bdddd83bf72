// The dialog in which an admin defines a label set.

import { request } from "../lib/api.js";
import { byId, element, readJsonScript, showNotice } from "../lib/dom.js";
import { refresh } from "./refresh.js";

const dialog = byId("set-dialog");
const form = dialog.querySelector("form");
const rows = form.querySelector("tbody");
const colours = readJsonScript("label-colours");
const NEW_SET = {
  id: 0,
  name: "",
  kind: "spans",
  scope: "segment",
  guidance: "",
  retired: false,
  labels: [],
};

/** The set as it was when the dialog opened. */
let opened = NEW_SET;

function addRow({ id = 0, name = "", colour, key = "", guidance = "", retired = false } = {}) {
  const number = rows.children.length + 1;
  const input = (part, title, attributes) =>
    element("input", { "data-part": part, "aria-label": `${title} ${number}`, ...attributes });
  const inputs = [
    input("name", "Label", { value: name, maxlength: 60, required: id > 0 }),
    input("colour", "Colour", { type: "color", value: colour ?? colours[(number - 1) % colours.length] }),
    input("key", "Key", {
      value: key,
      maxlength: 1,
      pattern: "[A-Za-z1-9]",
      title: "A letter, or a digit from 1 to 9",
    }),
    input("guidance", "Guidance", { value: guidance, maxlength: 300 }),
    id > 0 && input("retired", "Retire label", { type: "checkbox", checked: retired }),
  ];
  rows.append(element("tr", { "data-id": id }, ...inputs.map((each) => element("td", {}, each))));
  return inputs[0];
}

function labelOf(row) {
  const valueOf = (input) => (input.type === "checkbox" ? input.checked : input.value);
  const parts = [...row.querySelectorAll("input")].map((input) => [input.dataset.part, valueOf(input)]);
  return { id: Number(row.dataset.id), ...Object.fromEntries(parts) };
}

function showKind() {
  const { value } = form.elements.kind;
  byId("set-scope").hidden = !["choice", "choices", "text"].includes(value);
  byId("set-labels").hidden = value === "text";
}

function open(set) {
  opened = set;
  const { title, kind, scope, guidance, retired } = form.elements;
  byId("set-title").textContent = set.id ? `Edit ${set.name}` : "New label set";
  [title.value, kind.value, scope.value, guidance.value] = [set.name, set.kind, set.scope, set.guidance];
  retired.checked = set.retired;
  kind.disabled = scope.disabled = set.id > 0;
  byId("set-retired").hidden = !set.id;
  rows.replaceChildren();
  for (const label of set.id ? set.labels : [{}, {}, {}]) addRow(label);
  showKind();
  showNotice(byId("set-messages"));
  dialog.showModal();
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { title, kind, scope, guidance, retired } = form.elements;
  const labels = [...rows.children]
    .map(labelOf)
    .filter(({ id, name, key, guidance: line }) => id || name || key || line);
  const body = {
    name: title.value,
    kind: kind.value,
    scope: byId("set-scope").hidden ? "segment" : scope.value,
    guidance: guidance.value,
    retired: retired.checked,
    labels: kind.value === "text" ? [] : labels,
    version: opened.version,
  };
  event.submitter.disabled = true;
  try {
    await request(opened.id ? "PUT" : "POST", dialog.dataset.sets + (opened.id ? `${opened.id}/` : ""), body);
    dialog.close();
  } catch (error) {
    showNotice(byId("set-messages"), "bad", error.message);
  } finally {
    event.submitter.disabled = false;
  }
  await refresh();
});

form.elements.kind.addEventListener("change", showKind);
byId("add-label").addEventListener("click", () => addRow().focus());
byId("set-cancel").addEventListener("click", () => dialog.close());
document.addEventListener("click", ({ target }) => {
  const id = target.closest("[data-edit-set]")?.dataset.editSet;
  if (id) open(readJsonScript("stored-sets").find((set) => set.id === Number(id)) ?? NEW_SET);
});
