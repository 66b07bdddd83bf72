"""Whether a page, as it stands, meets WCAG A and AA by axe-core in both themes, and fits each screen."""

import os

import pytest

from tests.browser.screens import controls_out_of_reach
from tests.site import ROOT

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"

RUN = """async () => {
  const values = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];
  const { violations } = await axe.run({ runOnly: { type: "tag", values }, resultTypes: ["violations"] });
  return violations.flatMap(({ id, nodes }) => nodes.map((n) => `${id}: ${n.target}: ${n.failureSummary}`));
}"""

CONTRAST = """async () => {
  const runOnly = ["color-contrast", "link-in-text-block"];
  const { violations } = await axe.run({ runOnly, resultTypes: ["violations"] });
  return violations.flatMap(({ nodes }) => nodes.map((n) => `in the dark: ${n.target}: ${n.failureSummary}`));
}"""

OVERFLOWING = """() => {
  const root = document.documentElement;
  const sideways = (node) => node.scrollWidth > node.clientWidth + 1;
  const scrolls = (node) => ["auto", "scroll"].includes(getComputedStyle(node).overflowX);
  const outside = (node) => {
    const { left, top, right, bottom } = node.getBoundingClientRect();
    return left < 0 || top < 0 || right > innerWidth || bottom > innerHeight;
  };
  return [
    ...[root, ...[...document.querySelectorAll("body *")].filter(scrolls)].filter(sideways),
    ...[...document.querySelectorAll("dialog[open], [role=menu]")].filter(outside),
  ].map((node) => `does not fit: ${node.cloneNode().outerHTML}`);
}"""


def faults(page):
    """What is wrong, as lines to read. A test asserts that there are none."""
    if not AXE.exists():
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)("needs axe-core: run npm ci")
    if not page.evaluate("'axe' in window"):
        # Evaluated through the browser's debugger, since the site's policy allows no injected script.
        page.evaluate(f"() => {{ {AXE.read_text()} }}")
    found = page.evaluate(RUN) + page.evaluate(OVERFLOWING)
    page.emulate_media(color_scheme="dark")
    found += page.evaluate(CONTRAST)
    page.emulate_media(color_scheme="light")
    return found + controls_out_of_reach(page)
