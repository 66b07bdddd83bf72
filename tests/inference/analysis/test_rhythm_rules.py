"""Runs, pauses and a network's named rhythms, with stand-in models at 100 Hz."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference import analyze
from inference.labels.rhythm_subtypes import text_of
from inference.labels.schema import Rhythm, Span, new_beats
from tests.inference.drawn import fixed_version

FS = 100
CHANCES = {"N": (0.9, 0.05, 0.05), "n": (0.999, 0.0005, 0.0005), "A": (0, 1, 0), "V": (0, 0, 1)}


def ecg(samples, length):
    """A spike of 1 mV at each beat, on 10 µV of noise."""
    signal = np.random.default_rng(0).normal(0, 0.01, length)
    signal[list(samples)] = 1
    return signal


def proposal(samples, classes=None, *, length=None, other=(), af=0.1, unreadable=(), signal=None):
    af = af if isinstance(af, dict) else {0: af}
    signal = ecg(samples, length or samples[-1] + 80) if signal is None else signal
    classes = classes or "N" * len(samples)
    kept = [c for r, c in zip(samples, classes, strict=True) if not any(a <= r < b for a, b in unreadable)]
    versions = {
        "waves": fixed_version("waves", new_beats(samples, confidence=1), unreadable=unreadable),
        "af": fixed_version("af", af, other=[Span(a, b, Rhythm.OTHER, text) for a, b, text in other]),
        "ectopy": fixed_version("ectopy", np.reshape([CHANCES[name] for name in kept], (-1, 3))),
    }
    return analyze(signal, FS, versions=versions)


def texts(labels):
    return [(span.start, span.stop, text_of(span)) for span in labels.spans]


@pytest.mark.parametrize(
    ("classes", "rr", "expected"),
    [
        ("NVVVN", 40, [(0, 120, "(N"), (120, 270, "(VT"), (270, 400, "(N")]),
        ("NAAAN", 40, [(0, 120, "(N"), (120, 270, "(SVTA"), (270, 400, "(N")]),
        ("NVVVN", 60, [(0, 130, "(N"), (130, 330, "(VT"), (330, 460, "(N")]),
        ("NVVVN", 61, [(0, 130, "(N"), (130, 333, "(IVR"), (333, 463, "(N")]),
        ("NAAAN", 61, [(0, 463, "(N")]),
        ("NVVNN", 40, [(0, 400, "(N")]),
        ("NVAVN", 40, [(0, 400, "(N")]),
    ],
)
def test_three_ectopic_beats_in_a_row_are_named_by_their_rate(classes, rr, expected):
    samples = [100, 100 + rr, 100 + 2 * rr, 100 + 3 * rr, 200 + 3 * rr]
    assert texts(proposal(samples, classes)) == expected


def test_a_run_of_v_beats_interrupts_af():
    found = proposal([100, 140, 180, 220, 320], "NVVVN", af=0.9)
    assert texts(found) == [(0, 120, "(AFIB"), (120, 270, "(VT"), (270, 400, "(AFIB")]


def test_a_quiet_pause_is_asystole_even_if_the_waves_model_called_it_unreadable():
    expected = [(0, 250, "(N"), (250, 850, "(ASYS"), (850, 980, "(N")]
    assert texts(proposal([100, 200, 900])) == expected
    assert texts(proposal([100, 200, 900], unreadable=((300, 800),))) == expected
    assert texts(proposal([100, 200, 599])) == [(0, 679, "(N")]


def test_a_pause_that_is_not_quiet_is_neither_asystole_nor_sinus():
    signal = ecg([100, 200, 900], 980)
    signal[260:840] += 0.4 * np.sin(np.arange(580) * 2.5)
    assert texts(proposal([100, 200, 900], signal=signal))[1] == (250, 850, "(OTHER")
    hum = proposal([100, 200, 900], signal=signal, unreadable=((260, 840),))
    assert [text for *_, text in texts(hum)] == ["(N", "(UNREADABLE", "(N"]


@pytest.mark.parametrize("lost", [0.0, np.nan])
def test_a_flat_line_or_a_gap_is_no_asystole(lost):
    signal = ecg([100, 200, 900], 980)
    signal[260:840] = lost
    found = proposal([100, 200, 900], signal=signal, unreadable=((260, 840),))
    assert [text for *_, text in texts(found)] == ["(N", "(UNREADABLE", "(N"]


def test_asystole_is_named_for_a_minute_and_only_after_a_heartbeat():
    found = proposal([1000, 1100], length=20_000, unreadable=((0, 900), (1200, 20_000)))
    assert texts(found) == [
        (0, 900, "(UNREADABLE"),
        (900, 1150, "(N"),
        (1150, 7150, "(ASYS"),
        (7150, 20_000, "(UNREADABLE"),
    ]


def test_fibrillation_has_no_beats_and_is_not_unreadable():
    samples = [100, 200, 330, 360, 800]
    found = proposal(samples, "NNVVN", other=[(300, 700, "(VF")], unreadable=((400, 650),))
    assert texts(found) == [(0, 300, "(N"), (300, 700, "(VF"), (700, 880, "(N")]
    assert found.beats["sample"].tolist() == [100, 200, 800]


def test_vt_whose_beats_cannot_be_found_is_still_vt():
    found = proposal([100, 200, 330, 900], other=[(300, 850, "(VT")], unreadable=((350, 850),))
    assert texts(found) == [(0, 300, "(N"), (300, 850, "(VT"), (850, 980, "(N")]


@pytest.mark.parametrize(("rr", "expected"), [(100, "(IVR"), (50, "(VT")])
def test_one_pause_does_not_make_a_slow_ventricular_rhythm_vt(rr, expected):
    samples = [*range(100, 2101, rr), *range(2350, 4351, rr)]
    found = proposal(samples, "V" * len(samples), length=4400, other=[(0, 4400, "(VT")])
    assert texts(found) == [(0, 4400, expected)]


def test_af_goes_on_up_to_a_run_that_interrupts_it():
    samples, classes = [100, 200, 300, 400, 440, 480, 580, 680, 780], "NNAVVVNNN"
    found = proposal(samples, classes, af={0: 0.9, 250: 0.1, 630: 0.9})
    assert texts(found) == [(0, 350, "(AFIB"), (350, 530, "(VT"), (530, 860, "(AFIB")]
    assert "".join(found.beats["symbol"]) == "NNNVVVNNN"


def test_a_moment_with_no_beat_between_vt_and_vf_is_not_sinus():
    found = proposal([100, 200, 240, 280, 1000], "NVVVN", other=[(350, 950, "(VF")])
    assert texts(found) == [(0, 150, "(N"), (150, 350, "(VT"), (350, 950, "(VF"), (950, 1080, "(N")]


def test_unreadable_signal_does_not_become_sinus_where_a_brief_vt_is_dropped():
    found = proposal([100, 200, 500, 600], other=[(300, 400, "(VT")], unreadable=((250, 450),))
    assert texts(found) == [(0, 250, "(N"), (250, 450, "(UNREADABLE"), (450, 680, "(N")]


def test_a_recording_of_nothing_but_fibrillation_is_named():
    found = proposal([], length=1000, other=[(0, 1000, "(VF")])
    assert texts(found) == [(0, 1000, "(VF")]


def test_fibrillation_is_not_named_where_samples_are_missing():
    signal = ecg([], 1000)
    signal[400:600] = np.nan
    found = proposal([], signal=signal, other=[(0, 1000, "(VF")])
    assert texts(found) == [(0, 400, "(VF"), (400, 600, "(UNREADABLE"), (600, 1000, "(VF")]


def test_doubtful_beats_in_vt_become_v_and_sure_ones_dispute_it():
    samples = list(range(20, 1000, 40))
    found = proposal(samples, other=[(0, 1000, "(VT")], length=1000)
    assert (texts(found), set(found.beats["symbol"])) == ([(0, 1000, "(VT")], {"V"})
    disputed = proposal(samples, "n" * len(samples), other=[(0, 1000, "(VT")], length=1000)
    assert (texts(disputed), set(disputed.beats["symbol"])) == ([(0, 1000, "(OTHER")], {"N"})


def test_flutter_has_no_a_beats():
    assert proposal([100, 200, 300], "NAN", other=[(0, 380, "(AFL")]).beats["symbol"].tolist() == list("NNN")


@given(
    st.dictionaries(st.integers(1, 99), st.sampled_from("NnAV"), max_size=60),
    st.lists(st.integers(0, 3100), unique=True, max_size=8).map(sorted),
    st.lists(st.sampled_from(["(VT", "(VF", "(P", "(AFL", "(SVTA", ""]), min_size=4, max_size=4),
    st.tuples(st.integers(0, 2900), st.integers(1, 900)),
    st.sampled_from([0.1, 0.9]),
)
def test_whatever_the_models_say_every_sample_has_one_rhythm(beats, edges, names, noise, af):
    slots = sorted(beats)
    found = proposal(
        [30 * slot for slot in slots],
        "".join(beats[slot] for slot in slots),
        length=3000,
        other=list(zip(edges[::2], edges[1::2], names, strict=False)),
        unreadable=((noise[0], sum(noise)),),
        af=af,
    )
    assert (found.spans[0].start, found.spans[-1].stop) == (0, 3000)
    assert all(before.start < before.stop == after.start for before, after in pairwise(found.spans))
    for span in found.spans:
        classes = "".join(found.within(span.start, span.stop).beats["symbol"])
        if text_of(span) in ("(VF", "(ASYS", "(UNREADABLE"):
            assert not classes
        if span.rhythm == Rhythm.NSR:
            assert "VVV" not in classes
