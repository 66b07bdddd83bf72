"""The editor under a finger, and on a keyboard that is not English."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


@pytest.fixture
def device(editor):
    return editor.page.context.new_cdp_session(editor.page)


def touch(device, x, y, *moves):
    """A finger comes down, moves sideways to each of these distances, and lifts."""
    for kind, distance in (("touchStart", 0), *(("touchMove", each) for each in moves)):
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x + distance, "y": y}]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_tap_only_selects_and_a_mark_moves_only_once_its_beat_is_selected(editor, beats, device):
    touch(device, *editor.point(beats[3], 80))
    touch(device, *editor.centre(beats[3], "t_end"), 5)
    touch(device, *editor.centre(beats[6], "t_end"), -8, -16, -20)
    zoom = editor.page.locator("#zoom-marks").bounding_box()
    touch(device, zoom["x"] + 0.8 * zoom["width"], zoom["y"] + zoom["height"] / 2)
    editor.press("v")
    changed = [
        beat
        for beat, was in zip(editor.stored()["beats"], beats, strict=True)
        if beat["symbol"] != was["symbol"]
    ]
    assert [beat["id"] for beat in changed] == [beats[6]["id"]]
    assert [beat["t_end"] for beat in editor.stored()["beats"]] == [beat["t_end"] for beat in beats]
    touch(device, *editor.centre(beats[6], "t_end"), -8, -16, -20)
    assert editor.stored_beat(beats[6])["t_end"] < beats[6]["t_end"]


def test_keys_work_by_their_place_on_a_cyrillic_keyboard(editor, beats, device):
    def press(key, code, modifiers=0):
        for kind in ("keyDown", "keyUp"):
            device.send(
                "Input.dispatchKeyEvent", {"type": kind, "key": key, "code": code, "modifiers": modifiers}
            )

    editor.select(beats[3])
    press("м", "KeyV")
    expect(editor.shape(beats[3])).to_have_text("V")
    press("я", "KeyZ", modifiers=2)  # with Ctrl
    expect(editor.shape(beats[3])).to_have_text("N")
    press("б", "Comma")
    assert editor.stored_beat(beats[3])["qrs_onset"] < beats[3]["qrs_onset"]
