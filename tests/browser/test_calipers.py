"""Measuring a resting ECG in the editor, on its median beats and on three beats of one lead."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.test_touch_and_layouts import touch
from tests.browser.using import button
from tests.inference.twelve_leads import FS, R, eight_leads
from tests.resting import write_resting
from tests.site import eventually, sign_in

pytestmark = pytest.mark.browser

PROJECTS = {"medians": 5, "three": 1}
THREE_BEATS = """from labeling.projects import project_named, update_project
update_project(project=project_named("three"), user=None, interval_method="three_beats", segment_seconds=5)"""


@pytest.fixture(scope="module")
def ecgs(site, tmp_path_factory):
    site.script(THREE_BEATS)
    for project, count in PROJECTS.items():
        folder = tmp_path_factory.mktemp(project)
        for number in range(count):
            write_resting(folder, f"ecg{number}", eight_leads(noise_mv=0.004 + number / 1000))
        site.run("import", folder, "--project", project, "--lead", "II")
        site.add_users(project, ann="annotator", bob="annotator", admin="admin")
    return site.start()


class Calipers(Editor):
    def open_view(self):
        self.press("w")
        expect(self.line("t_end")).to_be_attached()

    def line(self, mark, beat=0):
        return self.page.locator(f'#measuring-calipers [data-mark="{mark}"][data-set="{beat}"]')

    def middle(self, mark, beat=0):
        box = self.line(mark, beat).evaluate("node => node.getBoundingClientRect().toJSON()")
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def beside(self, mark, samples, beat=0):
        """The place so many samples after a caliper."""
        marks, (x, y) = self.measured()["calipers"][beat], self.middle(mark, beat)
        width = self.middle("t_end", beat)[0] - self.middle("qrs_onset", beat)[0]
        return x + samples * width / (marks["t_end"] - marks["qrs_onset"]), y

    def measured(self):
        return self.stored().get("measurement")

    def expect_figures(self, **figures):
        for name, value in figures.items():
            expect(self.page.locator(f'[data-figure="{name}"]')).to_have_text(str(value))


@pytest.fixture
def open_ecg(ecgs, new_page):
    def open_as(username, number, project="medians", query=""):
        page = new_page()
        sign_in(page, ecgs.url, username)
        page.goto(f"{ecgs.url}/projects/{project}/recordings/{number}/editor/{query}")
        return Calipers(page)

    return open_as


def test_the_global_calipers_move_by_pointer_and_key_and_the_figures_follow(open_ecg):
    editor = open_ecg("ann", 1)
    page, (began,) = editor.page, editor.measured()["calipers"]
    editor.expect_figures(heart_rate_bpm=67, rr_ms=900, qt_ms=2 * (began["t_end"] - began["qrs_onset"]))
    editor.open_view()
    expect(page.locator("#measuring-lanes .trace")).to_have_count(12 + 1)

    # The QT becomes 450 ms by a drag, and its figures show that before the pointer is released.
    target = editor.beside("t_end", began["qrs_onset"] + 225 - began["t_end"])
    editor.drag_between(editor.middle("t_end"), target, release=False)
    editor.expect_figures(qt_ms=450, qtcb_ms=474, qtcf_ms=466)
    page.mouse.up()
    editor.press("Shift+ArrowRight", ".", "v")
    editor.expect_figures(qt_ms=462)
    page.mouse.click(*editor.beside("qrs_end", 20))
    editor.press("ArrowRight", "ArrowRight", "u")
    editor.expect_figures(pr_ms="–")
    moved = {
        "t_end": began["qrs_onset"] + 231,
        "qrs_end": began["qrs_end"] + 20,
        "p_onset": None,
        "p_end": None,
    }
    assert editor.measured()["calipers"] == [began | moved]
    assert {beat["symbol"] for beat in editor.stored()["beats"]} == {"N"}

    page.get_by_label("V1 is in the medians").click()
    page.get_by_role("button", name="Beat 4, N. In the medians").click()
    expect(page.locator("#measuring-summary")).to_have_text("11 of 12 leads, 9 of 10 beats")
    stored = editor.stored()
    left_out = [stored["measurement"][name] for name in ("left_out_leads", "left_out_beats")]
    assert left_out == [["V1"], [stored["beats"][3]["id"]]]
    assert faults(page) == []

    editor.press(*["Control+z"] * 6)
    expect(page.locator("#resting-method")).to_have_text("Median beats, proposed")
    assert editor.measured() == stored["proposed"]["measurement"]


def test_a_tap_only_selects_and_an_edit_made_offline_is_kept(open_ecg):
    editor = open_ecg("ann", 2)
    page, (began,) = editor.page, editor.measured()["calipers"]
    editor.open_view()
    device = page.context.new_cdp_session(page)
    touch(device, *editor.beside("t_end", -40))
    touch(device, *editor.middle("p_onset"), -10, -20, -30)
    expect(page.locator("#calipers-title")).to_have_text("P onset")
    assert editor.measured()["calipers"] == [began]

    page.route("**/saves/", lambda route: route.abort())
    touch(device, *editor.middle("p_onset"), -10, -20, -30)
    expect(page.locator("#resting-method")).to_have_text("Median beats, edited")
    editor.reload()
    expect(page.locator("#resting-method")).to_have_text("Median beats, edited")
    page.unroute("**/saves/")
    assert editor.measured()["calipers"][0]["p_onset"] < began["p_onset"] - 5


def test_two_readers_are_adjudicated_and_the_result_is_locked(open_ecg):
    ann, bob = open_ecg("ann", 3), open_ecg("bob", 3)
    (began,) = ann.measured()["calipers"]
    ann.press("Enter")
    ann.page.get_by_role("button", name="You have not looked at the proposed calipers").click()
    expect(ann.line("t_end")).to_be_attached()
    with ann.page.expect_request(lambda request: '"of_calipers":true' in (request.post_data or "")):
        pass
    bob.open_view()
    bob.press(*"....")
    for reader in (ann, bob):
        with reader.page.expect_response("**/submit/"):
            reader.press("Enter")
    assert ann.get("segments/0/")["measurement"]["seen"]

    admin, qt_ms = open_ecg("admin", 3, query="?adjudicate=1"), 2 * (began["t_end"] - began["qrs_onset"])
    expect(admin.page.locator("#disagreements li")).to_have_text(
        [re.compile(f"Calipers.*QT {qt_ms}QT {qt_ms + 40}")]
    )
    expect(admin.page.locator("#measuring-calipers .side-rule")).to_have_count(1)
    admin.press("2")
    admin.expect_figures(qt_ms=qt_ms + 40)
    with admin.page.expect_response("**/adjudication/approve/"):
        admin.press("Enter")

    ann = open_ecg("ann", 3)
    ann.open_view()
    ann.press(".")
    expect(ann.toast).to_contain_text("waves layer of segment 1 is approved")
    ann.expect_figures(qt_ms=qt_ms + 40)


def test_three_beats_are_measured_in_a_lead_that_the_reader_can_change(open_ecg):
    editor = open_ecg("ann", PROJECTS["medians"] + 1, "three", "?t=7")
    page, method = editor.page, editor.page.locator("#resting-method")
    expect(method).to_have_text("Three beats in II, proposed")
    editor.open_view()
    editor.press("f")
    expect(method).to_have_text("Three beats in V5, edited")
    button(page.locator("#measuring-leads"), "aVF").click()
    expect(method).to_contain_text("in aVF")
    # The last of these beats is in the second segment.
    with page.expect_response("**/proposed-calipers/*"):
        page.get_by_role("button", name="Beat 5, N.").click()
    expect(page.locator("#measuring-beats button").nth(6)).to_have_class("used")
    before = editor.measured()["calipers"]
    assert [each["r_sample"] for each in before] == pytest.approx(R[4:7], abs=5)

    editor.drag_between(editor.middle("t_end", 1), editor.beside("t_end", 15, 1))
    editor.press("ArrowDown", "u")
    measured = editor.measured()
    ends = [each["t_end"] for each in measured["calipers"]]
    assert (measured["lead"], ends) == ("aVF", [before[0]["t_end"], before[1]["t_end"] + 15, None])
    qts = [1000 * (each["t_end"] - each["qrs_onset"]) / FS for each in measured["calipers"][:2]]
    editor.expect_figures(qt_ms=round(sum(qts) / 2))
    assert faults(page) == []


def test_a_change_of_method_reaches_an_untouched_ecg_and_is_offered_in_a_draft(open_ecg, ecgs):
    editor = open_ecg("admin", 4)
    page = editor.page
    editor.open_view()
    editor.press(".")
    editor.stored()
    page.goto(f"{ecgs.url}/projects/medians/settings/")
    page.get_by_label("PR, QRS and QT are measured").select_option("three_beats")
    page.get_by_label("Lead of the three beats").fill("v2")
    button(page, "Save").click()
    expect(page.locator("#save")).to_contain_text("Saved.")
    untouched = editor.api.replace("/4/", "/5/") + "segments/0/"
    eventually(lambda: page.request.get(untouched).json()["measurement"]["lead"] == "V2", every_s=0.5)

    page.goto(f"{ecgs.url}/projects/medians/recordings/4/editor/")
    expect(page.locator("#measuring-notice")).to_contain_text("the project now measures on three beats")
    button(page, "Propose again").click()
    expect(editor.line("t_end", 2)).to_be_attached()
    assert editor.measured()["lead"] == "V2"
    editor.press("Control+z")
    expect(page.locator("#resting-method")).to_have_text("Median beats, edited")
    assert editor.measured()["method"] == "median_beat"
