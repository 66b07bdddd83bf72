/** Building and updating SVG elements. */

import { setText } from "./dom.js";

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {[tag: string, attributes: Record<string, string | number>, text?: string]} Shape */

const drawn = new WeakMap();

/** Makes an SVG element's children the given shapes, touching only what differs. @param {Shape[]} shapes */
export function draw(parent, shapes) {
  const held = drawn.get(parent) ?? [];
  const now = shapes.map(([tag, attributes, text], at) => {
    let { node, before } = held[at] ?? {};
    if (node?.tagName !== tag) {
      const fresh = svgElement(tag);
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

export function svgElement(tag, attributes = {}, ...children) {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** An SVG path through values, broken at gaps. @param {(at: number) => number} x @param {(value: number) => number} y */
export function pathThrough(values, x, y, decimals = 1) {
  let [path, pen] = ["", "M"];
  values.forEach((value, at) => {
    const missing = value === null || Number.isNaN(value);
    if (!missing) path += `${pen}${x(at).toFixed(decimals)} ${y(value).toFixed(decimals)}`;
    pen = missing ? "M" : "L";
  });
  return path;
}
