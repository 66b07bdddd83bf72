// Building elements. Strings become text nodes, so that nobody's words are ever parsed as markup.

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** A message box. `tone` is "good", "warn" or "bad". */
export function notice(tone, ...children) {
  return element(
    "div",
    { className: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" },
    ...children,
  );
}

/** Show a message at the end of `parent`, in place of the one before. With no tone, only remove that. */
export function tell(parent, tone, ...children) {
  parent.querySelector(":scope > .notice")?.remove();
  if (tone) parent.append(notice(tone, ...children));
}

export function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** What a template's json_script holds. */
export const dataOf = (id) => JSON.parse(document.getElementById(id).textContent);
