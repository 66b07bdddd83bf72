"""Episodes are found by the report's rules, wherever the recording is cut into parts."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from inference.episodes.finding import episodes_of, pieces_of, rates_bpm
from inference.episodes.kinds import KINDS
from inference.labels.schema import Labels, Rhythm, Span, new_beats
from inference.report.figures import figures_of
from tests import depth

FS = 100
RHYTHMS = {"N": (Rhythm.NSR, ""), "AF": (Rhythm.AF, ""), "X": (Rhythm.UNREADABLE, "")}


def drawn(*stretches):
    """Labels from (symbols, interval in samples, rhythm) for each stretch. Returns them and their length."""
    samples, symbols, spans, at = [], [], [], 0
    for letters, interval, name in stretches:
        samples += [at + interval * number + interval // 2 for number in range(len(letters))]
        symbols += letters
        stop = at + interval * max(len(letters), 1)
        spans.append(Span(at, stop, *RHYTHMS.get(name, (Rhythm.OTHER, name))))
        at = stop
    return Labels(new_beats(samples, symbol=symbols or "N"), tuple(spans), ((0, at),)), at


def table(labels, length, size=None, events=()):
    starts = range(0, length, size or length)
    pieces = [
        pieces_of(labels.within(start - 60 * FS, stop + 60 * FS), start, stop, FS)
        for start in starts
        for stop in [min(start + starts.step, length)]
    ]
    return episodes_of(pieces, FS, events)


def listed(labels, length, **options):
    found = table(labels, length, **options)
    return [
        (
            list(KINDS)[each["kind"]],
            each["start"],
            each["stop"],
            each["beats"],
            None if np.isnan(bpm) else round(bpm),
        )
        for each, bpm in zip(found, rates_bpm(found, FS), strict=True)
    ]


def test_runs_couplets_bigeminy_and_trigeminy_have_their_beats_and_rates():
    labels, length = drawn(("NVVN", 100, "N"), ("VVVV", 40, "(VT"), ("NNANANANNNVNNVNNVNEEEN", 100, "N"))
    assert listed(labels, length, events=[5]) == [
        ("vt", 400, 560, 4, 150),
        ("event", 5, 5, 0, None),
        ("v_run", 420, 540, 4, 150),
        ("v_couplet", 150, 250, 2, 60),
        ("v_trigeminy", 1610, 2210, 3, 60),
        ("a_bigeminy", 810, 1210, 3, 60),
    ]


def test_only_a_lasting_rate_is_a_slow_or_fast_stretch():
    usual = ("N" * 20, 80, "N")
    labels, length = drawn(
        usual, ("N" * 30, 150, "N"), usual, ("N" * 20, 40, "N"), usual, ("N" * 90, 40, "N")
    )
    (slow, fast) = listed(labels, length)
    assert (slow[0], slow[4], fast[0], fast[4]) == ("slow", 40, "fast", 150)
    assert 1600 <= slow[1] < slow[2] <= 6100 < 10_100 <= fast[1]


def test_a_pause_longer_than_any_context_is_found_and_none_crosses_unreadable_signal():
    labels, length = drawn(
        ("NN", 100, "N"), ("", 20_000, "N"), ("NN", 100, "N"), ("", 500, "X"), ("NN", 100, "N")
    )
    found = [each for each in listed(labels, length, size=3000) if each[0] != "slow"]
    assert found == [("pause", 150, 20_250, 2, None), ("unreadable", 20_400, 20_900, 0, None)]


STRETCHES = st.tuples(
    st.one_of(st.text("NNVAE", max_size=12), st.sampled_from(["NV" * 5, "NNA" * 4, "N" * 50])),
    st.sampled_from([40, 90, 150, 200, 320]),
    st.sampled_from(["N", "N", "AF", "AF", "X", "(VT", "(AFL", "(ASYS"]),
)


@settings(max_examples=depth.examples(48), derandomize=True, deadline=None)
@given(st.lists(STRETCHES, min_size=1, max_size=12), st.sampled_from([700, 1000, 4500]))
def test_the_cut_changes_nothing_and_the_counts_are_the_reports(stretches, size):
    labels, length = drawn(*stretches)
    found, figures = listed(labels, length), figures_of(labels, FS, length)
    assert listed(labels, length, size=size) == found
    kinds = [each[0] for each in found]
    assert [kinds.count(key) for key in ("v_run", "v_couplet", "a_run", "a_couplet", "pause", "af")] == [
        *(figures["ectopy"][name][size] for name in "VA" for size in ("runs", "couplets")),
        figures["pauses"]["count"],
        len(figures["af"]["episodes"]),
    ]
