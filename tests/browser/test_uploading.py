"""The upload page on the files that people really have, and tending the recordings afterwards."""

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.using import button, drop, follow, label_links, make_release, open_menu
from tests.expected import check, rows_of
from tests.inference.formats import written
from tests.labeling.importing.test_records import waves
from tests.records import real_ecg, write_marks
from tests.study import R

pytestmark = pytest.mark.browser

MICROVOLTS = written.beating(250, 12, bpm=60)


def card(page, name):
    return page.locator(".record").filter(has=page.get_by_label(f"Include {name}", exact=True))


def answer(page, label, value):
    page.get_by_label(label).fill(value)
    page.get_by_label(label).press("Enter")
    expect(page.locator("#import-status")).to_be_hidden()


def api(page, path):
    return page.request.get(page.url.split("?")[0].replace("/projects/", "/api/v1/projects/") + path).json()


def check_imported(page, rows):
    [job] = [each for each in api(page, "jobs/?page_size=100")["results"] if each["kind"] == "import"]
    found = {each["name"]: each["recording"] for each in job["result"]["records"]}
    for row in (row for row in rows if row["outcome"] == "read"):
        root = f"recordings/{found[row['path'].stem.replace('from_a_mac', 'micro')]}/"
        recording, [proposal] = api(page, root), api(page, f"{root}proposals/")["results"]
        signal = api(page, f"{root}signal/?stop={recording['length']}")
        values = np.array(signal["values"], float)
        height = np.nanmax(values) - np.nanmin(values) if signal["calibrated"] else None
        # Counts of a converter that repeat a calibrated recording are that recording.
        height = None if row["file"] == "raw_counts.csv" else height
        check(
            row,
            fs=recording["fs"],
            seconds=recording["seconds"],
            range_mv=height,
            beats=proposal["summary"]["beats"],
        )


@pytest.mark.reference
def test_every_example_comes_through_the_page_as_expected(page, shared):
    uploads = shared / "uploads"
    drop(
        page,
        [each for each in sorted(uploads.rglob("*.*")) if each.name not in ("README.md", "expected.csv")],
    )
    expect(page.locator("#ask-fs")).to_contain_text("2 files state no sampling rate")
    rows = rows_of(shared)
    for row in (row for row in rows if row["outcome"] != "read"):
        expect(card(page, row["path"].name).locator(".notice")).to_contain_text(
            row["outcome"].removeprefix("refuse:")
        )
    page.get_by_label("Rate of raw_counts.csv").fill("360")
    page.get_by_label("Unit of one_column.txt").select_option("uV")
    page.get_by_label("Unit of matlab.mat").select_option("mV")
    page.get_by_label("no sampling rate").fill("130")
    page.get_by_label("no sampling rate").press("Enter")
    expect(page.locator("#import-status")).to_be_hidden()
    button(page, "Import").click()
    expect(page.get_by_text("3 records could not be imported.")).to_be_visible()
    expect(page.locator("#recordings [data-job]")).to_have_count(0)

    check_imported(page, rows)


@pytest.mark.reference
def test_hospital_and_laboratory_files_come_through_the_page_as_expected(page, shared):
    folder, rows = shared / "imports", rows_of(shared, "imports")
    stems = {row["path"].stem for row in rows} | {"code15"}
    drop(page, [each for each in sorted(folder.iterdir()) if each.stem in stems])
    answer(page, "no sampling rate", "400")
    page.get_by_label("no unit").select_option("mV")
    expect(page.locator("#import-status")).to_be_hidden()
    button(page, "Import").click()
    expect(page.locator("#recordings tbody tr").first).to_be_visible()
    expect(page.locator("#upload-progress")).to_be_hidden()
    expect(page.locator("#recordings [data-job]")).to_have_count(0)
    check_imported(page, rows)
    assert [each["seconds"] for each in api(page, "recordings/")["results"] if each["fs"] == 400].count(
        10.24
    ) == 2


@pytest.mark.reference
@pytest.mark.parametrize("kind", ["bare", "sample", "qrs", "mat"])
def test_peak_lists_show_on_the_preview(page, shared, kind):
    drop(page, sorted((shared / "imports" / f"peaks_{kind}").iterdir()))
    expect(page.locator("#import-title")).to_have_text("Import 1 record")
    expect(page.locator(".paper text.beat")).to_have_text(["N"] * 8)


def test_one_files_lead_rate_and_unit_are_overruled_and_other_files_are_paired_with_it(page, tmp_path):
    rows = (f"{n / 125},{value // 2},{value}" for n, value in enumerate(MICROVOLTS))
    signal = written.text(tmp_path / "rest.csv", "time (s),I (mV),II (mV)", *rows)
    peaks = written.text(tmp_path / "detected.txt", *map(str, range(75, 3000, 250)))
    drop(page, [signal, peaks, written.text(tmp_path / "people.csv", "record,subject", "rest,P7")])
    expect(page.locator("#import-warnings")).to_contain_text("fits no recording: detected.txt")
    page.get_by_text("Change its lead, rate or unit").click()
    page.get_by_label("Measure, in rest.csv").select_option("II")
    page.get_by_label("Voltages of rest.csv").select_option("smaller")
    page.get_by_label("Labels of rest.csv").focus()
    page.get_by_label("Labels of rest.csv").select_option(label="detected.txt")
    answer(page, "True rate, Hz, of rest.csv", "250")
    expect(page.locator(".paper text.beat")).to_have_count(6)
    expect(page.locator("#import-warnings")).not_to_contain_text("detected.txt")
    assert faults(page) == []
    button(page, "Import").click()
    expect(page.get_by_text("Imported 1 recording.")).to_be_visible()
    (recording,) = api(page, "recordings/")["results"]
    assert (recording["lead"], recording["fs"], recording["subject"]) == ("II", 250, "P7")
    assert max(api(page, f"recordings/{recording['id']}/signal/?stop=250")["values"]) == pytest.approx(
        1.1, abs=0.1
    )
    assert [each["author"]["name"] for each in api(page, "reviews/")["results"]] == ["label file .paired"]


def test_a_wrong_answer_is_warned_of_and_the_strip_is_on_paper(page, tmp_path):
    drop(
        page,
        [
            written.text(tmp_path / "strip.txt", *map(str, MICROVOLTS)),
            written.watch(tmp_path / "watch.csv", MICROVOLTS[9:], 512),
        ],
    )
    expect(card(page, "watch.csv")).to_contain_text("512 Hz · mV")
    expect(page.get_by_role("img", name="The start of watch.csv, at 25 mm/s, 10 mm/mV")).to_be_visible()
    button(page, "Import").click()
    expect(page.get_by_role("alert")).to_contain_text("Enter the sampling rate of strip.txt")

    page.get_by_label("no sampling rate").fill("1000")
    button(page, "Import").click()
    expect(page.get_by_role("alert")).to_contain_text("That brought a warning")
    expect(card(page, "strip.txt")).to_contain_text("Check the sampling rate")
    answer(page, "no sampling rate", "250")
    page.get_by_label("no unit").select_option("mV")
    expect(card(page, "strip.txt")).to_contain_text("Check the unit")
    assert faults(page) == []
    assert "Erika" not in page.content()
    page.get_by_label("no unit").select_option("uV")
    page.get_by_label("Subject of strip.txt").fill("S1")
    page.get_by_label("Include watch.csv").uncheck()
    button(page, "Import").click()
    expect(page.get_by_text("Imported 1 recording.")).to_be_visible()
    expect(page.locator("#recordings tbody tr")).to_contain_text(["S1"])


def test_a_large_upload_goes_on_after_a_lost_connection_and_a_reload(page, tmp_path):
    path = written.ishne(tmp_path / "long.ecg", np.resize(written.beating(5000, 10), 2_500_000), 5000)
    offsets, online = [], [False]

    def carry(route):
        offset = int(route.request.url.rpartition("=")[2])
        if offset and not online[0]:
            return route.abort()
        offsets.append(offset)
        return route.continue_()

    page.route("**/files/*/?offset=*", carry)
    page.locator("#files").set_input_files(path)
    expect(page.locator("#upload-progress")).to_contain_text(
        "The connection is lost. Trying again from 4.2 of 10 MB"
    )
    page.reload()
    button(page, "Continue with long.ecg").click()
    expect(page.get_by_role("alert")).to_contain_text("Choose the same files again")
    online[0] = True
    page.locator("#files").set_input_files(path)
    expect(card(page, "long.ecg")).to_contain_text("5000 Hz")
    assert offsets == [0, 4 * 2**20, 8 * 2**20]
    with page.expect_response(lambda response: response.request.method == "DELETE"):
        button(page, "Cancel").click()
    page.reload()
    expect(page.locator("#waiting")).to_be_hidden()


def test_recordings_are_filtered_moved_and_deleted_with_a_warning_of_their_releases(page, tmp_path):
    marks = [(4, None, "Patient event: <b>dizzy"), *((r / 250, None, "N") for r in range(75, 3000, 250))]
    drop(
        page,
        [
            written.edf(tmp_path / "patch.edf", MICROVOLTS, 250, annotations=marks),
            written.npz(tmp_path / "other.npz", MICROVOLTS[9:], 250),
        ],
    )
    page.get_by_label("Use .edf as").select_option("approve")
    button(page, "Import").click()
    expect(label_links(page)).to_have_count(2)
    make_release(page)
    open_menu(page, "Recordings")
    page.get_by_label("Choose all on this page").check()
    button(page, "Move to a subject…").click()
    page.get_by_label("Study code").fill("S9")
    assert faults(page) == []
    button(page, "Move").click()
    expect(page.locator("#recordings tbody tr")).to_contain_text(["S9", "S9"])

    with page.expect_event("load"):
        page.get_by_label("Show only").select_option("events")
    expect(page.locator("#recordings tbody tr")).to_contain_text(["patch"])
    follow(page, "patch")
    follow(page, "22:30:09 Patient event: <b>dizzy")
    Editor(page)
    expect(page.locator("#marks .event")).to_have_text("Patient event: <b>dizzy")
    page.go_back()
    button(page, "Delete…").click()
    expect(page.get_by_role("dialog")).to_contain_text("The samples of patch will be deleted.")
    button(page, "Delete").click()
    expect(page.get_by_role("dialog")).to_contain_text("Release v1 holds")
    with page.expect_event("load"):
        button(page, "Delete anyway").click()
    expect(page.locator("#recordings tbody tr")).to_contain_text(["other"])
    assert api(page, "releases/v1/")["totals"]["recordings"] == 1


def test_labels_follow_the_measuring_lead_and_joining_a_subject_is_said(page, tmp_path):
    for name, start in (("a", 0), ("b", 7200)):
        layout = {"units": ["mV"] * 2, "fmt": ["16"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2}
        samples = real_ecg()[start : start + 7200].reshape(2, -1).T
        wfdb.wrsamp(name, 360, sig_name=["i", "ii"], d_signal=samples, write_dir=str(tmp_path), **layout)
        for lead, t_end in (("i", 140), ("ii", 150)):
            write_marks(tmp_path / f"{name}.hea", lead, [*waves(R[:10], t_end), (9, '"', f"<b>{lead}")])
    drop(page, sorted(tmp_path.glob("[ab].*")))
    page.get_by_label("Use .i as").select_option("approve")
    page.get_by_label("Lead to measure").select_option("ii")
    expect(page.get_by_label("Use .i as")).to_have_value("ignore")
    expect(page.get_by_label("Use .ii as")).to_have_value("approve")
    expect(page.get_by_role("list", name="Free text")).to_have_text("<b>ii")
    page.get_by_role("checkbox", name="Take unmarked time as sinus").check()
    page.get_by_label("Subject of b.hea").fill("A")
    button(page, "Import").click()
    expect(page.get_by_role("alert")).to_contain_text("That brought a warning")
    expect(card(page, "b.hea")).to_contain_text("It joins subject a")
    assert faults(page) == []
    button(page, "Import").click()
    expect(page.get_by_text("Imported 2 recordings.")).to_be_visible()
    for listed in api(page, "recordings/")["results"]:
        recording = api(page, f"recordings/{listed['id']}/")
        assert (recording["subject"], recording["lead"]) == ("a", "ii")
        assert recording["approved_segments"] == {"beats": 1, "waves": 1, "rhythm": 1}


def test_a_preview_that_ends_before_the_page_hears_of_its_start_is_shown(page, tmp_path):
    def answer_late(route):
        response = route.fetch()
        page.wait_for_timeout(2000)  # in which the socket says that the job is done
        route.fulfill(response=response)

    drop(page, [written.text(tmp_path / "bare.csv", "ECG (uV)", *map(str, MICROVOLTS))])
    expect(page.locator("#ask-fs")).to_be_visible()
    page.route("**/inspect/", answer_late)
    answer(page, "no sampling rate", "250")
    expect(card(page, "bare.csv")).to_contain_text("250 Hz")


@pytest.mark.reference
def test_the_shared_subjects_tables_and_a_mouses_rate_are_answered_on_the_page(page, shared):
    folder = shared / "imports"
    drop(
        page,
        [*(folder / "subjects").iterdir(), *folder.glob("mouse_rate.*"), folder / "subjects_decimal.csv"],
    )
    expect(card(page, "mouse_rate.hea")).to_contain_text("faster than the models can follow")
    for name in ("100.hea", "103.hea"):
        expect(page.get_by_label(f"Subject of {name}")).to_have_value("Patient One")
    page.get_by_label("Subjects and splits").set_input_files(folder / "subjects_nbsp.csv")
    expect(page.locator("#import-dialog .notice.bad").first).to_contain_text("split")
