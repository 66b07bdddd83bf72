"""A resting ECG in the editor: a cart's layouts, with the measuring lead still editable."""

from io import BytesIO

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.using import button
from tests.inference.twelve_leads import FS, eight_leads
from tests.resting import write_resting
from tests.site import sign_in

LIMBS = ["I", "II", "III (derived)", "aVR (derived)", "aVL (derived)", "aVF (derived)"]
CHEST = [f"V{number}" for number in range(1, 7)]
BOXES = "nodes => nodes.map((node) => [node.textContent, node.getBoundingClientRect().toJSON()])"


@pytest.fixture(scope="module")
def ecgs(site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ecgs")
    for number in range(3):
        write_resting(folder, f"ecg{number}", eight_leads(noise_mv=0.004 + number / 1000))
    site.run("import", folder, "--project", "study", "--lead", "II")
    site.add_users("study", reviewer="reviewer")
    return site.start()


@pytest.fixture
def page(ecgs, new_page):
    page = new_page()
    sign_in(page, ecgs.url, "reviewer")
    return page


def open_ecg(page, site, number, query=""):
    page.goto(f"{site.url}/projects/study/recordings/{number}/editor/{query}")
    return Editor(page)


def choose(editor, menu, label):
    editor.page.locator(f'[data-menu="{menu}"]').click()
    editor.choose(label)


def columns(page):
    """The names on the paper, column by column."""
    found = {}
    for name, box in page.locator("#marks .lead-name").evaluate_all(BOXES):
        found.setdefault(round(box["x"] / 20), []).append((box["y"], name))
    return [[name for _, name in sorted(found[x])] for x in sorted(found)]


def test_it_opens_as_a_cart_prints_it_and_remembers_another_layout(page, ecgs):
    editor = open_ecg(page, ecgs, 1)
    strip = "II (measuring lead)"
    assert columns(page) == [[*LIMBS[:3], strip], LIMBS[3:], CHEST[:3], CHEST[3:]]
    paper, marks = (page.locator(name).bounding_box() for name in ("#paper", "#marks"))
    assert paper["height"] - 5 < marks["height"] <= paper["height"]
    # At 25 mm/s and 10 mm/mV, 1 mV is as long as 400 ms.
    pulses = page.locator("#marks .pulse").evaluate_all("nodes => nodes.map((node) => node.getBBox().height)")
    assert pulses == pytest.approx([editor.pixels(0.4 * FS)] * 4, abs=0.1)
    for name in ("Episodes", "Find", "RR plots", "Next segment", "Submit range…"):
        expect(button(page, name)).to_be_hidden()

    choose(editor, "layout", "6×2 with a rhythm strip")
    expect(page.locator("#marks .pulse")).to_have_count(7)
    choose(editor, "lead", "V5")
    expect(page.locator("#marks .lead-name")).to_have_text(["V5"])
    editor = open_ecg(page, ecgs, 2)
    assert columns(page) == [[*LIMBS, strip], CHEST]
    choose(editor, "layout", "All leads stacked")
    expect(page.locator("#marks .pulse")).to_have_count(12)
    assert columns(page) == [["I", strip, *LIMBS[2:], *CHEST]]


def test_beats_and_marks_are_edited_on_the_measuring_lead_at_any_speed(page, ecgs):
    editor = open_ecg(page, ecgs, 1)
    first, second = editor.stored()["beats"][:2]
    editor.reclass(second, "A")
    # The rhythm strip has the marks, so a click on lead I only selects.
    page.mouse.click(*editor.point(first, 150))
    assert editor.stored_beat(first)["t_end"] == first["t_end"]
    editor.drag(first, "t_end", 20)
    assert editor.stored_beat(first)["t_end"] == pytest.approx(first["t_end"] + 20, abs=3)

    moved = editor.stored_beat(first)["t_end"]
    choose(editor, "speed", "200 mm/s")
    expect(page.locator("#marks .pulse")).to_have_count(8 * 4)
    x, y = editor.centre(first, "t_end")
    samples_a_pixel = (moved - first["qrs_onset"]) / (x - editor.centre(first, "qrs_onset")[0])
    editor.drag_between((x, y), (x - 7 / samples_a_pixel, y))
    assert editor.stored_beat(first)["t_end"] == moved - 7
    assert editor.stored_beat(second)["symbol"] == "A"


def test_the_measuring_lead_changes_until_someone_has_worked_and_the_report_is_one_page(page, ecgs):
    def change_to(lead):
        page.goto(f"{ecgs.url}/projects/study/recordings/3/")
        button(page, "Change the measuring lead").click()
        page.get_by_role("dialog").get_by_role("combobox").select_option(lead)
        button(page, "Change").click()

    change_to("V5")
    expect(page.get_by_text("V5 at 500 Hz")).to_be_visible()
    expect(page.get_by_role("link", name="Episodes")).to_have_count(0)
    editor = open_ecg(page, ecgs, 3)
    assert columns(page)[0][-1] == "V5 (measuring lead)"
    editor.reclass(editor.stored()["beats"][3], "A")
    editor.press("8")
    expect(page.locator("#statement")).to_contain_text("10 beats, with 1 supraventricular.")
    assert faults(page) == []
    assert len(PdfReader(BytesIO(page.pdf(prefer_css_page_size=True))).pages) == 1
    change_to("V2")
    expect(page.get_by_role("dialog")).to_contain_text("ecg2 stays on lead V5. Someone has worked on it")
