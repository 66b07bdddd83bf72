"""A QT study from upload to the signed table: two visits of two subjects, with a simulated reader."""

import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.test_calipers import Calipers
from tests.browser.using import (
    button,
    create_account,
    download,
    drop,
    follow,
    invite,
    open_menu,
    start_labelling,
)
from tests.inference.twelve_leads import eight_leads
from tests.resting import write_resting

pytestmark = pytest.mark.browser

#: The RR, PR, QRS and QT in ms that each ECG is drawn with, and that the reader sets the calipers to.
ECGS = {
    "S1_Day2_a": (1000, 160, 90, 400),
    "S1_Day2_b": (1000, 164, 92, 404),
    "S1_Day10_a": (1000, 170, 94, 460),
    "S1_Day10_b": (1000, 174, 96, 470),
    "S2_Day2_a": (1000, 150, 88, 410),
    "S2_Day10_a": (810, 150, 90, 414),
}
# At an RR of 1 s, QTc is QT. At 0.81 s, QTcB is 414 / 0.9 = 460 and QTcF is 414 / 0.93217 = 444.1.
#: The number of ECGs, their mean HR, RR, PR, QRS, QT, QTcB and QTcF, and the change in each but RR.
BY_HAND = [
    "S1 drug Day 2 2 60.0 1000.0 162.0 91.0 402.0 402.0 402.0 baseline",
    "S1 drug Day 10 2 60.0 1000.0 172.0 95.0 465.0 465.0 465.0 0.0 +10.0 +4.0 +63.0 +63.0 +63.0",
    "S2 placebo Day 2 1 60.0 1000.0 150.0 88.0 410.0 410.0 410.0 baseline",
    "S2 placebo Day 10 1 74.1 810.0 150.0 90.0 414.0 460.0 444.1 +14.1 0.0 +2.0 +4.0 +50.0 +34.1",
]
#: Subjects; those over 450, 480 and 500 ms; those with a baseline; and those who rose by over 30 and 60 ms.
OUTLIERS = [
    "QTcF After baseline drug 1 1 0 0 1 1 1",
    "QTcF After baseline placebo 1 0 0 0 1 1 0",
    "QTcF After baseline (all) 2 1 0 0 2 2 1",
    "QTcF At or before baseline (all) 2 0 0 0",
    "QTcB After baseline drug 1 1 0 0 1 1 1",
    "QTcB After baseline placebo 1 1 0 0 1 1 0",
    "QTcB After baseline (all) 2 2 0 0 2 2 1",
    "QTcB At or before baseline (all) 2 0 0 0",
]


def upload(page, folder):
    table = ["record,subject,visit,treatment"]
    for name, (rr_ms, *intervals_ms) in ECGS.items():
        leads = eight_leads(
            *np.divide(intervals_ms, 1000), r=np.arange(300, 4700, rr_ms // 2), noise_mv=0.002
        )
        write_resting(folder / "ecgs", name, leads)
        subject, day = re.match(r"(S\d)_Day(\d+)", name).groups()
        table.append(f"{name},{subject},Day {day},{'drug' if subject == 'S1' else 'placebo'}")
    (folder / "table.csv").write_text("\n".join(table))
    drop(page, list((folder / "ecgs").iterdir()))
    expect(button(page, "Import")).to_be_visible()
    page.get_by_label("Subjects and splits").set_input_files(folder / "table.csv")
    page.locator("#import-columns").get_by_label("visit").select_option("recording")
    page.locator("#import-columns").get_by_label("treatment").select_option("subject")
    expect(page.locator("#import-status")).to_be_hidden()
    button(page, "Import").click()
    expect(page.locator("#recordings").get_by_role("link", name="Label ")).to_have_count(len(ECGS))


def save_settings(page):
    button(page, "Save").click()
    expect(page.get_by_text("Saved.")).to_be_visible()


def recording_id(page):
    return int(re.search(r"/recordings/(\d+)/", page.url)[1])


def open_calipers(page):
    """The editor remembers that they were open on the last ECG."""
    editor = Calipers(page)
    expect(page.locator("#resting-method")).to_contain_text("Median beats")
    if button(page, "Median beats").get_attribute("aria-pressed") == "false":
        editor.press("w")
    expect(editor.line("t_end")).to_be_attached()
    return editor


def set_calipers(editor, pr_ms, qrs_ms, qt_ms):
    """Move three calipers by key, 10 ms and then a sample at a time, from the proposed QRS onset."""
    (marks,), title = editor.measured()["calipers"], editor.page.locator("#calipers-title")
    steps = (
        ("t_end", "T-end", 0, qt_ms),
        ("p_onset", "P onset", 1, -pr_ms),
        ("qrs_end", "QRS end", 3, qrs_ms),
    )
    for mark, name, further, after_onset_ms in steps:
        editor.press(*["ArrowRight"] * further)
        expect(title).to_have_text(name)
        samples = marks["qrs_onset"] + after_onset_ms // 2 - marks[mark]
        coarse, fine = (".", "Shift+ArrowRight") if samples > 0 else (",", "Shift+ArrowLeft")
        editor.press(*[coarse] * (abs(samples) // 5), *[fine] * (abs(samples) % 5))
    editor.expect_figures(pr_ms=pr_ms, qrs_ms=qrs_ms, qt_ms=qt_ms)


def decide(page, route):
    """Press Enter to submit or approve, and follow the editor to the next ECG if there is one."""
    with page.expect_response(f"**/{route}/") as answered:
        page.keyboard.press("Enter")
    if following := answered.value.json()["next"]:
        expect(page).to_have_url(re.compile(f"/recordings/{following['recording']}/"))
    return following


def rows_of(table):
    return [" ".join(text.split()) for text in table.locator("tbody tr").all_inner_texts()]


def test_two_visits_of_two_subjects_go_from_upload_to_the_signed_table(page, new_page, tmp_path):
    api = page.url.replace("/projects/", "/api/v1/projects/")
    open_menu(page, "Settings")
    page.get_by_label("Blind these readers").select_option("annotators")
    page.get_by_label("Give all of a subject's recordings to one reader").check()
    save_settings(page)
    upload(page, tmp_path)
    names = {each["id"]: each["name"] for each in page.request.get(f"{api}recordings/").json()["results"]}
    open_menu(page, "QT study")
    expect(page.locator("#left-out")).to_contain_text("Not approved yet: 6")

    create_account(reader := new_page(), invite(page, "annotator"), "ann")
    start_labelling(reader)
    order = []
    for _ in ECGS:
        editor = open_calipers(reader)
        assert re.match(r"ECG-[0-9A-F]{8} ", reader.title())
        assert not re.search(r"S\d_Day", reader.content())
        order.append(names[recording_id(reader)])
        set_calipers(editor, *ECGS[order[-1]][1:])
        decide(reader, "submit")
    assert [name[:2] for name in order] in (["S1"] * 4 + ["S2"] * 2, ["S2"] * 2 + ["S1"] * 4)

    open_menu(page, "Review")
    follow(page, "Start reviewing")
    for _ in ECGS:
        open_calipers(page).expect_figures(qt_ms=ECGS[names[recording_id(page)]][3])
        decide(page, "approve")

    open_menu(page, "QT study")
    expect(page.locator("#left-out")).to_contain_text("6 of 6 ECGs are in the table")
    expect(page.locator("#design")).to_contain_text("Baseline: Day 2. guessed")
    page.get_by_text("Change the fields or the baseline").click()
    assert faults(page) == []
    with page.expect_event("load"):
        button(page, "Save the design").click()
    expect(page.locator("#design .badge")).to_have_count(0)
    signed = rows_of(page.locator("#time-points"))
    assert [re.sub(r" ann admin \d{4}-\d\d-\d\d \d\d:\d\d$", "", row) for row in signed] == BY_HAND
    assert all(" ann admin " in row for row in signed)
    assert rows_of(page.locator("#outliers")) == OUTLIERS
    with download(page, page.get_by_role("link", name="Table as CSV"), tmp_path).open(
        encoding="utf-8-sig"
    ) as file:
        found = [(row["qtcf_ms"], row["change_qtcf_ms"], row["approver"]) for row in csv.DictReader(file)]
    assert found == [
        ("402.0", "", "admin"),
        ("465.0", "63.0", "admin"),
        ("410.0", "", "admin"),
        ("444.1", "34.1", "admin"),
    ]
    follow(page, "Subjects' readers")
    expect(page.get_by_label("Reader of S2")).to_have_value("ann")
    assert faults(page) == []

    # The reader reads one again from the proposal, with a QT that is 8 ms longer. The table stays as signed.
    open_menu(page, "Settings")
    page.get_by_label("Share of resting ECGs that their reader reads again").fill("100")
    page.get_by_label("Wait before an ECG is read again").fill("0")
    save_settings(page)
    start_labelling(reader)
    editor, (_, pr_ms, qrs_ms, qt_ms) = open_calipers(reader), ECGS[names[recording_id(reader)]]
    expect(reader.locator("#resting-method")).to_have_text("Median beats, proposed")
    set_calipers(editor, pr_ms, qrs_ms, qt_ms + 8)
    assert decide(reader, "submit")
    open_menu(page, "Evidence")
    assert "Within a reader ann ann QT 1 8.0 – – –" in rows_of(page.locator("#table-variability"))
    open_menu(page, "QT study")
    assert rows_of(page.locator("#time-points")) == signed
