from dataclasses import astuple, replace

import numpy as np
import pytest

from inference.errors import InputError
from inference.labels.measurement_rules import check_measurement, in_order, measurements_agree
from inference.labels.measurements import Calipers, Method
from inference.labels.schema import Measurement
from tests import depth

FS, LENGTH = 500, 5000
USUAL = Calipers(-100, -50, -20, 25, 180)


def on_median(calipers=USUAL, **fields):
    return Measurement(Method.MEDIAN_BEAT, (calipers,), **fields)


def on_beats(*r_samples, lead="II", calipers=USUAL):
    return Measurement(Method.THREE_BEATS, tuple(replace(calipers, r_sample=r) for r in r_samples), lead)


def check(measurement, known=()):
    check_measurement(measurement, known, method=measurement.method, leads=["I", "II"], fs=FS, length=LENGTH)


@pytest.mark.parametrize(
    ("measurement", "refusal"),
    [
        (on_median(lead="II"), "one set of calipers"),
        (Measurement(Method.MEDIAN_BEAT, ()), "one set of calipers"),
        (on_median(left_out_leads=("I", "II")), "Keep at least one lead"),
        (on_median(replace(USUAL, t_end=501)), "T-end over 1 s from its R"),
        (on_median(replace(USUAL, p_end=-19)), "QRS onset at or before its P end"),
        (on_beats(500, 900, 1300, lead=""), "names its `lead`"),
        (on_beats(500, 900, 1300, 1700), "a set of calipers for each"),
        (on_beats(900, 500, 1300), "in order of time"),
        (on_beats(99, 500, 900), "sample 99 has its P onset outside the recording"),
    ],
)
def test_a_broken_rule_is_named(measurement, refusal):
    with pytest.raises(InputError, match=refusal):
        check(measurement)


def test_what_a_file_brought_does_not_stop_an_edit_of_the_rest():
    brought = on_beats(50, 500, 900, 1300, lead="V7")
    edited = replace(brought, calipers=(*brought.calipers[:3], replace(brought.calipers[3], t_end=170)))
    check(edited, [brought])
    with pytest.raises(InputError):
        check(edited)


def test_calipers_that_were_put_in_order_pass_and_lose_no_mark_that_passed():
    rng = np.random.default_rng(0)
    for _ in range(depth.examples(300)):
        marks = np.array(astuple(USUAL)[:5]) + rng.integers(-1, 2, 5) * rng.choice([0, 30, 400], 5)
        calipers = Calipers(*(None if rng.random() < 0.2 else int(at) for at in marks))
        kept = in_order(calipers, FS, LENGTH)
        check(on_median(kept))
        if kept != calipers:
            with pytest.raises(InputError):
                check(on_median(calipers))


@pytest.mark.parametrize(
    ("one", "other", "agree"),
    [
        (on_median(), on_median(replace(USUAL, t_end=190), left_out_leads=("I",)), True),
        (on_median(), on_median(replace(USUAL, qrs_onset=-26, t_end=186)), False),  # the QT differs by 24 ms
        (on_median(), on_median(replace(USUAL, p_end=-39)), False),
        (on_median(), on_median(replace(USUAL, t_end=None)), False),
        (on_median(), on_beats(500, 900, 1300), False),
        (on_beats(500, 900, 1300), on_beats(1300, 1700, 2100), True),
        (on_beats(500, 900, 1300), on_beats(500, 900, 1300, lead="I"), False),
        (on_beats(500), on_beats(520, calipers=Calipers(-120, -70, -40, 5, 160)), True),  # only the R differs
    ],
)
def test_readers_agree_if_their_calipers_and_intervals_are_within_20_ms(one, other, agree):
    assert measurements_agree(one, other, FS, 20) == measurements_agree(other, one, FS, 20) == agree
