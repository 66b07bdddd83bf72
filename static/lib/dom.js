/** Building and updating elements. Strings become text nodes, so a user's text is never parsed as markup. */

/** @param {string} id */
export const byId = (id) => document.getElementById(id);

/**
 * @param {string} tag
 * @param {Record<string, unknown>} [attributes] A function is a listener: `{click: …}`. False is left out.
 * @param {...(Node | string | false | null | undefined)} children
 */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

/** Writes only if the text differs, so that nothing is laid out or announced for no reason. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setAttribute(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

export function setShown(node, shown) {
  if (node.hidden === Boolean(shown)) node.hidden = !shown;
}

/** Calls `compute` only when an argument differs from the last call's. */
export function memo(compute) {
  let last, result;
  return (...given) => {
    if (!last || given.some((value, at) => value !== last[at])) result = compute(...given);
    last = given;
    return result;
  };
}

/** A colour of site.css in the present theme, for canvas and Plotly. Draw again in `onThemeChange`. */
export const cssColour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

/** Calls `redraw` when the system turns dark or light, and around printing, which is always light, until `signal` aborts. */
export const onThemeChange = (redraw, signal) =>
  matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () => redraw(), {
    signal,
  });

/** A message box. `tone` is "good", "warn" or "bad". */
export const notice = (tone, ...children) =>
  element("div", { class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" }, ...children);

/** Shows a message at the end of `parent`, replacing the previous one. Without a tone, it only removes it. */
export function showNotice(parent, tone, ...children) {
  parent.querySelector(":scope > .notice")?.remove();
  if (tone) parent.append(notice(tone, ...children));
}

/** Reads the value that a template wrote with `json_script`. */
export const readJsonScript = (id) => JSON.parse(byId(id).textContent);
