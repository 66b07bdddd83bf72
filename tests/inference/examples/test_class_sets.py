from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.curation.windows import WINDOW
from inference.examples.class_sets import WINDOW_SETS, beats_by_class, windows_by_class
from inference.examples.example import Example
from inference.labels.schema import Flutter, Labels, Rhythm, Span, new_beats

FS = 100
RHYTHMS = {"(N": Rhythm.NSR, "(AFIB": Rhythm.AF, "(NOISE": Rhythm.UNREADABLE}


def example(symbols, *changes):
    """A beat in the middle of every second, and each rhythm from its second on."""
    length = FS * len(symbols)
    edges = [*(FS * second for second, _ in changes), length]
    spans = tuple(
        Span(start, stop, RHYTHMS.get(text, Rhythm.OTHER), text)
        for start, stop, (_, text) in zip(edges, edges[1:], changes, strict=False)
    )
    beats = new_beats(np.arange(FS // 2, length, FS), symbol=list(symbols))
    return Example("e", "e", "e", None, FS, Labels(beats, spans, ((0, length),)))


def classes_of(example, class_set, flutter=Flutter.NEITHER, seconds=10):
    found = windows_by_class(example, class_set, seconds, flutter)
    return {start // FS: name for name, starts in found.items() for start in starts.tolist()}


@pytest.mark.parametrize(
    ("symbols", "changes", "own", "five", "twelve"),
    [
        ("NNNNNNNNNN", [(0, "(N")], "non-AF", "NSR", "NSR"),
        ("LLLLLLLLLL", [(0, "(N")], "non-AF", "NSR", "LBBB"),
        ("RRRRRRRRRA", [(0, "(N")], "non-AF", "mixed", "APB"),
        ("NNNNaNNNNA", [(0, "(N")], "non-AF", "PAC", "APB"),
        ("NNNNVNNNNV", [(0, "(N")], "non-AF", "PVC", "PVC"),
        ("NANNVNNNNV", [(0, "(N")], "non-AF", "mixed", "PVC"),
        ("NNNNVNNNNN", [(0, "(AFIB")], "AF", "AF", "AF"),
        ("NNNNNNNNNN", [(0, "(N"), (4, "(AFIB")], "AF", None, "AF"),
        ("NNNNNNNNNN", [(0, "(N"), (5, "(AFIB")], "non-AF", None, None),
        ("NNNNNNNNNN", [(0, "(AFL")], None, None, "AFL"),
        ("NNNVVVNNNN", [(0, "(N"), (3, "(VT"), (6, "(N")], "non-AF", None, "VT"),
        ("//////////", [(0, "(P")], "non-AF", None, "paced"),
        ("NNNNNNNNNN", [(0, "(AFIB"), (9, "(NOISE")], None, None, None),
    ],
)
def test_a_window_takes_its_class_from_its_symbols_and_rhythm_texts(symbols, changes, own, five, twelve):
    found = [
        classes_of(example(symbols, *changes), name).get(0) for name in ("own", "five-rhythms", "twelve")
    ]
    assert found == [own, five, twelve]
    normal = classes_of(example(symbols, *changes), "normal-abnormal").get(0)
    assert normal == (twelve and ("normal" if twelve == "NSR" else "abnormal"))


def test_flutter_counts_as_the_project_says():
    flutter = example("N" * 10, (0, "(AFL"))
    assert [classes_of(flutter, "own", rule)[0] for rule in (Flutter.AF, Flutter.NON_AF)] == ["AF", "non-AF"]


def test_a_curated_release_keeps_its_own_windows_and_their_classes():
    whole = example("N" * 40, (0, "(N"))
    windows = np.array([(300, "PAC", 60), (2500, "AF-ectopy", 60)], WINDOW)
    curated = replace(whole, windows=windows, window_s=10)
    assert classes_of(curated, "four-rhythms") == {3: "PAC", 25: "AF"}
    assert sorted(classes_of(curated, "own", seconds=5)) == [3, 8, 25, 30]


def test_beats_are_sorted_by_their_subtypes():
    def seconds(class_set):
        found = beats_by_class(example("NLRAJVEF/"), class_set)
        return {name: (samples // FS).tolist() for name, samples in found.items()}

    assert seconds("aami") == {"N": [0, 1, 2], "S": [3, 4], "V": [5, 6], "F": [7]}
    assert seconds("bundle-branch") == {"N": [0], "LBBB": [1], "RBBB": [2], "PVC": [5]}


@given(
    st.text("NLAV/", min_size=30, max_size=30),
    st.dictionaries(st.integers(0, 29), st.sampled_from([*RHYTHMS, "(AFL", "(VT"]), max_size=5),
    st.sampled_from(list(WINDOW_SETS)),
)
def test_a_window_has_one_class_at_most_and_lies_in_readable_labelled_rhythm(symbols, changes, class_set):
    made = example(symbols, *sorted(changes.items()))
    starts = np.concatenate(list(windows_by_class(made, class_set, 4, Flutter.NEITHER, step_s=1).values()))
    readable = np.zeros(30 * FS, bool)
    for span in made.labels.spans:
        readable[span.start : span.stop] = span.rhythm != Rhythm.UNREADABLE
    assert len(set(starts)) == len(starts)
    assert all(readable[start : start + 4 * FS].sum() == 4 * FS for start in starts)
