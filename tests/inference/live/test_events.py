from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from inference.labels.schema import Labels, Rhythm, Span, new_beats
from inference.live.events import Memory, events_in

FS = 100


def labels_of(intervals_s, symbols="", spans=()):
    samples = np.rint(np.cumsum(intervals_s) * FS).astype(int)
    beats = new_beats(samples, symbol=list(symbols.ljust(len(samples), "N")))
    spans = [
        Span(start * FS, stop * FS, *((Rhythm.OTHER, name) if name.startswith("(") else (Rhythm(name),)))
        for start, stop, name in spans
    ]
    return Labels(beats, tuple(spans or [Span(0, samples[-1] + 1, Rhythm.NSR)]))


def told(labels):
    return [(str(event), event.sample / FS) for event in events_in(labels, FS, Memory())[0]]


def test_af_and_a_break_in_it_count_once_they_have_lasted():
    spans = [(0, 9, "AF"), (9, 20, "NSR"), (20, 40, "AF"), (40, 45, "NSR"), (45, 50, "AF"), (50, 60, "NSR")]
    assert told(labels_of([1] * 59, spans=spans)) == [("AF onset", 20), ("AF end", 50)]


def test_three_v_beats_are_a_run_and_two_are_not():
    assert told(labels_of([1] * 10, "NVVNVVVVNN")) == [("Ventricular run of 4 beats", 5)]


def test_a_pause_is_two_seconds_of_readable_signal():
    assert told(labels_of([1, 1.99, 1, 2, 1])) == [("Pause of 2.0 s", 3.99)]
    spans = [(0, 3, "NSR"), (3, 6, "unreadable"), (6, 9, "NSR")]
    assert told(labels_of([1, 1, 5, 1], spans=spans)) == []


def test_a_rate_that_hovers_at_a_limit_is_told_once():
    fast = [0.5] * 17 + [0.55] * 16 + [0.5] * 16
    assert told(labels_of(fast)) == [("Fast rate of 120/min", 0.5)]
    assert [text for text, _ in told(labels_of(fast + [1] * 16 + [0.5] * 16))] == ["Fast rate of 120/min"] * 2
    assert told(labels_of([1.25] * 40)) == [("Slow rate of 48/min", 1.25)]


def test_vt_vf_and_asystole_are_events_at_once_and_neither_of_the_last_two_is_a_pause():
    spans = [(0, 3, "NSR"), (3, 5, "(VT"), (5, 9, "(VF"), (9, 11, "NSR"), (11, 16, "(ASYS"), (16, 20, "NSR")]
    assert told(labels_of([1, 1, 1, 1, 5.5, 1, 6, 1], spans=spans)) == [
        ("Ventricular tachycardia for 2.0 s", 3),
        ("Ventricular flutter or fibrillation for 4.0 s", 5),
        ("Asystole for 5.0 s", 11),
    ]


def test_pacing_that_comes_and_goes_is_told_once_and_a_run_does_not_end_af():
    spans = [(0, 6, "(P"), (6, 9, "NSR"), (9, 20, "(P"), (20, 25, "NSR"), (25, 40, "(P"), (40, 55, "(AFL")]
    assert told(labels_of([1] * 54, spans=spans)) == [("Pacing onset", 0), ("Atrial flutter onset", 40)]
    spans = [(0, 6, "AF"), (6, 20, "(VT"), (20, 26, "AF"), (26, 40, "(VT"), (40, 45, "AF")]
    assert [text for text, _ in told(labels_of([1] * 44, spans=spans)) if "AF" in text] == ["AF onset"]


@given(
    st.lists(
        st.tuples(st.sampled_from([0.3, 0.8, 1.5, 2.5]), st.sampled_from("NV")), min_size=1, max_size=80
    ),
    st.lists(
        st.tuples(
            st.integers(1, 15), st.sampled_from(["NSR", "AF", "unreadable", "other", "(VT", "(VF", "(P"])
        ),
        min_size=1,
    ),
    st.sets(st.integers(1, 60 * FS)),
)
def test_labels_in_any_parts_give_the_same_events(beats, rhythms, cuts):
    edges = np.cumsum([0] + [seconds for seconds, _ in rhythms]).tolist()
    spans = [(*edge, name) for edge, (_, name) in zip(pairwise(edges), rhythms, strict=True)]
    labels = labels_of([interval for interval, _ in beats], "".join(symbol for _, symbol in beats), spans)
    whole, expected = events_in(labels, FS, Memory())
    found, memory = {}, Memory()
    for start, stop in pairwise([0, *sorted(cuts), 10**6]):
        events, memory = events_in(labels.within(start, stop), FS, memory)
        found |= {(event.kind, event.sample): event for event in events}
    assert (set(found.values()), memory) == (set(whole), expected)
