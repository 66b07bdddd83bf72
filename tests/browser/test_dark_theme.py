"""What scripts draw follows the system's theme while the page is open, and prints light."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

#: The colour of the first solid pixel in the overview's row of review states.
STATE_BAR = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 92 * devicePixelRatio, canvas.width, 1);
  const at = data.findIndex((value, at) => at % 4 === 3 && value === 255);
  return at < 0 ? null : [...data.slice(at - 3, at)];
}"""
FRAME = "() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))"


def test_the_paper_and_the_overview_turn_dark_and_print_light(editor):
    page = editor.page
    expect(page.locator("#overview-track")).to_have_attribute("aria-busy", "false")

    def look(paper, bold_lines, **media):
        page.emulate_media(**media)
        expect(page.locator("#grid")).to_have_css("background-color", paper)
        expect(page.locator("#grid .bold").last).to_have_css("stroke", bold_lines)
        page.evaluate(FRAME)
        return page.locator("#overview-canvas").evaluate(STATE_BAR)

    assert look("rgb(23, 22, 26)", "rgb(74, 48, 54)", color_scheme="dark") == [0x32, 0x3A, 0x47]
    assert look("rgb(255, 251, 250)", "rgb(242, 197, 193)", media="print") == [0xDF, 0xE3, 0xE8]
