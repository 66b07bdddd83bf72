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
    spans = [Span(start * FS, stop * FS, Rhythm(name)) for start, stop, name in spans]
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


@given(
    st.lists(
        st.tuples(st.sampled_from([0.3, 0.8, 1.5, 2.5]), st.sampled_from("NV")), min_size=1, max_size=80
    ),
    st.lists(st.tuples(st.integers(1, 15), st.sampled_from(["NSR", "AF", "unreadable"])), min_size=1),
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
