// Lists the sections of a long page in its `#contents`, and marks the one that is being read.
import { byId, element } from "../lib/dom.js";

const contents = byId("contents");
const sections = [...contents.parentElement.querySelectorAll("section[id]:has(> h2)")];
const links = sections.map((each) =>
  element("a", { href: `#${each.id}` }, each.querySelector("h2").textContent),
);
contents.append(...links);

function mark() {
  const passed = sections.findLastIndex((each) => each.getBoundingClientRect().top < innerHeight / 4);
  // The last sections cannot be scrolled to the top, so there the one that was asked for counts.
  const isAtEnd = scrollY + innerHeight >= document.documentElement.scrollHeight - 1;
  const asked = isAtEnd ? links.findIndex((link) => link.hash === location.hash) : 0;
  const current = Math.max(passed, asked, 0);
  links.forEach((link, at) => (link.ariaCurrent = at === current ? "location" : null));
}

addEventListener("scroll", mark, { passive: true });
addEventListener("hashchange", mark);
mark();
