from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from inference.labels.schema import Labels, Rhythm, Span, new_beats
from inference.report.intervals import Lorenz, rr_ms


def test_no_interval_spans_a_gap_or_unreadable_signal():
    labels = Labels(new_beats([0, 100, 400, 480, 900, 1000]), (Span(500, 800, Rhythm.UNREADABLE),))
    expected = [np.nan, 1000, np.nan, 800, np.nan, 1000]
    np.testing.assert_array_equal(rr_ms(labels, 100, gaps=((200, 300),)), expected)


def test_a_beat_is_plotted_at_the_intervals_before_and_after_it_and_a_long_pause_at_the_edge():
    plot = Lorenz.of(Labels(new_beats(np.cumsum([0, 80, 80, 80, 50, 110, 900]))), 100)
    points = (np.column_stack(divmod(plot.cells, plot.side))[1:-1] * plot.step_ms).tolist()
    assert points == [[800, 800], [800, 800], [800, 500], [500, 1100], [1100, 3000]]


@given(st.lists(st.integers(20, 200), max_size=30), st.integers(200, 2000), st.booleans())
def test_a_lasso_holds_the_beats_inside_it_whichever_way_it_is_drawn(intervals, size, clockwise):
    plot = Lorenz.of(Labels(new_beats(np.cumsum([0, *intervals]))), 100)
    triangle = [(0, 0), (2 * size + 1, 0), (0, 2 * size + 1)]
    inside = plot.inside(triangle[::-1] if clockwise else triangle)
    sums = [10 * (a + b) for a, b in pairwise(intervals)]
    assert np.flatnonzero(inside).tolist() == [at + 1 for at, total in enumerate(sums) if total <= 2 * size]
