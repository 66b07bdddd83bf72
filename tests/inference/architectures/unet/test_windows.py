from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from inference.architectures.unet.inputs import RATE
from inference.architectures.unet.model import Map
from inference.architectures.unet.strips import shares, strip_samples
from inference.architectures.unet.windows import batches, cut, maps_of
from inference.labels.schema import NOWHERE, Labels, Note, Origin, Rhythm, Span
from inference.labels.wave_bounds import BOUND_MARKS, P_MARKS, new_bounds
from tests.inference.drawn import drawn_example


def strips(*examples):
    return next(strip_samples(examples, np.random.default_rng(0), max_hours=1))


def relabelled(example, **changes):
    return replace(example, labels=replace(example.labels, **changes))


def test_marks_follow_the_signal_through_a_time_warp():
    (strip,), rng = strips(drawn_example(af=(0, 120))), np.random.default_rng(0)
    for beat in range(20, 60):
        window = cut(strip, beat, rng, augment=True)
        maps = maps_of(window)
        for r, _, _, t_end, *_ in window.marks[
            (window.marks[:, 0] > 10) & (window.marks[:, 3] < 8 * RATE - 1)
        ]:
            at = round(r)
            assert at - 5 + window.samples[at - 5 : at + 6].argmax() == pytest.approx(r, abs=1)
            assert maps[at, Map.R] > 0.97
            assert maps[round(t_end), Map.T_END] > 0.96
            assert maps[at + 1 : int(t_end), Map.BEFORE_T_END].all()


def test_a_proposed_t_end_that_nobody_approved_is_not_learned():
    example = drawn_example()
    example.labels.beats["t_origin"] = Origin.NONE
    (strip,) = strips(example)
    assert strip.known[:, Map.R].all()
    assert not strip.known[:, Map.T_END].any()


def test_an_unmeasurable_t_end_teaches_that_there_is_none():
    example = drawn_example()
    example.labels.beats["t_end"] = NOWHERE
    inputs, targets = next(batches([example], 4, np.random.default_rng(0), augment=False))
    assert inputs["signal"].shape == (4, 8 * RATE, 1)
    assert targets["known"][..., Map.T_END].mean() > 0.8
    assert not targets["maps"][..., Map.T_END].any()


def test_unmarked_beats_between_marked_ones_are_not_taught_as_silence():
    example = drawn_example(fs=RATE)
    beats = example.labels.beats
    (strip,) = strips(replace(example, labels=Labels(np.concatenate([beats[:5], beats[9:13]]))))
    assert strip.known[beats["sample"][:13], Map.R].tolist() == [True] * 5 + [False] * 4 + [True] * 4


def test_nothing_is_learned_in_gaps_unreadable_spans_or_flutter():
    example = relabelled(
        replace(drawn_example(fs=RATE), gaps=((1000, 2000),)),
        spans=(Span(3000, 4000, Rhythm.UNREADABLE),),
        notes=(Note(5000, "["), Note(6000, "]")),
    )
    (strip,) = strips(example)
    assert strip.known[500:7000:1000].any(axis=1).tolist() == [True, False, True, False, True, False, True]


def test_only_leads_of_one_recording_are_mixed():
    lead = drawn_example("ann")
    other_day = drawn_example("ann", af=(20, 60))
    found = strips(lead, replace(lead, signal=-lead.signal), other_day, drawn_example("bob"))
    assert [len(strip.other_leads) for strip in found] == [1, 1, 0, 0]


def test_four_times_the_marks_earn_twice_the_share():
    assert shares(strips(drawn_example("ann"), drawn_example("bob")), [400, 100]) == pytest.approx(
        [2 / 3, 1 / 3]
    )


def test_augmented_batches_are_seeded_and_hold_some_unreadable_signal():
    def drawn():
        return list(islice(batches([drawn_example()], 64, np.random.default_rng(3), augment=True), 5))

    signals = np.concatenate([inputs["signal"] for inputs, _ in drawn()])
    again, maps = (
        np.concatenate(part) for part in zip(*((i["signal"], t["maps"]) for i, t in drawn()), strict=True)
    )
    assert np.isfinite(signals).all()
    assert np.array_equal(signals, again)
    assert 0.01 < maps[..., Map.UNREADABLE].mean() < 0.15


def with_bounds(example):
    """Every third beat has no P wave."""
    r = example.labels.beats["sample"]
    bounds = new_bounds(r)
    for name, after_s in zip(BOUND_MARKS, (-0.21, -0.16, -0.11, 0.05), strict=True):
        bounds[name] = r + round(after_s * example.fs)
    for name in P_MARKS:
        bounds[name][::3] = NOWHERE
    bounds["p_judged"] = True
    return replace(example, bounds=bounds)


def test_a_missing_p_wave_is_learned_only_where_somebody_looked_for_one():
    example = drawn_example(fs=RATE)
    at = example.labels.beats["sample"][:5] - round(0.16 * RATE)
    (unmarked,), (marked,) = strips(example), strips(with_bounds(example))
    assert not unmarked.known[:, Map.P_ONSET :].any()
    # The marks may have started at the first QRS, after its P wave.
    assert marked.known[at, Map.IN_P].tolist() == [False, True, True, True, True]
    window = cut(marked, 30, np.random.default_rng(0), augment=False)
    r, has_p = window.marks[2:-2, Map.R], np.isfinite(window.marks[2:-2, Map.P_PEAK])
    assert 0 < has_p.sum() < len(r)
    assert maps_of(window)[np.round(r - 0.16 * RATE).astype(int), Map.IN_P].tolist() == has_p.tolist()


def test_af_teaches_that_there_is_no_p_wave():
    (strip,) = strips(drawn_example(fs=RATE, af=(20, 60)))
    assert strip.known[[10 * RATE, 40 * RATE, 80 * RATE], Map.P_PEAK].tolist() == [False, True, False]
