"""The registry's pages, from a grid to a mark that went into its winner."""

import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.loop import REFERENCES, SYMBOLS, TRAINING_MS
from tests.browser.simulated import write_labelled
from tests.browser.using import button, download, follow, open_menu
from tests.site import sign_in

pytestmark = pytest.mark.browser


def test_a_grid_is_ranked_and_its_winner_leads_to_its_labels_and_back(site, new_page, tmp_path):
    for name, (start_s, seconds, _) in REFERENCES.items():
        write_labelled(tmp_path, name, start_s, seconds, SYMBOLS)
    rows = "".join(f"{name},{split}\n" for name, (_, _, split) in REFERENCES.items())
    (tmp_path / "splits.csv").write_text(f"record,split\n{rows}")
    site.run(
        "import",
        tmp_path,
        "--project",
        "study",
        "--labels",
        "atr",
        "--approve",
        "--subjects",
        tmp_path / "splits.csv",
    )
    site.run("release", "study", "v1")
    site.add_users("study", admin="admin")
    page = new_page()
    sign_in(page, site.start().url, "admin")

    open_menu(page, "Models")
    expect(page.get_by_label("Start from")).to_have_value("beatnet")
    page.get_by_label("Start from").select_option("")
    page.get_by_label("Architecture").select_option("beat-cnn")
    page.get_by_label("Epochs", exact=True).fill("1")
    page.get_by_text("More options and grid search").click()
    page.get_by_label("Class weights").fill("V 2")
    page.get_by_label("Filters").fill("4, six")
    button(page, "Train a grid of 2").click()
    expect(page.get_by_role("alert")).to_contain_text("filters cannot be 'six'")
    page.get_by_label("Filters").fill("4, 6")
    assert faults(page) == []
    button(page, "Train a grid of 2").click()
    expect(page.locator("#grid tbody a")).to_have_count(2, timeout=TRAINING_MS)
    f1 = [float(text) for text in page.locator("#grid tbody td:nth-child(3)").all_text_contents()]
    assert (f1, faults(page)) == (sorted(f1, reverse=True), [])

    winner = page.locator("#grid tbody a").first.text_content()
    follow(page, winner)
    expect(page.locator("#made")).to_contain_text("Weight of V2")
    expect(page.locator(".worst a").first).to_contain_text("fourth at 0:00:")
    with zipfile.ZipFile(download(page, button(page, "Download as Keras"), tmp_path)) as archive:
        assert f"ectopy-{winner}-keras/model.keras" in archive.namelist()
    expect(page.locator("#downloads tbody tr").first).to_contain_text("%")
    assert faults(page) == []

    with page.expect_event("load"):
        page.locator(".worst a").first.click()
    expect(page.locator("#strip-1 .name")).to_have_text(["Approved", winner])
    assert faults(page) == []
    page.go_back()
    with page.expect_event("load"):
        button(page, "Compare").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{winner} compared with beatnet")
    assert faults(page) == []
    page.go_back()
    follow(page, "See strips where the two differ")
    assert page.get_by_role("img").count() > 0
    assert faults(page) == []
    page.go_back()
    follow(page, "see its training labels")
    assert faults(page) == []
    with page.expect_event("load"):
        page.get_by_role("link", name="segments 1 to 3").first.click()
    editor = Editor(page)
    button(page, "Skip").click()
    editor.more("Releases and models")
    expect(page.get_by_role("dialog")).to_contain_text(f"{winner} (ectopy) learned from it")
    editor.press("Escape", "Shift+P")
    expect(page.get_by_role("dialog").get_by_role("img")).to_have_count(7)
    expect(page.get_by_role("dialog")).to_contain_text("verdict on its labels: PVC")
