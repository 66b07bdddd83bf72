"""Free fields, from a subjects table's columns to a download."""

import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.simulated import write_labelled
from tests.browser.using import button, download, drop, follow, label_links, open_menu

pytestmark = pytest.mark.browser

TABLE = "record;subject;dataset;arm;name\na1;A;<b>V1;drug;Ann\na2;A;V2;drug;Ann\nb1;B;V2;placebo;Bob"


def test_a_tables_columns_become_fields_that_filter_a_list_and_a_release(page, tmp_path):
    for at, name in enumerate(("a1", "a2", "b1")):
        write_labelled(tmp_path / "records", name, 30 * at, 30, "N")
    (tmp_path / "table.csv").write_text(TABLE)
    drop(page, list((tmp_path / "records").iterdir()))
    page.get_by_label("Use .atr as").select_option("approve")
    page.get_by_text("Add a table of subjects or diagnoses").click()
    page.get_by_label("Subjects and splits").set_input_files(tmp_path / "table.csv")
    columns = page.locator("#import-columns")
    expect(columns.get_by_role("listitem")).to_contain_text(["<b>V1, V2", "drug, placebo", "Ann, Bob"])
    columns.get_by_label("dataset").select_option("subject")
    expect(page.get_by_role("alert")).to_contain_text("Subject A has more than one dataset")
    columns.get_by_label("dataset").select_option("recording")
    columns.get_by_label("arm").select_option("subject")
    expect(page.locator("#import-status")).to_be_hidden()
    assert faults(page) == []
    button(page, "Import").click()
    expect(label_links(page)).to_have_count(3)

    with page.expect_event("load"):
        page.get_by_label("arm", exact=True).select_option("arm=drug")
    expect(page.locator("#recordings .field-values")).to_have_text(
        ["dataset <b>V1arm drug", "dataset V2arm drug"]
    )
    page.get_by_label("Choose a1").check()
    button(page, "Set a field…").click()
    page.get_by_role("combobox", name="Field", exact=True).select_option("dataset")
    page.get_by_label("Value").fill("V1")
    button(page, "Set").click()
    expect(page.locator("#recordings .field-values").first).to_contain_text("dataset V1")
    assert faults(page) == []

    follow(page, "a2")
    page.get_by_label("dataset").fill("V3")
    button(page, "Save the fields").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert faults(page) == []
    follow(page, "A")
    expect(page.get_by_label("arm")).to_have_value("drug")
    expect(page.locator(".field-values")).to_have_text(["dataset V1", "dataset V3"])

    open_menu(page, "Releases")
    page.get_by_text("Filters and balancing").click()
    for value in ("V2", "V3"):
        page.get_by_label(value, exact=True).check()
    expect(page.locator("#release-preview")).to_contain_text("2 recordings of 2 subjects")
    assert faults(page) == []
    button(page, "Make a release").click()
    with zipfile.ZipFile(download(page, button(page, "Download v1 as CSV"), tmp_path)) as archive:
        rows = [line.split(",") for line in archive.read("v1/recordings.csv").decode().splitlines()]
    assert [[*row[:2], *row[3:]] for row in rows] == [
        ["recording", "subject", "dataset", "arm"],
        ["a2", "A", "V3", "drug"],
        ["b1", "B", "V2", "placebo"],
    ]
