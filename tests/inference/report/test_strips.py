"""A strip holds the whole of what it shows, and times are on one clock."""

from datetime import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reportlab.graphics.shapes import String

from inference.formats.source import Source
from inference.report.clock import format_time
from inference.report.figures import figures_of
from inference.report.sections import sections_of
from inference.report.strips import Edits, Strip, rows_for
from tests.inference.report.test_report import FS, labelled, lead_of


@given(st.integers(0, 200), st.integers(0, 100), st.integers(0, 50))
def test_rows_hold_an_event_whole_or_else_both_of_its_ends(start, length, after):
    stop, seconds = start + length, start + length + after + 1
    rows, is_whole = rows_for(start, stop, seconds, 7, 9)
    assert 0 <= rows[0] <= start <= rows[0] + 7
    assert rows[-1] + 7 >= stop
    assert is_whole == (min(length + 1.5, seconds) <= 63)
    assert np.allclose(np.diff(rows), 7) if is_whole else len(rows) == 2


def letters_in(drawing):
    return [each.text for each in drawing.contents if isinstance(each, String) and each.text in "NAVQ"]


def test_the_longest_pause_shows_the_beat_on_each_side_and_a_strip_shows_each_of_its_leads():
    labels, length = labelled("NNNNVANNNN", [1000] * 5 + [11_000] + [1000] * 4)
    leads = lead_of(np.zeros(length), "II", FS), lead_of(np.zeros(length // 4), "V1", FS / 4)
    own = Strip(key="added 1", caption="Mine", start_s=4.9, stop_s=5.1, leads=["V1", "II"])
    figures = figures_of(labels, FS, length) | {"standing": {}}
    found = sections_of(figures, Source(name="r", leads=leads), leads[0], labels, Edits(strips=[own]))
    pictures = {each.caption.split(",")[0]: each for section in found for each in section.pictures}
    first, second = map(letters_in, pictures["The longest pause"].drawings)
    assert (first[-1], second[0]) == ("V", "A")
    assert list(map(letters_in, pictures["Mine"].drawings)) == [list("NNNV"), []]


@pytest.mark.parametrize(
    ("at_s", "start", "seconds", "shown"),
    [
        (90_061, None, 100_000, "25:01:01"),
        (60, time(23, 10, 30), 600, "23:11:30"),
        (3600, time(23, 10, 30), 7200, "day 2, 00:10:30"),
    ],
)
def test_a_time_is_written_as_in_the_editor(at_s, start, seconds, shown):
    assert format_time(at_s, start, seconds) == shown
