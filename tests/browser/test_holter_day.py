"""A day's Holter, from its upload through groups and episodes to an approved report."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.accessible import faults
from tests.browser.bulk import Many
from tests.browser.editing import Editor
from tests.browser.simulated import r_peaks
from tests.browser.using import button, download, follow, label_links
from tests.records import real_ecg, write_marks

pytestmark = pytest.mark.browser

#: The day is stitched from pieces of five minutes, of which every third sample is kept.
FS, PIECE_S, PIECES = 120, 300, 288
#: The pieces that hold a run of V beats, with the number of its beats, and the piece that holds a pause.
RUNS, PAUSE = {30: 5, 150: 9, 250: 3}, 200


def marks_of(number):
    """A piece's simulated proposal. Its last mark lies at its end, so the next piece can follow it."""
    rs = [sample // 3 for sample in r_peaks(0, PIECE_S - 1)]
    run = rs[100 : 100 + RUNS.get(number, 0)]
    marks = [(0, "+", "(N"), (PIECE_S * FS, "+", "(N")]
    marks += [(run[0] - 12, "+", "(VT"), (run[-1] + 36, "+", "(N")] if run else []
    for r in rs[:200] + rs[200 + 14 * (number == PAUSE) :]:
        marks += [(r - 5, "("), (r, "V" if r in run else "N"), (r + 23, "t"), (r + 33, ")")]
    return marks


def write_day(folder):
    header = folder / "day.hea"
    np.tile(real_ecg()[::3], PIECES).astype("<i2").tofile(folder / "day.dat")
    header.write_text(f"day 1 {FS} {PIECES * PIECE_S * FS} 08:00:00\nday.dat 16 200/mV 16 0 0 0 0 MLII\n")
    pieces = {}
    for number in (0, PAUSE, *RUNS):
        write_marks(header, "pu0", marks_of(number))
        pieces[number] = header.with_suffix(".pu0").read_bytes()[:-2]  # without the mark that ends the file
    header.with_suffix(".pu0").write_bytes(
        b"".join(pieces.get(at, pieces[0]) for at in range(PIECES)) + b"\0\0"
    )
    return [header.with_suffix(suffix) for suffix in (".hea", ".dat", ".pu0")]


def open_view(page, name):
    follow(page, name, page.get_by_role("navigation", name="Views of this recording"))


def press(page, key):
    expect(page.locator("#work")).to_have_attribute("aria-busy", "false")
    page.keyboard.press(key)


def test_a_day_goes_from_upload_through_groups_and_episodes_to_an_approved_report(page, tmp_path):
    page.locator(".dropzone input[type=file]").first.set_input_files(write_day(tmp_path))
    page.get_by_label("Use .pu0 as").select_option("proposal")
    button(page, "Import").click()
    with page.expect_event("load"):
        label_links(page).click()

    many = Many(editor := Editor(page))
    expect(page.locator("#errors-left")).to_contain_text("Errors left, roughly")
    many.press("w")
    expect(many.groups.first).to_be_visible()
    many.press("End", "v")
    expect(many.message).to_contain_text("onfirmed")
    button(many.view, "Episodes").click()

    episodes, badges = (
        page.get_by_role("option").filter(has=page.locator("svg")),
        page.locator("#work .badge"),
    )
    expect(episodes.first).to_contain_text(re.compile(r"Ventricular tachycardia.*9 beats.*20:3\d:"))
    assert faults(page) == []
    for key in ("t", "Enter", "a", "r"):
        press(page, key)
    expect(badges).to_contain_text(["✓ Confirmed", "Now: Supraventricular tachycardia", "Rejected"])
    expect(page.locator("#save-state")).to_have_text("✓ Saved")
    press(page, "Control+z")
    expect(badges.nth(2)).to_have_text("To check")
    press(page, "r")
    expect(button(page, "Ventricular tachycardia 1")).to_be_visible()

    open_view(page, "Full disclosure")
    page.get_by_label("On a page").select_option("60")
    page.get_by_label("Go to").fill("20:31")
    page.keyboard.press("Enter")
    expect(page.locator("#page-summary")).to_contain_text(re.compile(r"20:00:00 to 21:00:00: .* 9 V, 0 A"))
    press(page, "Escape")
    page.locator("#page-canvas").click(position={"x": 600, "y": 12})
    expect(page.locator("#zoomed .band-time")).to_contain_text("20:00:")
    assert faults(page) == []

    open_view(page, "Changes")
    expect(page.locator("#removed-dangers")).to_have_text(
        "This reading removed or renamed 2 episodes of a dangerous rhythm."
    )
    expect(page.locator("#totals")).to_contain_text("Beats relabelled8")
    assert faults(page) == []

    open_view(page, "Editor")
    editor = Editor(page)
    editor.press("Control+Enter")
    editor.answer("Submit and approve")
    expect(editor.toast).to_have_text("2,880 segments approved.")

    editor.press("8")
    page.get_by_label("Findings").fill("One run of VT.")
    page.get_by_role("button", name="Edit the strip: The longest pause").click()
    page.get_by_label("Caption").fill("A pause at night")
    button(page, "Save the strip").click()
    expect(page.locator("figure", has_text="A pause at night, day 2, 00:4").get_by_role("img")).to_have_count(
        2
    )
    button(page, "Approve the report").click()
    expect(page.locator("#approval")).to_contain_text("Approved by admin on")
    pages = PdfReader(download(page, page.locator("#pdf"), tmp_path)).pages
    text = " ".join(" ".join(each.extract_text() for each in pages).split())
    for words in (
        "Approved by admin on",
        "One run of VT.",
        "Chosen strips Ventricular tachycardia: ",
        "A pause at night",
    ):
        assert words in text
