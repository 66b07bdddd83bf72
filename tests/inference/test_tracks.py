from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from inference import ranges
from inference.labels.schema import Labels, Note, Origin, Rhythm, Span, new_beats
from inference.tracks import tracks
from tests import depth

FS, LENGTH = 10, 120
NAMES = ("beat", "rhythm", "label", "beat_valid", "rhythm_valid")


def drawn(track):
    return "".join(str(int(value)) for value in track)


def whole(beats, **layers):
    return Labels(beats, covered=((0, LENGTH),), **layers)


def test_a_beat_takes_the_samples_after_the_previous_t_end_up_to_its_own():
    found = tracks(whole(new_beats([2, 7, 12, 17], symbol=list("LaEF"), t_end=[4, 9, 15, 19])), FS, 0, 22)
    assert drawn(found.beat) == "1111122222333333000000"
    assert drawn(found.beat_valid) == "1" * 20 + "00"


def test_without_a_t_end_the_boundary_is_the_earlier_of_60_percent_and_500_ms():
    found = tracks(whole(new_beats([0, 5, 25], symbol=list("NVA"), t_end=-1)), FS, 0, 32)
    assert drawn(found.beat) == "1" * 4 + "3" * 7 + "2" * 20 + "0"


def test_a_stretch_starts_at_most_two_seconds_before_its_r():
    assert drawn(tracks(whole(new_beats([30], t_end=[32])), FS, 8, 34).beat_valid) == "00" + "1" * 23 + "0"


def test_a_stretch_crosses_neither_a_gap_nor_flutter():
    labels = whole(new_beats([8], t_end=[14]), notes=(Note(11, "["), Note(13, "]")))
    assert drawn(tracks(labels, FS, 0, 16, gaps=((3, 5),)).beat_valid) == "0000011111100000"


def test_sinus_beats_are_5_only_in_a_window_without_ectopy():
    spans = (Span(0, 2, Rhythm.AF), Span(2, 4, Rhythm.OTHER), Span(4, 20, Rhythm.NSR))
    labels = whole(new_beats([3, 8], symbol=list("NV"), t_end=[5, 9]), spans=spans)
    assert drawn(tracks(labels, FS, 0, 6).label) == "441155"
    assert drawn(tracks(labels, FS, 0, 8).label) == "44111133"
    assert drawn(tracks(labels, FS, 0, 8, window=6).label) == "44115533"


def test_a_proposed_t_end_bounds_its_beat_unless_such_beats_are_left_out():
    labels = whole(new_beats([1, 5], symbol=list("NV"), t_end=[2, 7], t_origin=[Origin.NONE, Origin.EDITED]))
    assert drawn(tracks(labels, FS, 0, 9).beat) == "111333330"
    assert drawn(tracks(labels, FS, 0, 9, proposed_t_ends=False).beat_valid) == "000111110"


def some_ranges(most):
    edges = st.lists(st.integers(0, LENGTH), max_size=2 * most, unique=True).map(sorted)
    return edges.map(lambda edges: tuple(zip(edges[::2], edges[1::2], strict=False)))


@st.composite
def recordings(draw):
    samples = sorted(draw(st.lists(st.integers(0, LENGTH - 1), max_size=14, unique=True)))
    t_ends = [
        draw(st.sampled_from([-1, *range(r + 1, next_r)]) | st.just(-1))
        for r, next_r in pairwise([*samples, LENGTH])
    ]
    symbols = [draw(st.sampled_from("NNNjSVQ")) for _ in samples]
    edges = sorted(draw(st.sets(st.integers(0, LENGTH), max_size=6)))
    rhythms = [(a, b, draw(st.sampled_from([*Rhythm, None]))) for a, b in pairwise(edges)]
    flutter = draw(some_ranges(1))
    labels = Labels(
        new_beats(samples, symbol=symbols, t_end=t_ends),
        tuple(Span(*span) for span in rhythms if span[2]),
        ranges.complement(draw(some_ranges(2)), 0, LENGTH),
        tuple(
            Note(sample, symbol) for episode in flutter for sample, symbol in zip(episode, "[]", strict=True)
        ),
    )
    return labels, draw(some_ranges(2)), flutter


def oracle(labels, gaps, flutter, start, stop):
    """The rules, asked of one sample at a time."""

    def within(parts, sample):
        return any(a <= sample < b for a, b in parts)

    beats = [
        beat
        for beat in labels.beats[["sample", "symbol", "t_end"]].tolist()
        if within(labels.covered, beat[0])
    ]

    def boundary(number):
        r, _, t_end = beats[number]
        towards_next = [r + Fraction(3, 5) * (later[0] - r) for later in beats[number + 1 : number + 2]]
        return t_end if t_end >= 0 else min([r + FS / 2, *towards_next])

    rows = []
    for sample in range(start, stop):
        owner = next((beats[n] for n in range(len(beats)) if sample <= boundary(n)), None)
        if owner:
            way = range(min(sample, owner[0]), max(sample, owner[0]) + 1)
            if owner[0] - sample > 2 * FS or any(within(gaps + flutter, step) for step in way):
                owner = None
        rhythm = next((span.rhythm for span in labels.spans if span.start <= sample < span.stop), None)
        readable = rhythm != "unreadable" and not within(gaps, sample)
        rows.append(
            {
                "beat": {"N": 1, "j": 1, "S": 2, "V": 3, "Q": 0}[owner[1]] if owner else 0,
                "rhythm": {"AF": 4, "NSR": 5}.get(rhythm, 0),
                "beat_valid": bool(owner) and readable and within(labels.covered, sample),
                "rhythm_valid": bool(rhythm) and readable,
            }
        )
    has_ectopy = any(row["beat"] in (2, 3) for row in rows)
    for row in rows:
        takes_rhythm = row["beat"] == 1 and (row["rhythm"] == 4 or (row["rhythm"] == 5 and not has_ectopy))
        row["label"] = row["rhythm"] if takes_rhythm else row["beat"]
    return {name: [row[name] for row in rows] for name in NAMES}


@settings(max_examples=depth.examples(300))
@given(recordings(), st.integers(0, LENGTH), st.integers(0, LENGTH))
def test_any_window_follows_the_rules_sample_by_sample(recording, a, b):
    labels, gaps, flutter = recording
    for start, stop in ((0, LENGTH), sorted((a, b))):
        found = tracks(labels, FS, start, stop, gaps=gaps)
        assert {name: getattr(found, name).tolist() for name in NAMES} == oracle(
            labels, gaps, flutter, start, stop
        )


def test_flutter_that_lacks_a_bracket_runs_to_the_edge():
    labels = whole(new_beats([1, 4, 8], t_end=[2, 6, 9]))
    found = tracks(replace(labels, notes=(Note(3, "]"), Note(6, "["))), FS, 0, 10)
    assert np.flatnonzero(found.beat_valid).tolist() == [3, 4, 5]
