"""The pages around the editor, on a site with workers."""

import pytest
from playwright.sync_api import expect

from tests.browser.editing import Editor
from tests.browser.simulated import write_labelled, write_proposed
from tests.browser.using import (
    button,
    create_account,
    drop,
    drop_folder,
    follow,
    invite,
    make_release,
    open_menu,
)
from tests.site import sign_in

pytestmark = pytest.mark.browser

MARKUP = '<img src=x onerror="throw 1"><b>&amp;'


def import_dropped(page, name, **uses):
    for extension, use in uses.items():
        page.get_by_label(f"Use .{extension} as").select_option(use)
    button(page, "Import").click()
    expect(page.get_by_role("link", name=f"Label {name}")).to_be_visible()


def test_the_setup_link_works_once_and_pages_need_a_login(site, page, new_page):
    stranger = new_page()
    stranger.goto(site.setup_url)
    expect(stranger.get_by_role("heading")).to_have_text("This link no longer works")
    stranger.goto(page.url)
    expect(stranger.get_by_role("heading")).to_have_text("Sign in")


def test_one_click_opens_the_sample_in_the_editor(page):
    button(page, "Try the sample ECG").click()
    expect(page.locator("#position")).to_have_text("segment 1 of 10")
    # Record 208 runs at a little over 100 beats a minute.
    assert 45 < len(Editor(page).stored()["beats"]) < 70
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_a_dropped_folder_keeps_records_of_one_name_apart(page, tmp_path):
    for database, start_s in (("one", 0), ("two", 20)):
        write_labelled(tmp_path / "all" / database, "r", start_s, 20, "N")
    table = tmp_path / "splits.csv"
    table.write_text("database,record,subject\none,r,first\ntwo,r,second\n")
    drop_folder(page, tmp_path / "all")
    expect(page.get_by_role("dialog")).to_contain_text("Import 2 records")
    page.get_by_label("Subjects and splits").set_input_files(table)
    import_dropped(page, "two_r")
    expect(page.locator("#recordings tbody tr")).to_contain_text(["first", "second"])


def test_an_unreadable_file_gets_its_reason_and_the_rest_are_imported(page, tmp_path):
    lonely = write_labelled(tmp_path / "bad", "lonely", 0, 20, "N")
    drop(page, [lonely])
    expect(page.get_by_role("alert")).to_contain_text("lonely.dat")
    expect(button(page, "Try the sample ECG")).to_be_visible()

    whole = write_labelled(tmp_path / "good", "whole", 0, 20, "N")
    page.locator("#files").set_input_files([lonely, whole, whole.with_suffix(".dat")])
    expect(page.get_by_role("dialog")).to_contain_text("lonely.dat")
    import_dropped(page, "whole")
    expect(page.locator("#recordings tbody tr")).to_have_count(1)


def test_labels_come_in_approved_layer_by_layer_over_another_programs_proposal(page, tmp_path):
    write_labelled(tmp_path, "both", 0, 60, "NV")
    write_proposed(tmp_path, "both")
    drop(page, list(tmp_path.iterdir()))
    expect(page.get_by_label("Use .pu0 as")).to_have_value("proposal")
    page.get_by_label("Use .atr as").select_option("approve")
    page.get_by_role("checkbox", name="rhythm").uncheck()
    import_dropped(page, "both")
    for layer, percent in (("beats", 100), ("waves", 0), ("rhythm", 0)):
        expect(page.get_by_label(f"{layer} approved")).to_have_attribute("value", str(percent))

    follow(page, "both")
    expect(page.locator("#proposals")).to_contain_text("the marks in .pu0")
    open_menu(page, "Review")
    expect(page.get_by_role("row", name="both")).to_contain_text("rhythm")


def test_progress_arrives_when_the_socket_cannot_connect(page, tmp_path):
    page.route_web_socket("**/ws/**", lambda socket: socket.close())
    page.reload()
    write_labelled(tmp_path, "polled", 0, 20, "N")
    drop(page, list(tmp_path.iterdir()))
    import_dropped(page, "polled", atr="ignore")
    expect(page.get_by_text("Imported 1 recording.")).to_be_visible()


def test_a_release_too_small_to_train_on_says_so_and_starts_nothing(page, tmp_path):
    write_labelled(tmp_path, "short", 0, 10, "N")
    drop(page, list(tmp_path.iterdir()))
    import_dropped(page, "short", atr="approve")
    make_release(page)
    open_menu(page, "Models")
    page.get_by_label("Start from").select_option("")
    button(page, "Train").click()
    expect(page.get_by_role("alert")).to_contain_text("at least 50 are needed")
    page.reload()
    expect(page.locator(".job")).to_have_count(0)
    expect(page.locator("#versions")).not_to_contain_text("Release v1,")


def test_a_members_pages_follow_their_role(site, page, new_page):
    recordings, link = page.url, invite(page, "viewer")
    expect(page.get_by_text("answers only on this machine")).to_be_visible()
    member = new_page()
    create_account(member, link, "member")
    menu = member.get_by_role("navigation", name="Main").get_by_role("link")
    expect(menu).to_have_text(["Home", "Releases", "Manual", "member"])

    page.reload()
    with page.expect_response("**/members/*/"):
        page.get_by_label("Role of member").select_option("annotator")
    member.goto(recordings)
    expect(menu).to_have_text(["Home", "Recordings", "Label", "Releases", "Models", "Manual", "member"])
    assert member.goto(page.url).status == 403

    page.once("dialog", lambda question: question.accept())
    button(page, "Remove").click()
    expect(page.get_by_label("Role of member")).to_have_count(0)
    assert member.goto(recordings).status == 404
    sign_in(member, site.url, "member")
    expect(member.get_by_text("You are in no project yet.")).to_be_visible()


def test_what_people_write_stays_text_on_every_page(site, page, tmp_path):
    def shows_it(*selectors):
        for selector in selectors:
            expect(page.locator(selector)).to_contain_text(MARKUP)
        expect(page.locator("img[onerror]")).to_have_count(0)

    open_menu(page, "Settings")
    page.get_by_label("Name", exact=True).fill(MARKUP)
    page.get_by_label("Labelling guide").fill(f"</textarea></script>{MARKUP}")
    button(page, "Save").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    page.reload()
    shows_it(".crumbs", "textarea[name=guide]")

    open_menu(page, "Recordings")
    more = [(900, '"', "<b>&amp;"), (3600, "+", f"({MARKUP}")]
    header = write_labelled(tmp_path, "marked", 0, 30, "N", more)
    header.write_text(header.read_text().replace("MLII", MARKUP))
    drop(page, list(tmp_path.iterdir()))
    shows_it("#import-records")
    table = f'record,subject\nmarked,"{MARKUP.replace(chr(34), 2 * chr(34))}"\n'.encode()
    page.get_by_label("Subjects and splits").set_input_files(
        {"name": "s.csv", "mimeType": "text/csv", "buffer": table}
    )
    import_dropped(page, "marked", atr="approve")
    shows_it("#recordings td:nth-child(3)")
    expect(page.locator("#recordings td:nth-child(5)")).to_contain_text(MARKUP[:15])
    page.get_by_role("searchbox").fill(MARKUP)
    with page.expect_event("load"):
        page.keyboard.press("Enter")
    follow(page, "marked")
    shows_it(".facts")

    follow(page, "Open in the editor")
    editor = Editor(page)
    expect(page.locator("#marks .note")).to_contain_text("<b>&amp;")
    editor.press("Shift+H")
    shows_it(".crumbs", "#shown-lead", "#marks", ".project-guide")
    editor.answer("Close")
    expect(page.locator("#trace text, #grid text")).to_have_count(0)  # Plotly would parse it

    make_release(page)
    follow(page, "v1")
    shows_it("tbody")
    for name in ("Queue", "Review", "Models"):
        open_menu(page, name)
        shows_it(".crumbs")
    follow(page, "Projects")
    shows_it("tbody")
    page.goto(f"{site.url}/account/")
    page.get_by_label("Token name").fill(MARKUP)
    button(page, "Make a token").click()
    shows_it("#tokens")
