// Forms that edit stored values. A PATCH sends only the fields that the user changed, so an old tab cannot
// overwrite the others. `was` holds the old values of the sent fields, and the server refuses if they differ.

/** For each form, a copy that holds the stored values. */
const stored = new WeakMap();

const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

function storedCopy(form) {
  if (!stored.has(form)) {
    stored.set(form, form.cloneNode(true));
    stored.get(form).reset();
  }
  return stored.get(form);
}

function fill(form, name, value) {
  for (const field of form.elements) {
    if (field.name.replace("[]", "") !== name) continue;
    if (field.type === "checkbox") field.checked = Array.isArray(value) ? value.includes(field.value) : value;
    else field.value = value ?? "";
  }
}

/** The body to send. `valuesOf` reads a form's fields. */
export function editsOf(form, valuesOf) {
  const [now, before] = [valuesOf(form), valuesOf(storedCopy(form))];
  const whole = form.dataset.method !== "PATCH";
  const names = Object.keys(now).filter((name) => whole || !same(now[name], before[name]));
  const pick = (values) => Object.fromEntries(names.map((name) => [name, values[name]]));
  return { ...pick(now), was: pick(before) };
}

/** Shows the `current` stored values, except in fields with an edit that is not among the `saved` ones. */
export function takeStored(form, valuesOf, current, saved = {}) {
  const copy = storedCopy(form);
  const [now, before] = [valuesOf(form), valuesOf(copy)];
  for (const name of Object.keys(now).filter((each) => each in current)) {
    if (same(now[name], before[name]) || same(now[name], saved[name])) fill(form, name, current[name]);
    fill(copy, name, current[name]);
  }
}
