"""Waves stay on their lead, AF rules out A within a segment, and undo says what it did."""

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

from tests.browser.editing import Editor
from tests.browser.simulated import ONSET, T_END, r_peaks
from tests.browser.using import button
from tests.records import FS, real_ecg, write_marks
from tests.site import sign_in

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def two_leads(site, tmp_path_factory):
    """Two recordings of leads II and V5, in which every fourth beat is proposed as an A."""
    folder = tmp_path_factory.mktemp("two_leads")
    layout = {"units": ["mV"] * 2, "fmt": ["16"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2}
    for number in (1, 2):
        lead = real_ecg()[: 60 * FS - number]
        signal = np.column_stack([lead, -lead // 2])
        wfdb.wrsamp(f"r{number}", FS, sig_name=["II", "V5"], d_signal=signal, write_dir=str(folder), **layout)
        marks = [
            (sample + offset, symbol)
            for at, sample in enumerate(r_peaks(0, 59))
            for offset, symbol in ((ONSET, "("), (0, "NNNA"[at % 4]), (T_END - 30, "t"), (T_END, ")"))
        ]
        write_marks(folder / f"r{number}.hea", "pu0", [(0, "+", "(N"), *marks])
    site.run("import", folder, "--project", "leads", "--proposal", "pu0")
    site.tokens = site.add_users("leads", reviewer="reviewer")
    return site.start("--no-workers")


@pytest.fixture
def open_at(two_leads, new_page):
    page = new_page()
    sign_in(page, two_leads.url, "reviewer")

    def open_at(recording, query=""):
        page.goto(f"{two_leads.url}/projects/leads/recordings/{recording}/editor/{query}")
        return Editor(page)

    return open_at


def test_waves_are_edited_only_on_the_measuring_lead(open_at):
    editor = open_at(1, "?lead=V5")
    beat = editor.stored()["beats"][2]
    editor.select(beat)
    editor.press("t")
    expect(editor.toast).to_have_text("Waves belong to lead II. Show that lead to edit them.")
    editor.press("Shift+ArrowRight", "u", ",", "p")
    editor.page.mouse.click(*editor.point(beat, 80))
    editor.drag(beat, "t_end", 25)
    assert editor.stored_beat(beat) == beat

    button(editor.page, "Show II").click()
    expect(editor.page.locator("#shown-lead")).to_have_text("II")
    editor.press("Shift+ArrowRight")
    assert editor.stored_beat(beat)["t_end"] == beat["t_end"] + 1

    # In a stack, a click sets a T-end on the measuring lead's trace alone.
    editor = open_at(1, "?lead=II&lead=V5")
    x, band = editor.point(beat, 70, "band")
    editor.page.mouse.click(x, band - 20)
    assert editor.stored_beat(beat)["t_end"] == beat["t_end"] + 1
    editor.page.mouse.click(*editor.point(beat, 70))
    assert editor.stored_beat(beat)["t_end"] == beat["sample"] + 70


def test_af_in_a_segment_rules_out_a_and_undo_tells_the_truth_after_approval(two_leads, open_at):
    editor = open_at(2)
    proposed = editor.stored()["beats"]
    editor.select(proposed[4])
    editor.press("f")
    expect(editor.toast).to_contain_text("A beats changed to N: AF rules out A.")
    assert [at for at, beat in enumerate(editor.stored()["beats"]) if beat["class"] == "A"] == [3]
    editor.press("Control+z")
    expect(editor.toast).to_have_text("Undid painting rhythm.")
    assert editor.stored()["beats"] == proposed

    editor.press("[", "ArrowDown")
    editor.wait_for_segment(1)
    editor.press("]", "o")
    expect(editor.toast).to_contain_text("Painted Other rhythm")
    headers = {"Authorization": f"Token {two_leads.tokens['reviewer']}"}
    whole = {"first": 0, "stop": 2, "approve": True}
    assert editor.page.request.post(f"{editor.api}submit/", data=whole, headers=headers).ok
    editor.press("Control+z")
    expect(editor.toast).to_have_text(
        "Nothing changed: the marks of painting Other rhythm are approved. A reviewer can reopen them."
    )
