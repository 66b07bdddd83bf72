"""Each thing that a person can do on the paper, checked against what the server then holds."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.simulated import ONSET, T_END
from tests.browser.using import button

pytestmark = pytest.mark.browser

SEGMENT = 30 * 360


def after(beat):
    """Where the next beat's stretch starts, and so where rhythm snaps to."""
    return beat["sample"] + T_END + 1


def test_a_click_sets_a_t_end_and_with_shift_a_qrs_onset(editor, beats):
    beat = beats[3]
    editor.page.mouse.click(*editor.point(beat, 80))
    editor.page.keyboard.down("Shift")
    editor.page.mouse.click(*editor.point(beat, -30))
    stored = editor.stored_beat(beat)
    assert (stored["t_end"], stored["t_origin"]) == (beat["sample"] + 80, "edited")
    assert (stored["qrs_onset"], stored["onset_origin"]) == (beat["sample"] - 30, "edited")
    expect(editor.page.locator("#beat-qt")).to_have_text("306")  # 110 samples at 360 Hz


def test_waves_and_beats_are_dragged_by_the_distance_moved(editor, beats):
    editor.drag(beats[2], "t_end", 25)
    editor.drag(beats[4], "qrs_onset", -20)
    editor.drag(beats[6], "sample", 15)
    assert editor.stored_beat(beats[2])["t_end"] == beats[2]["sample"] + T_END + 25
    assert editor.stored_beat(beats[4])["qrs_onset"] == beats[4]["sample"] + ONSET - 20
    assert editor.stored_beat(beats[6])["sample"] == beats[6]["sample"] + 15


def test_a_dragged_t_end_stops_before_the_next_qrs_and_escape_abandons_a_drag(editor, beats):
    editor.drag(beats[2], "t_end", 400)
    assert editor.stored_beat(beats[2])["t_end"] == beats[3]["sample"] + ONSET - 1

    editor.drag(beats[5], "t_end", -30, release=False)
    expect(editor.shape(beats[5], "t_end")).to_have_attribute("data-sample", str(beats[5]["t_end"] - 30))
    editor.press("Escape")
    editor.page.mouse.up()
    expect(editor.shape(beats[5], "t_end")).to_have_attribute("data-sample", str(beats[5]["t_end"]))
    assert editor.stored_beat(beats[5])["t_origin"] == "proposed"


def test_deleting_a_wave_leaves_its_beat_and_a_click_sets_it_again(editor, beats):
    beat = beats[3]
    for mark in ("t_end", "qrs_onset"):
        editor.select(beat, mark)
        editor.press("Delete", "Delete")
    stored = editor.stored_beat(beat)
    assert (stored["t_end"], stored["t_origin"], stored["qrs_onset"]) == (None, "edited", None)
    expect(editor.page.locator("#zoom")).to_contain_text("T-end unmeasurable")

    editor.page.mouse.click(*editor.point(beat, 90))
    editor.page.get_by_role("button", name="Click sets").click()
    editor.choose("Click sets QRS onset")
    editor.page.mouse.click(*editor.point(beat, -12))
    stored = editor.stored_beat(beat)
    assert (stored["t_end"], stored["qrs_onset"]) == (beat["sample"] + 90, beat["sample"] - 12)


def test_keys_step_to_a_beat_and_nudge_its_marks(editor, beats):
    editor.press("ArrowRight", "ArrowRight", "ArrowLeft", *["Shift+ArrowRight"] * 3, ",", ",", ">")
    stored = editor.stored_beat(beats[1])
    assert [stored[mark] - beats[1][mark] for mark in ("t_end", "qrs_onset", "sample")] == [3, -2, 1]


def test_a_t_end_can_be_set_in_the_zoomed_beat(editor, beats):
    editor.select(beats[3])
    zoom = editor.page.locator("#zoom")
    expect(editor.page.locator("#beat-time")).to_contain_text(f"{beats[3]['sample'] // 360:02}.")
    box = zoom.bounding_box()
    # The view runs from 280 ms before the R to 660 ms after it.
    editor.page.mouse.click(box["x"] + box["width"] * (280 + 350) / 940, box["y"] + box["height"] / 2)
    assert editor.stored_beat(beats[3])["t_end"] == beats[3]["sample"] + 126
    expect(zoom).to_contain_text("proposed")


def orange_columns(editor):
    """Where across the window the trace is painted in the colour of V."""
    # The site's policy would block the style element that Playwright's own option adds.
    editor.page.evaluate(
        "css => { const sheet = new CSSStyleSheet(); sheet.replaceSync(css); "
        "document.adoptedStyleSheets = [sheet] }",
        "#marks > g, #grid, .side, #overview, .toolbar, .legend { opacity: 0 }",
    )
    picture = editor.page.screenshot()
    editor.page.evaluate("document.adoptedStyleSheets = []")
    red, green, blue = np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"), dtype=int).T
    return np.flatnonzero(((red - green > 40) & (green - blue > 20)).any(axis=1))


def test_a_beat_is_reclassed_by_key_button_and_menu_and_the_trace_takes_its_colour(editor, beats):
    assert not len(orange_columns(editor))
    editor.reclass(beats[2], "V")
    expect(editor.page.locator("#zoom .neighbour")).to_have_count(0)  # it is the only V
    orange = orange_columns(editor)
    t_ends = [editor.centre(beat, "t_end")[0] for beat in beats[1:3]]
    assert [orange.min(), orange.max()] == pytest.approx(t_ends, abs=2)
    assert np.diff(orange).max() <= 2

    editor.select(beats[4])
    button(editor.page, "A").click()
    editor.select(beats[6])
    editor.press("m")
    editor.choose("Left bundle branch block")
    edited = [(beat["id"], beat["symbol"]) for beat in editor.stored()["beats"] if beat["origin"] == "edited"]
    assert edited == [(beats[2]["id"], "V"), (beats[4]["id"], "A"), (beats[6]["id"], "L")]


def test_a_deleted_beat_is_added_back_on_its_peak_by_pointer_key_or_menu(editor, beats):
    gone = [beats[2], beats[5], beats[8]]
    near_letter, near_trace = editor.point(gone[0], 8, "letters"), editor.point(gone[2], -8)
    for beat in gone:
        editor.select(beat)
        editor.press("Delete")
    assert len(editor.stored()["beats"]) == len(beats) - 3

    editor.page.mouse.dblclick(*near_letter)
    editor.select(beats[6])
    editor.press("i")
    editor.page.mouse.click(*near_trace, button="right")
    editor.choose("Add a beat here")
    added = [beat for beat in editor.stored()["beats"] if beat["origin"] == "edited"]
    assert [abs(new["sample"] - old["sample"]) <= 2 for new, old in zip(added, gone, strict=True)] == [
        True
    ] * 3
    assert {beat["t_origin"] for beat in added} == {"proposed"}


def test_rhythm_is_painted_on_the_band_and_its_edges_move(editor, beats):
    editor.drag_between(editor.point(beats[2], 90, "band"), editor.point(beats[8], 110, "band"))
    editor.choose("Atrial fibrillation")
    assert editor.stored_episodes() == [(after(beats[2]), after(beats[8]), "AF")]

    editor.drag_between(editor.point(beats[8], T_END, "band"), editor.point(beats[11], 90, "band"))
    editor.select(beats[5])
    editor.press("b")
    assert editor.stored_episodes() == [(after(beats[4]), after(beats[11]), "AF")]


def test_rhythm_is_painted_by_keys_and_a_range_stays_in_its_segment(editor, beats):
    editor.select(beats[3])
    editor.press("[", "ArrowRight", "]", "x")
    editor.select(beats[10])
    editor.press("f")
    painted = [(after(beats[2]), after(beats[4]), "unreadable"), (after(beats[9]), SEGMENT, "AF")]
    assert editor.stored_episodes() == painted

    editor.press("[", "]", "ArrowDown")
    editor.wait_for_segment(1)
    editor.press("o")
    assert [span["rhythm"] for span in editor.stored(1)["rhythm"]] == ["other"]
    assert editor.stored_episodes() == painted


def test_undo_and_redo_are_saved_and_lead_back_to_the_segment(editor, beats):
    undo = button(editor.page, "Undo")
    expect(undo).to_be_disabled()
    editor.reclass(beats[2], "V")
    editor.select(beats[4])
    editor.press("Delete", "ArrowDown")
    editor.wait_for_segment(1)

    editor.press("Control+z")
    editor.wait_for_segment(0)
    undo.click()
    expect(undo).to_be_disabled()
    marks = ("id", "symbol", "origin", "t_end")
    assert [[b[key] for key in marks] for b in editor.stored()["beats"]] == [
        [b[key] for key in marks] for b in beats
    ]

    editor.press("Control+Shift+z")
    expect(editor.shape(beats[2])).to_have_text("V")
    assert editor.stored_beat(beats[2])["symbol"] == "V"
    assert editor.stored_beat(beats[4])


def test_history_restores_an_earlier_revision(editor, beats):
    for beat, symbol in ((beats[2], "V"), (beats[4], "A")):
        editor.reclass(beat, symbol)
        editor.stored()
    editor.press("h")
    editor.page.get_by_role("row", name="N changed to V").get_by_role("button").click()
    expect(editor.shape(beats[4])).to_have_text("N")
    assert [editor.stored_beat(beat)["symbol"] for beat in (beats[2], beats[4])] == ["V", "N"]


def test_a_warning_before_submitting_leads_to_its_place(editor, beats):
    editor.select(beats[5])
    editor.press("Delete", "Home", "Enter")
    missing_ms = round((beats[6]["sample"] - beats[4]["sample"]) / 0.36)
    editor.page.get_by_role("dialog").get_by_text(f"A beat may be missing in {missing_ms} ms").click()
    expect(editor.page.locator("#beat-rr")).to_have_text(str(missing_ms))
    assert editor.stored()["layers"]["beats"]["state"] == "draft"


def test_the_address_keeps_the_place_and_the_display_and_no_mark_moves(editor, beats):
    page = editor.page
    track = page.get_by_role("slider")
    track.click(position={"x": 0.75 * track.bounding_box()["width"], "y": 30})
    editor.wait_for_segment(1)
    for menu, choice in (("mm/s", "50 mm/s"), ("Filter", "0.5–40 Hz")):
        page.get_by_role("button", name=menu).click()
        editor.choose(choice)
        expect(page.locator(".toolbar")).to_contain_text(choice)
    page.wait_for_url(re.compile(r"t=4[45].*speed=50&band=monitor"))
    time = page.locator("#beat-time").text_content()

    page.evaluate("localStorage.clear()")
    editor.reload()
    expect(page.locator("#beat-time")).to_have_text(time)
    expect(page.locator(".toolbar")).to_contain_text(re.compile("50 mm/s.*0.5–40 Hz", re.DOTALL))
    assert editor.stored(1)["revision"] is None


def test_the_tour_shows_once_and_the_keys_on_request(editor):
    tour = editor.page.get_by_role("region", name="Guided start")
    for label in ("Next", "Next", "Next", "Next", "Start labelling"):
        button(tour, label).click()
    editor.reload()
    expect(tour).to_be_hidden()
    editor.press("?")
    expect(editor.page.get_by_role("dialog")).to_contain_text("T-end is unmeasurable")


def test_a_dangerous_rhythm_is_painted_by_name_and_listed_with_the_beats_that_do_not_fit_it(editor):
    page = editor.page
    page.keyboard.press("ArrowRight")
    page.keyboard.press("r")
    page.get_by_role("menuitem", name="Ventricular tachycardia", exact=True).click()
    expect(page.locator("#findings li").first).to_contain_text("Ventricular tachycardia")
    expect(page.locator("#findings .finding-mismatch")).to_contain_text("holds 0 V beats")
    expect(page.locator("#marks .band-dangerous").first).to_be_visible()
    expect(page.locator("#beat-fridericia")).to_have_text("–")
    assert editor.stored()["rhythm"][-1]["text"] == "(VT"
