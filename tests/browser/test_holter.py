"""Working through a long recording: episodes, events, doubts, and handing in all of it."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.simulated import ONSET, T_END
from tests.browser.using import follow, open_menu
from tests.records import FS, real_ecg, write_marks, write_record
from tests.site import sign_in

pytestmark = pytest.mark.browser

#: The simulated proposal has a beat in the middle of each second, so a beat is named by its second.
SECONDS = 3 * 3600
SYMBOLS = {100: "A", 3700: "A", 5000: "A", 9010: "A", 200: "V", 8000: "V"}
#: Near the edge of a block of segments.
MISSING = (7140, 7141)
AF_S = (9000, 9030)


def r_of(second):
    return second * FS + FS // 2


def before(second):
    """Where a beat's stretch starts."""
    return r_of(second - 1) + T_END + 1


def write_holter(folder, name, start_s):
    np.resize(real_ecg()[start_s * FS :], SECONDS * FS).astype("<i2").tofile(folder / f"{name}.dat")
    header = folder / f"{name}.hea"
    header.write_text(f"{name} 1 {FS} {SECONDS * FS}\n{name}.dat 16 200/mV 16 0 0 0 0 MLII\n")
    marks = [(0, "+", "(N"), (AF_S[0] * FS, "+", "(AFIB"), (AF_S[1] * FS, "+", "(N")]
    for second in set(range(SECONDS)) - set(MISSING):
        shape = ((ONSET, "("), (0, SYMBOLS.get(second, "N")), (T_END - 30, "t"), (T_END, ")"))
        marks += [(r_of(second) + offset, symbol) for offset, symbol in shape]
    write_marks(header, "pu0", marks)
    return header


@pytest.fixture(scope="module")
def holters(site, tmp_path_factory):
    """Recordings 1 and 2 are long, and 3 is five minutes that the shipped models proposed."""
    folder = tmp_path_factory.mktemp("holters")
    long = [write_holter(folder, name, start_s) for start_s, name in enumerate(("first", "second"))]
    site.run("import", *long, "--project", "holter", "--proposal", "pu0")
    site.run("import", write_record(folder, "analysed", 0, 300), "--project", "holter")
    site.add_users("holter", ann="annotator", bea="annotator", reviewer="reviewer")
    return site.start("--no-workers")


@pytest.fixture
def open_holter(holters, new_page):
    def open_as(username, recording):
        page = new_page()
        sign_in(page, holters.url, username)
        page.goto(f"{holters.url}/projects/holter/recordings/{recording}/editor/")
        expect(page.get_by_role("slider")).to_have_attribute("aria-busy", "false")
        return Editor(page)

    return open_as


def go_to(editor, second):
    editor.press("g")
    editor.page.get_by_role("textbox").fill(f"{second}.5")
    editor.press("Enter")
    expect_on(editor, r_of(second))


def expect_on(editor, sample):
    seconds = sample * 100 // FS / 100
    time = f"{int(seconds // 3600):02}:{int(seconds // 60 % 60):02}:{seconds % 60:05.2f}"
    expect(editor.page.locator("#beat-time")).to_have_text(time)


def episodes(editor):
    return [
        (span["start"], span["stop"]) for span in editor.get("overview/")["rhythm"] if span["rhythm"] == "AF"
    ]


def test_an_episode_is_painted_on_the_overview_and_its_edges_are_set_on_the_beat(open_holter):
    editor = open_holter("ann", 1)
    page, proposed = editor.page, (AF_S[0] * FS, AF_S[1] * FS)
    box = page.get_by_role("slider").bounding_box()
    editor.drag_between(*((box["x"] + box["width"] * s / SECONDS, box["y"] + 40) for s in (3600, 7800)))
    assert faults(page) == []
    editor.choose("Atrial fibrillation")
    expect(editor.toast).to_contain_text("2 beats relabelled (A to N): AF rules out A")
    expect(page.get_by_role("region", name="Next steps")).to_contain_text("Set the edges of AF")
    assert faults(page) == []
    rough, _ = episodes(editor)
    assert np.allclose(rough, (3600 * FS, 7800 * FS), atol=30 * FS)

    # The rough start overshot the A beat at 3700 s, which the true one gives back.
    go_to(editor, 3755)
    editor.press("b")
    expect(editor.toast).to_contain_text("AF now starts at 01:02:34")
    editor.press("e")
    editor.wait_for_segment(rough[1] // (30 * FS))
    go_to(editor, 7905)
    editor.press("b")
    expect(editor.toast).to_contain_text("AF now ends at 02:11:44")
    expect(page.get_by_role("region", name="Next steps")).to_be_hidden()
    assert episodes(editor) == [(before(3755), before(7905)), proposed]
    assert editor.get("overview/")["ectopic"]["A"] == [r_of(100), r_of(3700), r_of(9010)]

    for name in ("moving a rhythm edge", "moving a rhythm edge", "painting AF"):
        with page.expect_response("**/bulk/undo/"):
            editor.press("Control+z")
        expect(editor.toast).to_have_text(f"Undid {name}.")
    assert episodes(editor) == [proposed]
    assert editor.get("overview/")["counts"]["A"] == 4
    editor.press("Control+Shift+z")
    expect(editor.toast).to_have_text("Redid painting AF.")
    assert episodes(editor) == [rough, proposed]

    # History outlasts the page: it restores one segment, or undoes the edit everywhere.
    go_to(editor, 5000)
    expect(page).to_have_url(re.compile("t=5000.5"))
    editor.reload()
    editor.press("h")
    expect(page.get_by_role("dialog")).to_contain_text("Rhythm painted in bulk")
    assert faults(page) == []
    editor.answer("Restore the proposal")
    expect(page.locator("#marks .letter.class-A:not(.aside)")).to_have_count(1)
    editor.stored()
    assert episodes(editor) == [(rough[0], 4980 * FS), (5010 * FS, rough[1]), proposed]
    editor.press("h")
    page.get_by_role("button", name="Restore revision").last.click()
    expect(page.locator("#marks .letter.class-A:not(.aside)")).to_have_count(0)
    editor.stored()
    assert episodes(editor) == [rough, proposed]
    editor.press("h")
    page.get_by_role("button", name="Undo bulk edit").first.click()
    expect(editor.toast).to_contain_text("Undone")
    assert episodes(editor) == [proposed]


def test_keys_go_to_the_next_a_v_pause_and_af_onset(open_holter):
    editor = open_holter("bea", 1)
    steps = (("1", 100), ("2", 200), ("1", 3700), ("y", 5000), ("Shift+Y", 3700), ("3", 7142), ("4", AF_S[0]))
    for key, second in steps:
        editor.press(key)
        expect_on(editor, r_of(second))
    editor.press("2")
    expect(editor.toast).to_have_text("V: none after this, of 2 in all.")
    editor.press("Shift+D", "v")
    expect_on(editor, r_of(8000))

    # The search includes an edit that has not been sent yet.
    editor.press("ArrowRight", "v", "ArrowLeft", "2")
    expect(editor.toast).to_contain_text("V 3 of 3")
    expect_on(editor, r_of(8001))


def test_a_key_typed_ahead_waits_for_the_jump_before_it(open_holter):
    editor, held = open_holter("bea", 2), []
    editor.page.route("**/find/**", lambda route: held.append(route), times=1)
    with editor.page.expect_request("**/find/**"):
        editor.press("2", "q", "Enter", "ArrowRight", "a")
    assert editor.stored()["revision"] is None
    held[0].fallback()
    expect_on(editor, r_of(201))
    segment = editor.stored(200 // 30)
    assert [beat["symbol"] for beat in segment["beats"][19:23]] == ["N", "Q", "A", "N"]
    assert (segment["layers"]["beats"]["state"], editor.stored()["revision"]) == ("draft", None)

    editor.page.route("**/find/**", lambda route: held.append(route), times=1)
    with editor.page.expect_request("**/find/**"):
        editor.press("1", "v")
    held[1].abort()
    expect(editor.toast).to_contain_text("1 key pressed meanwhile did nothing")
    assert editor.stored(200 // 30) == segment


def test_j_goes_through_the_doubts_and_a_beats_own_class_confirms_it(open_holter):
    editor = open_holter("ann", 3)
    page = editor.page
    listed = editor.get("doubts/?limit=30")["doubts"]
    while listed[0]["layer"] == "rhythm":  # dangerous rhythms come first
        editor.press("j")
        expect(page.locator("#doubt-why")).to_have_text(listed.pop(0)["text"])
    first, second = listed[:2]
    assert "rhythm" not in (first["layer"], second["layer"])
    for key, doubt in (("j", first), ("j", second), ("Shift+J", first)):
        editor.press(key)
        expect_on(editor, doubt["sample"])
        expect(page.locator("#doubt-why")).to_have_text(doubt["text"])
    assert faults(page) == []

    def stored(doubt):
        beats = editor.stored(doubt["sample"] // (30 * FS))["beats"]
        return next(beat for beat in beats if beat["sample"] == doubt["sample"])

    # Going on from a doubt says that it was seen, and going back does not.
    flags = {"beats": "seen", "waves": "waves_seen"}
    assert [stored(doubt)[flags[doubt["layer"]]] for doubt in (first, second)] == [True, False]
    places = [(doubt["layer"], doubt["sample"]) for doubt in editor.get("doubts/?limit=30")["doubts"]]
    assert (first["layer"], first["sample"]) not in places

    proposed = stored(first)
    assert proposed["origin"] == "proposed"
    editor.press(proposed["symbol"].lower())
    expect(page.locator("#beat-origin")).to_have_text("✓ labelled")
    assert (stored(first)["symbol"], stored(first)["origin"]) == (proposed["symbol"], "edited")


def test_a_whole_recording_is_checked_submitted_and_approved_with_what_was_on_screen(open_holter):
    editor = open_holter("ann", 2)
    page, dialog = editor.page, editor.page.get_by_role("dialog")
    editor.wait_until_seen()
    editor.press("Control+Enter")
    expect(dialog).to_contain_text("Checked 360 segments")
    kinds = ["Likely missed beats: 1", "A beats inside AF: 1", "Very regular AF: 1", "Implausible QT: 1"]
    expect(dialog.locator("summary")).to_have_text(kinds)
    assert faults(page) == []
    editor.answer("Step through: Likely missed beats")
    expect_on(editor, r_of(7142))
    expect(page.get_by_role("region", name="Next steps")).to_contain_text("A beat may be missing in 3000 ms")
    editor.wait_until_seen()

    editor.press("Control+Enter")
    expect(dialog).to_contain_text("On your screen: 2 of 360 segments")
    editor.answer("Submit")
    expect(editor.toast).to_have_text("360 segments submitted.")
    overview = editor.get("overview/")
    assert overview["states"] == [{"first": 0, "stop": 360, "state": "submitted"}]
    assert overview["shown"] == [{"first": 0, "stop": 1}, {"first": 238, "stop": 239}]
    seen = [{beat["seen"] for beat in editor.stored(index)["beats"]} for index in (0, 1, 237, 238, 239)]
    assert seen == [{True}, {False}, {False}, {True}, {False}]

    page = open_holter("reviewer", 2).page
    open_menu(page, "Review")
    assert faults(page) == []
    follow(page, "Start reviewing")
    reviewer, dialog = Editor(page), page.get_by_role("dialog")
    reviewer.press("Control+Enter")
    expect(dialog).to_contain_text("On ann’s screen: 2 of 360 segments")
    page.get_by_label("To segment").fill("300")

    # What the author hands in meanwhile is not approved unread.
    editor.press("v", "Enter")
    with editor.page.expect_response("**/submit/"):
        editor.answer("Submit anyway")
    with page.expect_response(lambda response: response.status == 409):
        reviewer.answer("Approve")
    expect(reviewer.toast).to_have_attribute("data-tone", "bad")
    assert {run["state"] for run in editor.get("overview/")["states"]} == {"submitted"}

    reviewer.press("Control+Enter")
    page.get_by_label("To segment").fill("300")
    reviewer.answer("Approve")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")
    runs = [(run["stop"], run["state"]) for run in editor.get("overview/")["states"]]
    assert runs == [(300, "approved"), (360, "submitted")]
