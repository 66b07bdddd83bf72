"""The editor's large view, as a test sees and works it."""

from playwright.sync_api import expect

from tests.browser.editing import Editor


class Many:
    """What is expected comes from the server's labels, never from the page's scripts."""

    def __init__(self, editor: Editor):
        self.editor, self.page = editor, editor.page
        self.view = self.page.locator("#bulk")
        self.groups = self.page.get_by_role("listbox", name="Beat groups").get_by_role("option")
        self.beats = self.page.locator("#bulk-grid").get_by_role("option")
        self.target = self.page.locator("#bulk-target")
        self.message = self.page.locator("#bulk-message")

    def settle(self):
        expect(self.view).to_be_visible()
        expect(self.view).to_have_attribute("aria-busy", "false")

    def press(self, *keys):
        """Each key waits for what the one before has asked of the server."""
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def listed(self):
        """The samples of the beats in the grid."""
        self.settle()
        return self.beats.evaluate_all("tiles => tiles.map((tile) => Number(tile.dataset.sample))")

    def stored(self):
        """Every beat of the recording by its sample, once the page says that it is saved."""
        expect(self.editor.save_state).to_have_text("✓ Saved")
        return {beat["sample"]: beat for beat in self.editor.get("labels/")["beats"]}

    def with_symbol(self, symbol):
        return {sample for sample, beat in self.stored().items() if beat["symbol"] == symbol}

    def members(self, key):
        answer = self.page.evaluate(
            """async ([url, group]) => {
              const token = document.querySelector('meta[name="csrf-token"]').content;
              const headers = { "Content-Type": "application/json", "X-CSRFToken": token };
              const body = JSON.stringify({ selection: { group }, limit: 200 });
              return (await fetch(url, { method: "POST", headers, body })).json();
            }""",
            [f"{self.editor.api}selection/", key],
        )
        return {beat["sample"] for beat in answer["beats"]}

    def draw(self, plot, points):
        """Drag through (before, after) intervals on a plot, placed by the labels on its axes."""
        expect(self.page.locator("#bulk-histogram .xtick").first).to_be_attached()
        # A change of size is noticed in the next frame, and drawing again would end the drag.
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        self.settle()
        expect(self.page.locator(f"#bulk-{plot}")).to_have_attribute("aria-busy", "false")
        across = self._scale(f"#bulk-{plot} .xtick text", "x", "width")
        if plot == "lorenz":
            up = self._scale("#bulk-lorenz .ytick text", "y", "height")
            path = [(across(before), up(after)) for before, after in points]
        else:
            top = self.page.locator("#bulk-histogram").bounding_box()["y"]
            path = [(across(before), top + 30) for before in points]
        self.page.mouse.move(*path[0])
        self.page.mouse.down()
        for point in path[1:]:
            self.page.mouse.move(*point, steps=3)
        self.page.mouse.up()

    def _scale(self, ticks, edge, size):
        (low, first), (high, last) = (
            (float(tick.text_content()), (box := tick.bounding_box())[edge] + box[size] / 2)
            for tick in (self.page.locator(ticks).first, self.page.locator(ticks).last)
        )
        return lambda ms: first + (ms - low) * (last - first) / (high - low)
