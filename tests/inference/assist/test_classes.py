import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inference.assist.classes import ClassLearner
from inference.assist.features import ReadingFeatures
from inference.assist.own_marks import labelled_singly
from inference.labels.bulk_edits import relabelled
from inference.labels.schema import Origin
from tests import depth
from tests.inference.assist.proposals import everything, only, rows_of, start_with, truth


def decided(start, labels, row, symbol):
    labels = labelled_singly(labels, only(row, labels), symbol)
    return ClassLearner(ReadingFeatures(start, labels)).proposed(everything(labels), like=row)


def test_with_nothing_to_learn_from_the_proposal_stands():
    start = start_with({"V": "A", "A": "N"})
    again = ClassLearner(ReadingFeatures(start, start.labels)).proposed(everything(start.labels))
    assert again.beats.tobytes() == start.labels.beats.tobytes()


@pytest.mark.parametrize(("true", "called"), [("V", "N"), ("V", "A"), ("A", "N"), ("A", "V")])
def test_one_decision_mends_a_mistake_in_all_like_beats(true, called):
    start, rows = start_with({true: called}), rows_of(true)
    beats = decided(start, start.labels, rows[3], true).beats
    assert list(beats["symbol"]) == list(truth())
    assert list(beats["origin"][rows]) == [Origin.EDITED if row == rows[3] else Origin.BULK for row in rows]
    assert list(np.flatnonzero(beats["seen"])) == [rows[3]]


def test_a_decision_leaves_unlike_beats_to_their_own_decision():
    start = start_with({"V": "N", "A": "N"})
    labels = decided(start, start.labels, rows_of("V")[0], "V")
    assert set(labels.beats["symbol"][rows_of("A")]) == {"N"}


def test_a_subtype_is_carried_with_its_class():
    start = start_with({"V": "N"})
    labels = decided(start, start.labels, rows_of("V")[0], "/")
    assert list(labels.beats["symbol"]) == ["/" if symbol == "V" else symbol for symbol in truth()]


def test_changing_ones_mind_gives_the_proposal_back():
    start, row = start_with({"V": "N"}), rows_of("V")[0]
    labels = decided(start, decided(start, start.labels, row, "V"), row, "N")
    others = ~only(row, labels)
    assert labels.beats[others].tobytes() == start.labels.beats[others].tobytes()


def test_no_a_is_proposed_in_af():
    af = (90, 180)
    start = start_with({"A": "N"}, af=af)
    labels = labelled_singly(start.labels, truth(af) == "A", "A")
    again = ClassLearner(ReadingFeatures(start, labels)).proposed(everything(labels))
    assert list(again.beats["symbol"]) == list(truth(af))


@settings(max_examples=depth.examples(20))
@given(st.lists(st.tuples(st.integers(0, 150), st.sampled_from("NLAVF"), st.booleans()), max_size=12))
def test_learning_changes_only_a_models_marks_that_may_change(decisions):
    start = start_with({"V": "N"})
    labels = start.labels
    for row, symbol, singly in decisions:
        labels = (labelled_singly if singly else relabelled)(labels, only(row, labels), symbol)
    changeable = np.arange(len(labels.beats)) % 3 > 0
    again = ClassLearner(ReadingFeatures(start, labels)).proposed(changeable).beats
    kept = ~changeable | (labels.beats["origin"] != Origin.PROPOSED)
    assert again[kept].tobytes() == labels.beats[kept].tobytes()
    assert all((again[name] == labels.beats[name]).all() for name in ("id", "sample", "t_end"))
    assert not np.isnan(again["confidence"][~kept]).any()
