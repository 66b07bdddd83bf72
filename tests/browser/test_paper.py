"""Reading the trace: the paper's scale, its display, and the measuring aids."""

import math

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.simulated import ONSET, T_END
from tests.browser.using import button
from tests.records import FS, real_ecg

pytestmark = pytest.mark.browser

#: Across and up, in screen pixels, between the fine rules of each direction.
BOX = """() => {
  const [upright, level] = document.querySelectorAll("#grid .fine");
  const step = (rules, extent) => rules.getBBox()[extent] / (rules.getAttribute("d").split("M").length - 2);
  return [step(upright, "width"), step(level, "height")];
}"""


def choose(editor, menu, choice):
    """By keyboard."""
    editor.page.get_by_role("button", name=menu).press("Enter")
    editor.page.get_by_role("menu").get_by_text(choice, exact=True).locator("..").press("Enter")
    editor.page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")


def rise_px(editor, low, high):
    """How far one beat's T-end is drawn above another's."""
    return float(editor.shape(low, "t_end").get_attribute("cy")) - float(
        editor.shape(high, "t_end").get_attribute("cy")
    )


def test_boxes_are_square_and_true_to_speed_and_gain_in_any_window(editor, beats):
    page = editor.page
    low, high = sorted(beats[1:3], key=lambda beat: real_ecg()[beat["t_end"]])
    rise_mv = (real_ecg()[high["t_end"]] - real_ecg()[low["t_end"]]) / 200
    assert rise_mv > 0.05
    for width, speed, gain in ((1366, 25, 10), (1100, 12.5, 20), (1920, 50, 5)):
        page.set_viewport_size({"width": width, "height": 768})
        choose(editor, "mm/s", f"{speed} mm/s")
        choose(editor, "mm/mV", f"{gain} mm/mV")
        across, up = page.evaluate(BOX)
        assert across == pytest.approx(up, rel=0.005)
        assert editor.pixels(FS) == pytest.approx(speed * across, rel=0.005)
        assert rise_px(editor, low, high) == pytest.approx(rise_mv * gain * up, abs=0.15)
    choose(editor, "Lead", "Invert")
    assert rise_px(editor, low, high) == pytest.approx(-rise_mv * gain * up, abs=0.15)


def test_a_filter_moves_no_mark_and_leaves_the_measuring_view_alone_until_asked(editor, beats):
    page = editor.page
    editor.select(beats[3])
    expect(page.locator("#beat-rr")).to_have_text(
        str(round((beats[3]["sample"] - beats[2]["sample"]) / 0.36))
    )

    def drawn():
        curves = [
            page.locator(each).first.get_attribute("d") for each in ("#trace .js-line:visible", "#zoom .own")
        ]
        return np.array([*curves, editor.shape(beats[3], "t_end").get_attribute("cx")])

    plain = drawn()
    choose(editor, "Filter", "0.5–40 Hz")
    assert list(drawn() != plain) == [True, False, False]
    choose(editor, "Filter", "Filter the selected beat too")
    assert list(drawn() != plain) == [True, True, False]
    assert editor.stored()["revision"] is None


def test_the_selected_beat_is_measured_and_calipers_march_from_it(editor, beats):
    page = editor.page
    rr_s, qt_s = (beats[3]["sample"] - beats[2]["sample"]) / FS, (T_END - ONSET) / FS
    editor.select(beats[3])
    measured = (rr_s, qt_s, qt_s / math.sqrt(rr_s), qt_s / math.cbrt(rr_s))
    expect(page.locator(".intervals dd")).to_have_text([str(round(1000 * seconds)) for seconds in measured])
    button(page, "Tangent").click()
    expect(page.locator("#zoom .tangent")).to_have_count(1)

    editor.press("c", "Shift+ArrowRight")
    legs_s = rr_s + 1 / FS
    expect(page.locator("#marks .reading")).to_have_text(
        f"{round(1000 * legs_s)} ms · {round(60 / legs_s)}/min"
    )
    rules = page.locator("#marks .march").evaluate_all("rules => rules.map((rule) => rule.getBBox().x)")
    assert len(rules) >= 30 / legs_s - 3
    assert np.median(np.diff(rules)) == pytest.approx(editor.pixels(legs_s * FS), abs=0.05)
