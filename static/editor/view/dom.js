/** Building and updating elements. Text is only ever set as text. */

const SVG = "http://www.w3.org/2000/svg";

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

/** @typedef {[tag: string, attributes: Record<string, string | number>, text?: string]} Shape */

const drawn = new WeakMap();

/** Makes an SVG element's children the given shapes, touching only what differs. @param {Shape[]} shapes */
export function draw(parent, shapes) {
  const held = drawn.get(parent) ?? [];
  const now = shapes.map(([tag, attributes, text], at) => {
    let { node, before } = held[at] ?? {};
    if (node?.tagName !== tag) {
      const fresh = document.createElementNS(SVG, tag);
      if (node) node.replaceWith(fresh);
      else parent.append(fresh);
      [node, before] = [fresh, {}];
    }
    for (const name in before) if (!(name in attributes)) node.removeAttribute(name);
    for (const name in attributes)
      if (before[name] !== attributes[name]) node.setAttribute(name, attributes[name]);
    if (text !== undefined) setText(node, text);
    return { node, before: attributes };
  });
  for (const { node } of held.slice(shapes.length)) node.remove();
  drawn.set(parent, now);
}

export function svgElement(tag, attributes = {}) {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

/** An SVG path through values, broken at gaps. @param {(at: number) => number} x @param {(value: number) => number} y */
export function pathThrough(values, x, y) {
  let [path, pen] = ["", "M"];
  values.forEach((value, at) => {
    const missing = value === null || Number.isNaN(value);
    if (!missing) path += `${pen}${x(at).toFixed(1)} ${y(value).toFixed(1)}`;
    pen = missing ? "M" : "L";
  });
  return path;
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

/** A colour of the style sheet, for canvas and Plotly. */
export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
