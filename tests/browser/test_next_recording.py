"""Going on to another recording, which loads no page and keeps nothing of the recording before."""

import re
from itertools import count

import pytest
from playwright.sync_api import expect

from tests.browser.editing import Editor
from tests.browser.simulated import write_proposed
from tests.browser.using import button, follow, open_menu, start_labelling
from tests.site import eventually, sign_in

pytestmark = pytest.mark.browser

PROJECTS = 6
SECONDS = {"a": 10, "b": 14, "c": 12}
projects = count()


@pytest.fixture(scope="module")
def strips(site, tmp_path_factory):
    """A project for each test, with its own annotator and reviewer, and three recordings of one segment."""
    folder = tmp_path_factory.mktemp("strips")
    for name, seconds in SECONDS.items():
        write_proposed(folder, name, seconds=seconds)
    site.script(
        "from webapp.cli import main\n"
        f"for number in range({PROJECTS}):\n"
        f"    main(['import', {str(folder)!r}, '--project', f'p{{number}}', '--proposal', 'pu0'])"
    )
    return site.start("--no-workers")


@pytest.fixture
def open_as(strips, new_page):
    number = next(projects)
    strips.add_users(f"p{number}", **{f"{role}{number}": role for role in ("annotator", "reviewer")})

    def signed_in(role):
        page = new_page()
        sign_in(page, strips.url, f"{role}{number}")
        return page

    return signed_in


@pytest.fixture
def first(open_as):
    page = open_as("annotator")
    start_labelling(page)
    editor = Editor(page)
    button(page, "Skip").click()
    page.evaluate("window.sameDocument = true")
    return editor


def arrived(page, name):
    expect(page).to_have_title(re.compile(f"^{name} · "))
    editor = Editor(page)
    assert editor.get("")["name"] == name
    assert page.evaluate("window.sameDocument")
    return editor


def prepared(editor):
    """Wait until the recording after this one has been fetched ahead."""
    fetched = """api => performance.getEntriesByType("resource")
        .some(({ name }) => name.endsWith("segments/0/") && !name.startsWith(api))"""
    eventually(lambda: editor.page.evaluate(fetched, editor.api))


def symbols(editor):
    return "".join(beat["symbol"] for beat in editor.get("segments/0/")["beats"])


def test_the_next_recording_starts_afresh_and_back_returns_to_the_last(first):
    page, address = first.page, first.page.url.partition("?")[0]
    first.reclass(first.stored()["beats"][2], "V")
    first.press("c", "w")
    expect(page.locator("#bulk-groups .tile").first).to_be_visible()
    first.press("Escape")
    first.hand_in()

    second = arrived(page, "b")
    beats = second.stored()["beats"]
    assert f"/recordings/{second.get('')['id']}/editor/" in page.url
    expect(page.locator(".crumbs strong")).to_have_text("b")
    expect(second.toast).to_have_text("Segment 1 submitted. This is b.")
    expect(second.layers).to_have_text("All layers: proposed")
    expect(page.locator("#marks .letter:not(.aside)")).to_have_text(["N"] * len(beats))
    expect(button(page, "Calipers")).to_have_attribute("aria-pressed", "false")
    second.press("Control+z")
    expect(second.toast).to_have_text("Nothing to undo.")
    second.press("ArrowRight", "a")
    second.stored()
    assert (symbols(first)[:4], symbols(second)[:4]) == ("NNVN", "NANN")
    assert [layer["state"] for layer in first.get("segments/0/")["layers"].values()] == ["submitted"] * 3
    assert second.get("segments/0/standing/")["lease"]

    page.go_back()
    expect(arrived(page, "a").layers).to_have_text("All layers: submitted")
    assert page.url.startswith(address)
    page.go_forward()
    expect(arrived(page, "b").shape(beats[1])).to_have_text("A")


def test_what_is_done_while_the_next_recording_loads_is_not_lost(first):
    page, held = first.page, []
    beats = first.stored()["beats"]
    prepared(first)
    page.route(lambda url: url.endswith("segments/0/") and first.api not in url, held.append)
    first.hand_in()
    expect(first.layers).to_have_text("All layers: submitted")
    first.press("ArrowRight", "v")
    first.drag(beats[3], "t_end", 18)
    while not held:
        page.wait_for_timeout(50)
    page.unroute_all()

    second = arrived(page, "b")
    expect(second.shape(second.stored()["beats"][1])).to_have_text("V")
    assert first.get("segments/0/")["beats"][3]["t_end"] == beats[3]["t_end"] + 18
    assert "V" not in symbols(first)


def test_a_recording_that_was_drawn_ahead_shows_its_labels_and_the_gain_as_they_are_now(first, open_as):
    prepared(first)
    elsewhere = open_as("annotator")
    open_menu(elsewhere, "Recordings")
    follow(elsewhere, "Label b")
    other = Editor(elsewhere)
    beat = other.stored()["beats"][2]
    other.reclass(beat, "V")
    other.stored()
    first.page.locator('[data-menu="gain"]').click()
    first.choose("5 mm/mV")
    first.hand_in()
    assert arrived(first.page, "b").shape(beat).text_content() == "V"
    expect(first.page.locator("#shown-gain")).to_have_text("5")


def test_an_edit_that_cannot_be_sent_survives_going_back(first):
    page = first.page
    first.hand_in()
    second = arrived(page, "b")
    page.route("**/saves/", lambda route: route.abort())
    second.reclass(second.stored()["beats"][2], "V")
    expect(second.save_state).to_contain_text("no connection")
    with page.expect_event("load"):
        page.evaluate("history.back()")
    Editor(page)
    page.unroute_all()
    with page.expect_response(f"{second.api}saves/"):
        page.reload()
    assert symbols(second)[2] == "V"


def test_a_reviewer_goes_from_one_reading_to_the_next_and_into_a_copy(first, open_as):
    first.hand_in()
    second = arrived(first.page, "b")
    second.reclass(second.stored()["beats"][4], "A")
    second.hand_in()
    arrived(first.page, "c")

    page = open_as("reviewer")
    open_menu(page, "Review")
    follow(page, "Start reviewing")
    page.evaluate("window.sameDocument = true")
    reviewer = arrived(page, "a")
    expect(page.locator("#findings span")).to_have_count(0)
    reviewer.press("Enter")
    reviewer = arrived(page, "b")
    expect(page.locator("#findings span")).to_have_text(["N changed to A"])
    reviewer.press("Shift+B")
    expect(button(page, "Approve the result")).to_be_visible()
    assert "author=" not in page.url
    arrived(page, "b")


def test_a_project_whose_label_sets_have_changed_gets_a_new_page(first):
    def with_another_vocabulary(route):
        text = route.fetch().text().replace('"vocabulary": {', '"vocabulary": {"gone": [], ')
        route.fulfill(body=text, content_type="text/html")

    first.page.route("**/editor/?*", with_another_vocabulary)
    first.reload()
    first.page.unroute_all()
    with first.page.expect_event("load"):
        first.hand_in()
    assert Editor(first.page).get("")["name"] == "b"
