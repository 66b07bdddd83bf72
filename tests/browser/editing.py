"""The editor, as a test sees and works it."""

import json
import re

from playwright.sync_api import expect

from tests.browser.using import button

SHAPES = {"sample": ".letter", "qrs_onset": ".onset", "t_end": ".t-end"}
SHAPES |= {"p_onset": ".p-onset", "p_end": ".p-end", "qrs_end": ".qrs-end"}


def selector_of(beat, mark):
    return f'#marks {SHAPES[mark]}[data-beat="{beat["id"]}"]:not(.aside)'


class Editor:
    """Positions come from where marks are drawn, and `stored` from the server, never from the scripts."""

    def __init__(self, page):
        self.page = page
        self.wait_for_segment()
        self.api = json.loads(page.locator("#editor-config").text_content())["api"]
        self.api = page.evaluate("path => new URL(path, location).href", self.api)
        self.save_state = page.locator("#save-state")
        self.toast = page.locator("#toast")
        self.layers = page.locator("#layer-states")

    def wait_for_segment(self, index=None):
        shown = "data-segment" if index is None else f'data-segment="{index}"'
        expect(self.page.locator(f"#paper[{shown}]")).to_be_visible()

    def wait_until_seen(self):
        """Until the overview says that the segment on screen has been there long enough to count."""
        expect(self.page.get_by_role("slider")).to_have_attribute("aria-valuetext", re.compile("has been on"))

    def reload(self):
        self.page.reload()
        self.wait_for_segment()

    def get(self, path):
        response = self.page.request.get(self.api + path, max_retries=1)
        assert response.ok, response.text()
        return response.json()

    def stored(self, index=0):
        """The segment as the server has it, once the page says that it is saved."""
        expect(self.save_state).to_have_text("✓ Saved")
        return self.get(f"segments/{index}/")

    def stored_beat(self, beat, index=0):
        return next((each for each in self.stored(index)["beats"] if each["id"] == beat["id"]), None)

    def stored_episodes(self):
        """The stretches of the first segment that are not sinus rhythm."""
        spans = [span for span in self.stored()["rhythm"] if span["rhythm"] != "NSR"]
        return [(span["start"], span["stop"], span["rhythm"]) for span in spans]

    def shape(self, beat, mark="sample"):
        return self.page.locator(selector_of(beat, mark))

    def centre(self, beat, mark="sample"):
        """Found and measured in one step, because a redraw hands a beat's shapes on to another."""
        expect(self.shape(beat, mark)).to_be_attached()
        measure = "selector => document.querySelector(selector).getBoundingClientRect().toJSON()"
        box = self.page.evaluate(measure, selector_of(beat, mark))
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def pixels(self, samples):
        """The width of so many samples, measured between the first and fifth beats on the paper."""
        first, *_, fifth = self.page.evaluate("""() =>
            [...document.querySelectorAll("#marks .letter:not(.aside)")]
                .slice(0, 5)
                .map((letter) => [Number(letter.getAttribute("x")), Number(letter.dataset.sample)])""")
        return samples * (fifth[0] - first[0]) / (fifth[1] - first[1])

    def point(self, beat, samples, zone="trace"):
        """A place so many samples after a beat's R: among the letters, on the trace or on the band."""
        y = self.centre(beat)[1]
        x = self.page.locator("#marks").bounding_box()["x"] + float(self.shape(beat).get_attribute("x"))
        bands = self.page.evaluate("""() =>
            [...document.querySelectorAll("#marks .band")].map((b) => b.getBoundingClientRect().toJSON())""")
        band = min(middle for box in bands if (middle := box["y"] + box["height"] / 2) > y)
        # High on the trace, where no handle lies.
        return x + self.pixels(samples), {"letters": y, "trace": y + 18, "band": band}[zone]

    def select(self, beat, mark="sample"):
        self.page.mouse.click(*self.centre(beat, mark))

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def drag_between(self, start, end, release=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        if release:
            self.page.mouse.up()

    def drag(self, beat, mark, samples, release=True):
        x, y = self.centre(beat, mark)
        self.drag_between((x, y), (x + self.pixels(samples), y), release)

    def reclass(self, beat, symbol):
        self.select(beat)
        self.press(symbol.lower())
        expect(self.shape(beat)).to_have_text(symbol)

    def choose(self, label):
        self.page.get_by_role("menu").get_by_text(label, exact=True).click()

    def more(self, label):
        """Choose from the menu under Submit."""
        button(self.page, "More").click()
        self.choose(label)

    def answer(self, label):
        button(self.page.get_by_role("dialog"), label).click()
        expect(self.page.locator("dialog")).to_have_count(0)

    def hand_in(self):
        """Submit, whether or not the checks find something. It returns once the server has answered."""
        anyway = button(self.page, "Submit anyway")
        with self.page.expect_response("**/submit/") as answer:
            self.press("Enter")
            while not answer.is_done():
                if anyway.is_visible():
                    anyway.click()
                self.page.wait_for_timeout(50)

    def submit(self, name="Submit and next"):
        """Hand in the first segment, whether or not the checks find something, and arrive on the second."""
        button(self.page, name).click()
        anyway = button(self.page, "Submit anyway")
        expect(anyway.or_(self.page.locator('#paper[data-segment="1"]'))).to_be_visible()
        if anyway.is_visible():
            self.answer("Submit anyway")
        self.wait_for_segment(1)
