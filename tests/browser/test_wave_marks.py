"""P onsets, P ends and QRS ends, from ticking them in the settings to editing them by pointer and key."""

import pytest
from playwright.sync_api import expect

from tests.browser.editing import Editor
from tests.browser.simulated import ONSET, T_END, r_peaks
from tests.records import write_marks, write_record
from tests.site import sign_in

pytestmark = pytest.mark.browser

P_ONSET, P_END, QRS_END = -68, -32, 18  # samples from the R


def write_delineated(folder):
    header = write_record(folder, "marked", 0, 60)
    places = (P_ONSET, -50, P_END, ONSET, 0, QRS_END, T_END - 30, T_END)
    shape = list(zip(places, "(p)(N)t)", strict=True))
    roomy = [r for before, r in zip([0, *r_peaks(0, 59)], r_peaks(0, 59), strict=False) if r - before > 170]
    write_marks(header, "pu0", [(0, "+", "(N"), *((r + at, symbol) for r in roomy for at, symbol in shape)])
    return header


def test_the_marks_are_chosen_and_then_edited_by_pointer_and_key(site, new_page, tmp_path):
    site.add_users("study", admin="admin")
    page = new_page()
    sign_in(page, site.start("--no-workers").url, "admin")
    page.goto(f"{site.url}/projects/study/settings/")
    for name in ("P onset", "P end", "QRS end"):
        page.get_by_label(name, exact=True).check()
    page.get_by_role("button", name="Save").first.click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    site.run("import", write_delineated(tmp_path), "--project", "study", "--proposal", "pu0")
    page.goto(f"{site.url}/projects/study/recordings/1/editor/")
    editor = Editor(page)
    beats = editor.stored()["beats"]

    def stored(beat, mark):
        """The mark's distance from the R, and its origin."""
        now = editor.stored_beat(beat)
        return now[mark] and now[mark] - now["sample"], now[f"{mark}_origin"]

    editor.drag(beats[2], "p_onset", -20)
    editor.drag(beats[2], "p_end", 60)
    editor.drag(beats[2], "qrs_end", 20)
    assert [stored(beats[2], mark) for mark in ("p_onset", "p_end", "qrs_end")] == [
        (P_ONSET - 20, "edited"),
        (ONSET, "edited"),  # it stops at the QRS
        (QRS_END + 20, "edited"),
    ]
    expect(page.locator("#beat-pr")).to_have_text("200")  # 72 samples at 360 Hz
    expect(page.locator("#beat-qrs")).to_have_text("150")  # 54 samples

    editor.select(beats[3])
    editor.press("(", "(", "}", "'")
    assert [stored(beats[3], mark)[0] for mark in ("p_onset", "p_end", "qrs_end")] == [-70, -31, 19]
    editor.press("Delete")
    assert stored(beats[3], "qrs_end") == (None, "edited")

    editor.select(beats[4])
    editor.press("Shift+W")
    assert [stored(beats[4], mark) for mark in ("p_onset", "p_end")] == [(None, "edited")] * 2
    expect(page.locator("#zoom")).to_contain_text("no P wave")
    editor.press("Control+z")
    expect(editor.shape(beats[4], "p_end")).to_be_attached()
    assert stored(beats[4], "p_end") == (P_END, "proposed")

    page.mouse.click(*editor.point(beats[5], -90), button="right")
    editor.choose("Set the P onset here")
    assert stored(beats[5], "p_onset") == (pytest.approx(-90, abs=4), "edited")

    page.get_by_role("button", name="Apply P onset to").click()
    expect(page.locator("#bulk-summary")).to_contain_text("P onsets would change")
    editor.press("Enter")
    expect(page.locator("#marks .p-onset.bulk").first).to_be_attached()
    carried = [beat for beat in editor.stored()["beats"] if beat["p_onset_origin"] == "bulk"]
    assert all(-95 <= beat["p_onset"] - beat["sample"] < P_ONSET for beat in carried)
