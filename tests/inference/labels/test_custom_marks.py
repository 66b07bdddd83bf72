"""Comparing custom marks, checked against one value for each sample."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError
from inference.evaluation.custom_agreement import figures_of, set_agreement
from inference.labels.custom_differences import differing_ranges
from inference.labels.custom_marks import check_marks, in_order, released_marks, trusted
from inference.labels.custom_sets import CustomLabel, CustomSet, Kind
from inference.labels.custom_tracks import span_track
from inference.labels.schema import CustomMark, Labels
from inference.labels.storage import open_labels, packed, unpacked, write_labels

LABELS = (CustomLabel(1, "a"), CustomLabel(2, "b"))
SPANS, POINTS, CHOICE = (
    CustomSet(1, "S", kind, labels=LABELS) for kind in (Kind.SPANS, Kind.POINTS, Kind.CHOICE)
)
SIZE, COUNT = 10, 8

#: A value for each piece of SIZE samples: -1 is unlabelled, and 0 is "none here".
pieces = st.lists(st.integers(-1, 2), min_size=COUNT, max_size=COUNT)


def marks_of(values):
    return in_order(
        CustomMark(at * SIZE, (at + 1) * SIZE, 1, label, seen=True)
        for at, value in enumerate(values)
        if value >= 0
        for label in {None, value or None}
    )


def track_of(marks):
    return span_track(marks, 1, "II", 0, SIZE * COUNT)


@given(pieces, st.integers(1, SIZE * COUNT - 1))
def test_cutting_joining_and_storing_change_no_sample(tmp_path_factory, values, cut):
    labels, expected = Labels(custom=marks_of(values)), np.repeat(values, SIZE)
    parts = (*labels.within(0, cut).custom, *labels.within(cut, SIZE * COUNT).custom)
    joined, _ = released_marks(Labels(custom=in_order(parts)), [SPANS], SIZE * COUNT, 100)
    assert np.array_equal(track_of(joined), expected)
    write_labels(labels, folder := tmp_path_factory.mktemp("labels") / "labels")
    assert open_labels(folder).custom == unpacked(packed(labels)).custom == labels.custom


@given(pieces, pieces)
def test_readers_differ_exactly_where_their_tracks_do(ours, theirs):
    differs = np.zeros(SIZE * COUNT, bool)
    for _, (start, stop) in differing_ranges(marks_of(ours), marks_of(theirs), 100, tolerance=0):
        differs[start:stop] = True
    assert np.array_equal(differs, np.repeat(np.not_equal(ours, theirs), SIZE))


@given(pieces, pieces)
def test_overlap_counts_only_what_both_labelled(ours, theirs):
    pairs = [(a, b) for a, b in zip(ours, theirs, strict=True) if min(a, b) >= 0]
    counts = set_agreement(marks_of(ours), marks_of(theirs), SPANS, SIZE, SIZE)
    assert counts["both"] == 1000 * sum(a == b > 0 for a, b in pairs)
    assert counts["either"] == 1000 * sum(len({a, b} - {0}) for a, b in pairs)


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 9)), max_size=4, unique=True))
def test_spans_of_one_set_and_lead_are_refused_exactly_if_they_overlap(spans):
    marks = [CustomMark(start, start + length, 1, 1) for start, length in spans]
    samples = [sample for mark in marks for sample in range(mark.start, mark.stop)]
    try:
        check_marks(marks, [SPANS], segment=(0, 30), leads=[], earlier=[])
    except InputError:
        assert len(set(samples)) < len(samples)
    else:
        assert len(set(samples)) == len(samples)


def test_kappa_of_a_choice_is_cohens():
    """Both say a three times and b three times, and they differ once each way: 0.75 agreed, 0.5 by chance."""
    ours, theirs = marks_of([1, 1, 1, 2, 2, 2, 1, 2]), marks_of([1, 1, 1, 2, 2, 2, 2, 1])
    figures = figures_of(set_agreement(ours, theirs, CHOICE, 100, SIZE), CHOICE)
    assert figures == {"compared": 8, "agreed_percent": 75, "kappa": pytest.approx(0.5)}


def test_points_match_within_50_ms_and_with_one_label():
    def points(*rows):
        return in_order(
            [CustomMark(0, 900, 1, seen=True), *(CustomMark(at, at + 1, 1, n, seen=True) for at, n in rows)]
        )

    ours, theirs = points((100, 1), (300, 1), (500, 1)), points((140, 1), (360, 1), (500, 2))
    assert set_agreement(ours, theirs, POINTS, 1000, 900) == {"both": 1, "either": 5}


def test_a_proposal_that_nobody_saw_is_no_label():
    guess, looked = CustomMark(20, 40, 1, 1), CustomMark(0, 80, 1, seen=True)
    assert track_of(trusted([guess, looked])).tolist() == [0] * 20 + [-1] * 20 + [0] * 40
