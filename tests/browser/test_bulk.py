"""Labelling groups, regions of the RR plots and similar beats, checked against what the server then holds."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.bulk import Many
from tests.browser.editing import Editor
from tests.browser.simulated import T_END
from tests.browser.using import button, follow
from tests.records import FS

pytestmark = pytest.mark.browser


@pytest.fixture
def many(editor):
    return Many(editor)


def groups_of(editor, query=""):
    return editor.get(f"groups/{query}")["groups"]


def intervals_of(samples):
    """For each beat but the first and last, the ms before it and after it."""
    samples = sorted(samples)
    triples = zip(samples, samples[1:], samples[2:], strict=False)
    return {beat: ((beat - last) * 1000 / FS, (then - beat) * 1000 / FS) for last, beat, then in triples}


def all_listed(many):
    listed = many.listed()
    while button(many.page, "Next page").get_attribute("aria-disabled") == "false":
        many.press("]")
        listed += many.listed()
    return set(listed)


def test_keys_relabel_one_group_after_another_and_undo_takes_each_back(editor, many):
    first, second, *_ = groups = groups_of(editor)
    expect(editor.page.locator("#card-groups button").first).to_have_text(f"N {first['count']}")
    assert faults(editor.page) == []
    many.press("w")
    expect(many.groups).to_have_count(len(groups))
    assert faults(editor.page) == []

    editor.press("a", "v")  # the second does not wait for the server
    expect(many.message).to_contain_text(f"Group 2: Relabelled {second['count']} beat")
    assert many.with_symbol("A") == many.members(first["key"])
    assert many.with_symbol("V") == many.members(second["key"])

    many.press("Control+z", "Home", "m", "L")
    assert (many.with_symbol("V"), many.with_symbol("L")) == (set(), many.members(first["key"]))
    expect(many.groups.first).to_contain_text(f"N·L {first['count']}")

    editor.press("Escape")
    expect(editor.page.locator("#paper")).to_be_focused()
    expect(editor.page.locator("#card-groups button").first).to_have_text(f"N·L {first['count']}")
    editor.press("Control+z", "Control+z")
    expect(editor.toast).to_have_text(f"Undid labelling {first['count']} beats A.")
    assert {(beat["symbol"], beat["origin"]) for beat in many.stored().values()} == {("N", "proposed")}


def test_picked_beats_outlast_their_groups_label_and_noise_is_deleted(editor, many):
    everything, members = set(many.stored()), many.members(groups_of(editor)[0]["key"])
    many.press("w", "Enter", "Space", "ArrowRight", "Shift+ArrowRight")
    listed = many.listed()
    many.beats.nth(7).click(modifiers=["ControlOrMeta"])
    expect(many.target).to_have_text("4 picked beats")
    assert faults(editor.page) == []
    many.press("v", "Escape", "q")
    picked = {listed[at] for at in (0, 2, 3, 7)}
    expect(many.message).to_contain_text("Kept 4 beats that you edited individually")
    assert (many.with_symbol("V"), many.with_symbol("Q")) == (picked, members - picked)

    many.press("Home", "Enter", "ArrowRight", "Delete")
    assert set(many.stored()) == everything - {listed[1]}
    many.press("Escape", "Delete")
    editor.answer("Cancel")
    expect(editor.page.locator("#bulk-groups")).to_be_focused()
    assert set(many.stored()) == everything - {listed[1]}
    many.press("Delete")
    editor.answer("Delete")
    expect(many.message).to_contain_text("Deleted")
    assert set(many.stored()) == everything - (members - picked)


def test_half_of_a_split_group_survives_the_paper_back_and_a_reload(editor, many):
    key = groups_of(editor)[0]["key"]
    half = many.members(f"{key}.1")
    many.press("w", "s", "ArrowRight", "Enter", "ArrowRight")
    listed = many.listed()
    editor.press("Enter")
    editor.wait_for_segment(listed[1] // (30 * FS))
    expect(editor.page.locator("#beat-time")).to_contain_text(f"00:00:{listed[1] // FS:02}")

    editor.page.go_back()
    assert many.listed() == listed
    expect(editor.page.locator("#bulk-grid")).to_have_attribute(
        "aria-activedescendant", f"bulk-beat-{listed[1]}"
    )
    editor.page.reload()
    expect(many.target).to_contain_text(f"Group 1b: {len(half)} beat")
    many.press("v")
    assert many.with_symbol("V") == half < many.members(key)

    many.press("Home", "Shift+S")
    expect(many.groups.first).to_contain_text(f"with {len(half)} V")
    editor.page.go_back()
    expect(editor.page.locator("#paper")).to_be_visible()


def test_a_lasso_a_drag_and_the_keyboard_select_by_interval(editor, many):
    intervals = intervals_of(many.stored())

    def inside(before, after=(0, 9999), margin=0):
        bounds = (before, after)
        return {
            sample
            for sample, point in intervals.items()
            if all(low - margin <= ms <= high + margin for ms, (low, high) in zip(point, bounds, strict=True))
        }

    def assert_selected(selected, *bounds):
        """To within the plot's steps and a pixel or two."""
        assert set() < inside(*bounds, margin=-15) <= selected & set(intervals) <= inside(*bounds, margin=15)
        assert len(selected) < len(intervals)

    many.press("z")
    many.draw("lorenz", [(300, 560), (540, 560), (540, 1100), (300, 1100)])
    expect(editor.page).to_have_url(re.compile("lasso="))
    assert faults(editor.page) == []
    editor.page.reload()
    many.settle()
    many.press("v")
    assert_selected(many.with_symbol("V"), (300, 540), (560, 1100))

    many.draw("histogram", [600, 1000])
    expect(editor.page).to_have_url(re.compile("before="))
    assert_selected(all_listed(many), (600, 1000))

    editor.page.get_by_label("RR before, at least").fill("400")
    editor.page.get_by_label("RR before, at most").fill("560")
    many.press("Enter", "3")  # and V beats are left out
    ventricular = many.with_symbol("V")
    assert not all_listed(many) & ventricular
    many.press("3", "Escape", "ArrowLeft", "ArrowLeft", "Shift+ArrowUp")
    ends = [float(field.input_value()) for field in editor.page.locator("#bulk-bounds input").all()]
    many.press("Enter", "Control+a", "Space", "a")
    spared = many.listed()[0]
    assert spared not in many.with_symbol("A")
    assert_selected(many.with_symbol("A") | {spared}, ends[:2], ends[2:])


def test_a_t_end_is_carried_only_after_its_preview_and_spares_the_persons_own(editor, beats, many):
    editor.drag(beats[6], "t_end", 18)
    editor.drag(beats[2], "t_end", 30)
    before = many.stored()
    assert [before[beats[at]["sample"]]["t_origin"] for at in (2, 6)] == ["edited", "edited"]
    carry = editor.page.locator("#carry")
    expect(carry).to_contain_text(re.compile(r"\d+ similar beats"))
    promised = int(re.search(r"\d+", carry.inner_text())[0])

    many.press("p")
    expect(editor.page.locator("#bulk-summary")).to_contain_text(f"{promised} T-ends would change")
    assert faults(editor.page) == []
    examples = many.listed()
    editor.page.reload()
    assert many.listed() == examples
    assert many.stored() == before

    editor.press("Enter")
    expect(editor.toast).to_contain_text(f"Moved {promised} T-ends")
    after = many.stored()
    moved = {sample for sample in after if after[sample]["t_end"] != before[sample]["t_end"]}
    assert len(moved) == promised
    assert set(examples) <= moved
    assert not moved & {beats[2]["sample"], beats[6]["sample"]}
    assert all(after[sample]["t_end"] > sample + T_END for sample in moved if after[sample]["t_end"])


def test_one_beat_teaches_those_like_it_at_once_or_through_a_preview(editor, beats, many):
    summary = editor.page.locator("#bulk-summary")
    many.press("l", "Enter")
    expect(summary).to_contain_text("nothing to learn from yet")
    assert faults(editor.page) == []
    editor.press("Escape")

    editor.select(beats[3])
    editor.press("Shift+V")
    expect(editor.toast).to_contain_text("Relabelled")
    assert many.with_symbol("V") > {beats[3]["sample"]}
    editor.press("Control+z")
    expect(editor.toast).to_contain_text("Undid")
    assert many.with_symbol("V") == set()

    taught = {beat["sample"] for beat in beats[2:6]}
    for beat in beats[2:6]:
        editor.reclass(beat, "V")
    many.press("l")
    expect(many.beats.first).to_contain_text("N → V")
    assert faults(editor.page) == []
    promised, examples = int(re.match(r"\d+", summary.inner_text())[0]), set(many.listed())
    assert many.with_symbol("V") == taught
    button(editor.page, "Apply").click()
    expect(editor.toast).to_contain_text(f"Relabelled {promised} beats")
    assert len(many.with_symbol("V") - taught) == promised
    assert examples <= many.with_symbol("V")


def test_a_stale_or_offline_edit_is_not_lost_or_applied_unseen(editor, beats, many, open_editor):
    members = many.members(groups_of(editor)[0]["key"])
    many.press("w")
    elsewhere = open_editor("annotator")
    elsewhere.reclass(beats[1], "Q")
    elsewhere.stored()
    many.press("v")
    expect(many.message).to_contain_text("changed elsewhere")
    expect(many.groups.first).to_have_attribute("aria-selected", "true")
    assert many.with_symbol("V") == set()

    many.press("Home")
    editor.page.context.set_offline(True)
    many.press("v")
    expect(many.view).to_contain_text("Waiting to be sent: labelling")
    expect(many.groups.first).to_be_visible()
    assert faults(editor.page) == []
    editor.page.context.set_offline(False)
    assert many.with_symbol("V") == members - {beats[1]["sample"]}
    expect(many.groups.first).to_have_attribute("data-class", "V")
    expect(many.message).to_contain_text("Saved: labelling")


def test_a_group_edit_asks_before_it_takes_back_a_submission(editor, many):
    with editor.page.expect_response("**/overview/"):
        editor.submit()
    many.press("w", "v")
    expect(editor.page.get_by_role("dialog")).to_contain_text("1 of the segments that you have submitted")
    editor.answer("Cancel")
    assert many.with_symbol("V") == set()
    many.press("v")
    editor.answer("Change it")
    expect(many.message).to_contain_text("Submit 1 segment again")
    assert editor.stored()["layers"]["beats"]["state"] == "draft"


def test_with_no_connection_a_decision_for_like_beats_still_labels_its_own(editor, beats, many):
    editor.select(beats[3])
    editor.page.context.set_offline(True)
    editor.press("Shift+V")
    expect(editor.toast).to_contain_text("only this beat is labelled")
    editor.page.context.set_offline(False)
    assert many.with_symbol("V") == {beats[3]["sample"]}


def test_a_reviewer_looks_through_the_authors_groups_and_cannot_edit(editor, beats, many, open_editor):
    editor.reclass(beats[3], "V")
    editor.submit()
    submitted = many.stored()
    page = open_editor("reviewer").page
    follow(page, "annotator", page.locator("#review-notices"))
    reviewer = Many(Editor(page))
    reviewer.editor.press("j")
    expect(reviewer.editor.toast).to_contain_text("Edited mark 1 of 1")
    reviewer.press("z", "4", "2", "1")
    page.get_by_label("RR before, at least").fill("0")
    reviewer.press("Enter")
    assert reviewer.listed() == [beats[3]["sample"]]

    for key in ("n", "Delete", "m", "l"):
        reviewer.press("w", key)
        expect(reviewer.message).to_contain_text("You are reviewing")
        reviewer.press("z")
    reviewer.press("w", "Enter", "?")
    expect(page.get_by_role("dialog")).to_contain_text("Split the group")
    expect(page.get_by_role("dialog")).not_to_contain_text("Delete as noise")
    assert faults(page) == []
    assert many.stored() == submitted
    assert editor.get("segments/0/")["layers"]["beats"]["state"] == "submitted"

    author = parse_qs(urlsplit(page.url).query)["author"][0]
    page.goto(f"{page.url.partition('?')[0]}?author={author}&view=learn")
    expect(page.locator("#toast")).to_contain_text("You are reviewing")
    expect(reviewer.view).to_be_hidden()


def test_a_link_that_no_longer_fits_opens_what_it_can_and_says_so(editor, many):
    address = editor.page.url.partition("?")[0]
    for query, notice in [
        ("view=groups&group=V7&page=9", "no longer there"),
        ("view=groups&group=<b>N1</b>&order=up", "could not be read"),
        ("view=intervals&lasso=1x2_3x&before=0-9999&page=999", "could not be read"),
    ]:
        editor.page.goto(f"{address}?{query}")
        expect(many.message).to_contain_text(notice)
        assert many.listed()
    editor.page.goto(f"{address}?view=t-end&beat=1")
    expect(editor.page.locator("#bulk-summary")).to_contain_text("There is no beat at sample 1")
