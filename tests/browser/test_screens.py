"""The check that no control is clipped or covered: that it finds each fault, and the editor's crowded states.

Every page is put through the check by `accessible.faults`.
"""

import pytest
from playwright.sync_api import expect

from tests.browser.screens import controls_out_of_reach
from tests.browser.using import button

pytestmark = pytest.mark.browser

PHONE = [(390, 844)]
#: A style sheet made by a script, which the content security policy allows.
RESTYLE = """css => {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(css);
  document.adoptedStyleSheets = [sheet];
}"""


@pytest.mark.parametrize(
    ("around", "own", "fault"),
    [
        ("", "", None),
        ("padding-top: 2000px", "", None),
        ("width: 200px; overflow: auto", "margin-left: 900px", None),
        ("height: 100px; overflow: auto", "margin-top: 900px", None),
        ("", "position: fixed; left: 360px", "is off the window"),
        ("", "position: fixed; top: 835px", "is off the window"),
        ("width: 30px; overflow: hidden", "", "is cut off by div"),
        ("height: 100px; overflow: hidden", "margin-top: 900px", "is cut off by div"),
        ("height: 5px; overflow: auto", "", "is squeezed to 5 px"),
        ("", "width: 20px; white-space: nowrap", "is too narrow for its text"),
        ("", "position: fixed; top: 400px", "is covered by p"),
    ],
)
def test_each_kind_of_fault_is_found_and_scrolling_is_none(new_page, around, own, fault):
    page = new_page()
    page.set_content(
        f'<!DOCTYPE html><div style="{around}"><button style="{own}">Submit</button></div>'
        '<p style="position: fixed; z-index: 1; top: 390px; margin: 0; width: 30px; height: 30px">Over</p>'
    )
    found = [line.partition("“Submit” ")[2] for line in controls_out_of_reach(page, PHONE)]
    assert [line[: len(fault or "")] for line in found] == ([fault] if fault else [])


def test_the_editor_fits_while_stepping_through_doubts_and_would_be_caught_if_it_did_not(open_editor):
    editor = open_editor("reviewer")
    page, beat = editor.page, editor.get("segments/1/")["beats"][3]
    text = "This beat is early, and wider than its neighbours, but it is proposed as N. Is that right?"
    crowded = {
        "doubts": [{"layer": "beats", "sample": beat["sample"], "confidence": 0.5, "text": text}],
        "contradictions": [{"sample": beat["sample"], "text": "You labelled V one of 200 similar N beats"}],
    }
    page.route("**/doubts/?*", lambda route: route.fulfill(json=route.fetch().json() | crowded))
    button(page, "Skip").click()
    editor.reload()
    editor.press("j")
    expect(page.locator("#doubt-why")).to_have_text(text)
    editor.press("v", "f")
    editor.stored()
    assert controls_out_of_reach(page) == []
    expect(button(page, "Submit and next")).to_be_in_viewport(ratio=0.99)

    page.evaluate(
        RESTYLE,
        """.editor { min-width: 1000px } #submit-card { grid-template-columns: 1fr }
        .toolbar { flex-wrap: nowrap }
        .editor .crumbs { min-width: 0; width: 20px }
        #findings-scroll { flex: 0 1 0; min-height: 0 }""",
    )
    found = "\n".join(controls_out_of_reach(page))
    for words in (
        "1366×768, div#findings-scroll",
        "1024×768, button “Next segment” is cut off",
        f"1024×768, a “{editor.get('')['name']}”",
        "820×1180, button “Submit and next ↵” is off the window",
    ):
        assert words in found
    page.unroute_all(behavior="ignoreErrors")
