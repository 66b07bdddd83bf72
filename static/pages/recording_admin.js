// Renaming, moving, describing and deleting recordings: those that are ticked in the list, or the one whose page this is.
import { request } from "../lib/api.js";
import { byId, notice, setText, showNotice } from "../lib/dom.js";
import { formatList, formatNumber, plural } from "../lib/formatting.js";
import { refresh } from "./refresh.js";

const [moving, deleting] = ["move", "delete"].map((name) => byId(`${name}-dialog`));
const MAX_NAMED = 20;
const { api, own, name: ownName, list, fields: fieldsApi } = moving.dataset;
/** The chosen recordings' names by id. They are kept here, because the list is replaced whenever an analysis ends. */
const chosen = new Map(own ? [[own, ownName]] : []);
const boxes = () => [...document.querySelectorAll("[data-recording]")];

function showChoice() {
  if (own) return;
  for (const box of boxes()) box.checked = chosen.has(box.dataset.recording);
  const all = byId("choose-all");
  if (all) all.checked = boxes().every((box) => box.checked);
  byId("chosen").hidden = !chosen.size;
  document.querySelector("#chosen strong").textContent = plural(chosen.size, "recording");
}

function open(dialog) {
  const form = dialog.querySelector("form");
  form.reset();
  showNotice(form);
  dialog.querySelector("[data-what]").textContent =
    chosen.size === 1 ? [...chosen.values()][0] : plural(chosen.size, "recording");
  dialog.querySelector("[data-cancel]").onclick = () => dialog.close();
  dialog.showModal();
  return form;
}

async function act(dialog, action, more) {
  await request("POST", `${api}${action}/`, { recordings: [...chosen.keys()], ...more });
  dialog.close();
  if (own && action === "delete") return location.assign(list);
  if (!own) chosen.clear();
  await refresh();
}

/** Opens a dialog whose fields are the request's. */
function askTo(dialog, action) {
  const form = open(dialog);
  form.onsubmit = (event) => {
    event.preventDefault();
    act(dialog, action, Object.fromEntries(new FormData(form))).catch((error) =>
      showNotice(form, "bad", error.message),
    );
  };
}

async function askToSetField() {
  const dialog = byId("fields-dialog");
  const form = open(dialog);
  const { field, text } = form.elements;
  const showError = (error) => showNotice(form, "bad", error.message);
  form.onsubmit = (event) => {
    event.preventDefault();
    act(dialog, "fields", { values: { [field.value]: text.value } }).catch(showError);
  };
  try {
    const { results } = await request("GET", fieldsApi);
    field.replaceChildren(...results.map(({ name }) => new Option(name, name)));
    if (!results.length) showNotice(form, "warn", "This project has no fields yet.");
  } catch (error) {
    showError(error);
  }
}

function askToRename({ name, code, subjectApi }) {
  const dialog = byId("rename-dialog");
  const form = open(dialog);
  const fields = form.elements;
  [fields.name.value, fields.code.value] = [name, code];
  fields.name.select();
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await request("PATCH", `${api}${own}/`, { name: fields.name.value, was: name });
      if (fields.code.value !== code) await request("PATCH", subjectApi, { code: fields.code.value });
      location.reload();
    } catch (error) {
      showNotice(form, "bad", error.message);
      await refresh();
    }
  };
}

/**
 * The first attempt is refused with the releases that hold the recordings. Only then can deletion be forced.
 */
function askToDelete() {
  const form = open(deleting);
  const [warning, confirm] = [form.querySelector("[data-warning]"), form.querySelector(".danger")];
  const names = [...chosen.values()].slice(0, MAX_NAMED);
  if (chosen.size > MAX_NAMED) names.push(`${formatNumber(chosen.size - MAX_NAMED)} more`);
  setText(form.querySelector("[data-names]"), `The samples of ${formatList(names)} will be deleted.`);
  let warned = false;
  warning.replaceChildren();
  confirm.textContent = "Delete";
  form.onsubmit = (event) => {
    event.preventDefault();
    act(deleting, "delete", { despite_releases: warned }).catch((error) => {
      if (error.code !== "released") return showNotice(form, "bad", error.message);
      warning.replaceChildren(notice("warn", error.message));
      confirm.textContent = "Delete anyway";
      form.querySelector("[data-cancel]").focus();
      warned = true;
    });
  };
}

document.addEventListener("click", ({ target }) => {
  if (target.matches('[data-tend="rename"]')) askToRename(target.dataset);
  if (target.matches('[data-tend="move"]')) askTo(moving, "move");
  if (target.matches('[data-tend="lead"]')) askTo(byId("lead-dialog"), "measuring-lead");
  if (target.matches('[data-tend="fields"]')) askToSetField();
  if (target.matches('[data-tend="delete"]')) askToDelete();
});
document.addEventListener("change", ({ target }) => {
  const changed = target.id === "choose-all" ? boxes() : boxes().filter((box) => box === target);
  for (const { dataset } of changed) {
    if (target.checked) chosen.set(dataset.recording, dataset.name);
    else chosen.delete(dataset.recording);
  }
  if (changed.length) showChoice();
});
document.addEventListener("refreshed", showChoice);
