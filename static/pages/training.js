// The training form: only the choices that fit together, and a grid where a setting has several values.
import { byId, readJsonScript, element } from "../lib/dom.js";

const form = byId("training");
const place = byId("training-settings");
const weights = byId("class-weights");
const architectures = readJsonScript("architectures");
let settingsShown;

const PRESET_NAMES = {
  fast: "Fast (minutes)",
  paper: "As published (hours)",
  shipped: "As the built-in models (hours)",
};

/** @param {[string, string][]} options Each value with its label. */
function setOptions(select, options, usual) {
  const chosen = [select.selectedOptions[0]?.value, usual].find((wanted) =>
    options.some(([value]) => value === wanted),
  );
  select.replaceChildren(
    ...options.map(([value, label]) => new Option(label, value, false, value === chosen)),
  );
}

const plain = (name) => [name, name];

function offerChoices() {
  const { task, parent, architecture, preset } = form.elements;
  const starts = readJsonScript("starts").filter((each) => each.task === task.value);
  const named = ({ name, current }) => [name, current ? `${name} (current)` : name];
  setOptions(
    parent,
    [["", "Scratch: a new network"], ...starts.map(named)],
    starts.find((each) => each.current)?.name,
  );
  const from = starts.find((each) => each.name === parent.value);

  const serving = architectures.filter((each) =>
    from ? each.name === from.architecture : each.tasks.includes(task.value),
  );
  setOptions(
    architecture,
    serving.map((each) => plain(each.name)),
    "tcn",
  );
  const chosen = serving.find((each) => each.name === architecture.value);
  const fits = (name) => !from || (name === "paper") === (from.preset === "paper");
  setOptions(
    preset,
    chosen.presets.filter(fits).map((name) => [name, PRESET_NAMES[name] ?? name]),
    "fast",
  );
  byId("architecture-description").textContent = chosen.description;
  byId("tune").hidden = form.elements.tune.disabled = !from;
  byId("imagenet").hidden = form.elements.imagenet.disabled = !chosen.imagenet || Boolean(from);

  const key = [task, parent, architecture, preset].map((select) => select.value).join();
  if (key === settingsShown) return;
  settingsShown = key;
  const free = Object.entries(chosen.settings[task.value][preset.value]).filter(
    ([, { binds }]) => !(from && binds),
  );
  place.replaceChildren(...free.map(([name, setting]) => fieldFor(name, setting, Boolean(from))));
}

function fieldFor(name, { usual, choices, least, most }, fineTuning) {
  const input = (attributes) => element("input", { ...attributes, "data-setting": name });
  const label = name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  if (!choices) {
    const placeholder = fineTuning && name === "learning_rate" ? `0.3 × ${usual}` : usual;
    return element(
      "label",
      { class: "field" },
      label,
      input({ placeholder, size: 11, title: `${least} to ${most}` }),
    );
  }
  const box = (value) =>
    element(
      "label",
      { class: "check" },
      input({ type: "checkbox", value: String(value), checked: value === usual }),
      String(value),
    );
  return element("fieldset", { class: "row" }, element("legend", {}, label), ...choices.map(box));
}

/** Text that is not a number is sent as typed, so that the server can say what is wrong with it. */
const valueOf = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);
const partsOf = (text) =>
  text
    .split(/[,;]/)
    .map((part) => part.trim())
    .filter(Boolean);

function collectSettings() {
  const values = {};
  for (const input of place.querySelectorAll("[data-setting]")) {
    const given =
      input.type !== "checkbox" ? partsOf(input.value).map(valueOf) : input.checked ? [input.value] : [];
    (values[input.dataset.setting] ??= []).push(...given);
  }
  const isUsual = (name, value) => place.querySelector(`[data-setting="${name}"][checked]`)?.value === value;
  const single = Object.entries(values).filter(
    ([name, given]) => given.length === 1 && !isUsual(name, given[0]),
  );
  const axes = Object.entries(values).filter(([, given]) => given.length > 1);
  const weighed = partsOf(weights.value).map((part) => part.split(/[\s=:]+/));
  const put = (name, entries) => (form.elements[name].value = JSON.stringify(Object.fromEntries(entries)));
  put(
    "settings",
    single.map(([name, [value]]) => [name, value]),
  );
  put("grid", axes);
  put(
    "class_weights",
    weighed.map(([name, weight = "none"]) => [name, valueOf(weight)]),
  );

  const cells = axes.reduce((count, [, given]) => count * given.length, 1);
  form.dataset.api = cells > 1 ? form.dataset.grid : form.dataset.single;
  byId("train").textContent = cells > 1 ? `Train a grid of ${cells}` : "Train";
}

function update() {
  offerChoices();
  collectSettings();
}

// The first tick of another choice replaces the default. Further ticks add to it.
place.addEventListener("input", ({ target }) => {
  const group = target.closest("fieldset");
  if (!group || group.dataset.touched) return;
  group.dataset.touched = "yes";
  if (target.checked) group.querySelector("[checked]").checked = false;
});
form.addEventListener("input", ({ target }) => (target.matches("select") ? update() : collectSettings()));
document.addEventListener("refreshed", update);
update();
