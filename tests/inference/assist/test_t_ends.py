from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inference.assist.features import ReadingFeatures
from inference.assist.own_marks import with_t_end
from inference.assist.t_ends import TEndLearner
from inference.errors import InputError
from inference.labels.schema import NOWHERE, Origin
from tests import depth
from tests.inference.assist.proposals import FS, drawn, everything, rows_of, start_with, truth

TRUE = drawn().labels.beats["t_end"]
LATE = 10  # samples: 40 ms


def carried(start, labels, row, t_end):
    labels = with_t_end(labels, row, t_end, FS)
    return TEndLearner(ReadingFeatures(start, labels), like=row).proposed(everything(labels))


def test_one_correction_reaches_beats_of_its_shape_and_no_others():
    start, row = start_with(late_samples=LATE), rows_of("N")[20]
    beats = carried(start, start.labels, row, TRUE[row]).beats
    errors = beats["t_end"] - TRUE
    assert np.abs(errors[truth() == "N"]).mean() < LATE / 4
    assert set(errors[truth() == "V"]) == {LATE}
    assert set(beats["t_origin"][truth() == "N"]) == {Origin.BULK, Origin.EDITED}
    assert list(np.flatnonzero(beats["waves_seen"])) == [row]


def test_one_slip_among_several_corrections_counts_for_little():
    start = start_with(late_samples=LATE)
    labels = start.labels
    for row, slip in zip(rows_of("N")[20:120:20], (0, 0, 0, 0, 25), strict=True):
        labels = carried(start, labels, row, TRUE[row] + slip)
    assert abs(np.median((labels.beats["t_end"] - TRUE)[truth() == "N"])) <= 2


def test_unmeasurable_is_carried_too():
    start = start_with()
    labels = carried(start, start.labels, rows_of("V")[0], NOWHERE)
    assert list(labels.beats["t_end"] == NOWHERE) == list(truth() == "V")


def test_a_t_end_that_the_next_beat_would_cut_off_is_unmeasurable_not_short():
    start, row = start_with(), rows_of("V")[1] + 2
    assert truth()[row + 1] == "N"
    beats = carried(start, start.labels, row, start.samples[row] + round(0.6 * FS)).beats
    assert set(beats["t_end"][rows_of("V") - 1]) == {NOWHERE}


def test_a_t_end_inside_the_next_beat_is_refused():
    start = start_with()
    with pytest.raises(InputError, match="T-end"):
        with_t_end(start.labels, 3, start.samples[4] + 1, FS)


@settings(max_examples=depth.examples(20))
@given(st.dictionaries(st.integers(0, 150), st.none() | st.integers(30, 115), min_size=1, max_size=5))
def test_carrying_obeys_the_rules_and_keeps_each_persons_mark(after_r):
    start = start_with()
    beats = start.labels.beats.copy()
    beats["t_origin"][160:170] = Origin.IMPORTED
    labels = replace(start.labels, beats=beats)
    own = {row: NOWHERE if qt is None else start.samples[row] + qt for row, qt in after_r.items()}
    for row, t_end in own.items():
        labels = carried(start, labels, row, t_end)
    beats = labels.beats
    own |= {row: TRUE[row] for row in range(160, 170)}
    assert {row: beats["t_end"][row] for row in own} == own
    measured = beats["t_end"] != NOWHERE
    assert (beats["t_end"] > beats["sample"])[measured].all()
    assert (beats["t_end"][:-1] < beats["qrs_onset"][1:])[measured[:-1]].all()


def test_a_q_beats_t_end_is_not_carried_to_normal_beats_of_its_shape():
    start, rows = start_with(late_samples=LATE), rows_of("N")[20:23]
    beats = start.labels.beats.copy()
    beats["symbol"][rows] = "F"
    after = carried(start, replace(start.labels, beats=beats), rows[0], TRUE[rows[0]]).beats
    assert list(np.flatnonzero(after["t_end"] != beats["t_end"])) == list(rows)
