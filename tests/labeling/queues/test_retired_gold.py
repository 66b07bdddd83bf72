"""Scores on gold outlast the gold."""

import pytest

from labeling.queues import gold
from labeling.review import decisions
from tests.study import R


def scores(study):
    (errors,) = study.table("stamping")
    (against,) = (row for row in study.table("references") if row["against"] == "gold")
    return errors["gold_errors"], errors["standing"], against["same_class_percent"]


@pytest.fixture
def known(study):
    """In the third segment, gold has four V beats and AF, and the proposal neither. The reader found two."""
    study.rules(layers=["beats", "rhythm"])
    known = study.labelled()
    gold.mark(recording=known, user=study.admin, first=0, stop=4, gold=True)
    study.edit(known, R[20], symbol="V")
    study.read(known, 2, at=R[23], symbol="V")
    return known


def test_making_gold_ordinary_keeps_the_scores_on_it(study, known):
    for first, stop in [(2, 3), (0, 4)]:
        gold.mark(recording=known, user=study.admin, first=first, stop=stop, gold=False)
        assert scores(study) == (5, 3, 80)


def test_scores_follow_corrected_labels_only_once_those_are_gold(study, known):
    run = {"recording": known, "first": 2, "stop": 3}
    decisions.reopen_layers(reviewer=study.reviewer, **run)
    assert scores(study) == (5, 3, 80)
    study.edit(known, R[26], study.reviewer, symbol="N")
    study.submit(known, 2, 3, study.reviewer, and_approve=True)
    reader = study.table("stamping")[0]
    assert (reader["reader"], reader["gold_errors"], reader["standing"]) == ("study-annotator", 5, 3)
    for is_gold in (True, False):
        gold.mark(user=study.admin, gold=is_gold, **run)
        reader = study.table("stamping")[0]
        assert (reader["gold_errors"], reader["standing"]) == (4, 2)
