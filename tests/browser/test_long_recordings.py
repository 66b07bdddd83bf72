"""On a recording of over three hours, the editor waits for jobs, shows their progress and can cancel them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.simulated import ONSET, T_END
from tests.records import FS, real_ecg, write_marks
from tests.site import Site, sign_in

pytestmark = pytest.mark.browser

SECONDS = 3 * 3600 + 600
EVERY_SECOND = 3


@pytest.fixture
def long_site(tmp_path):
    """It starts with no workers, so that every job waits until the test wants it done."""
    np.resize(real_ecg(), SECONDS * FS).astype("<i2").tofile(tmp_path / "long.dat")
    header = tmp_path / "long.hea"
    header.write_text(f"long 1 {FS} {SECONDS * FS}\nlong.dat 16 200/mV 16 0 0 0 0 MLII\n")
    shape = ((ONSET, "("), (0, "N"), (T_END - 30, "t"), (T_END, ")"))
    beats = [
        (second * FS + offset, mark) for second in range(1, SECONDS, EVERY_SECOND) for offset, mark in shape
    ]
    write_marks(header, "pu0", [(0, "+", "(N"), *beats])
    site = Site(tmp_path / "data").migrated()
    site.run("import", header, "--project", "holter", "--proposal", "pu0")
    site.add_users("holter", ann="annotator")
    yield site.start("--no-workers")
    site.stop()


def test_learning_shows_its_job_can_be_cancelled_and_is_applied_by_a_worker(long_site, new_page):
    page = new_page()
    sign_in(page, long_site.url, "ann")
    page.goto(f"{long_site.url}/projects/holter/recordings/1/editor/")
    editor, jobs = Editor(page), page.get_by_role("complementary", name="Work in progress")
    expect(jobs).to_contain_text("Prepare long for the editor")
    editor.press("v")
    editor.press("l")
    expect(jobs).to_contain_text("Learn from the labels in long (preview)")
    assert faults(page) == []
    jobs.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled. Nothing changed.")).to_be_visible()

    long_site.stop()
    long_site.start()
    page.reload()
    expect(page.locator("#bulk-summary")).to_contain_text("would change", timeout=120_000)
    expect(page.locator("#bulk-summary .headline")).to_contain_text("label", timeout=120_000)
    editor.press("Enter")
    expect(page.get_by_text("Ctrl Z takes it back.").first).to_be_visible(timeout=120_000)
    assert editor.get("overview/")["counts"]["V"] > 1
