"""A head that helps on the checked marks must not spoil those that nobody checked."""

from dataclasses import replace

import numpy as np
import pytest

from inference.adapters.heads import Kind
from inference.examples import evidence
from inference.labels.schema import Flutter, Origin
from inference.recipes import Task
from inference.training.adapting.choosing import choose
from inference.training.adapting.findings import finding
from inference.training.adapting.rows import Rows, collect
from inference.training.adapting.unchecked import expected_harm
from inference.versions import default_versions
from tests.inference.drawn import drawn_example

N, A, V = range(3)


def rows_of(subjects, *kinds):
    """Give each subject these beats, which the parent calls N: how many, its log odds, label and weight."""
    counts, *columns = zip(*kinds, strict=True)
    odds, label, weight = (np.tile(np.repeat(column, counts), subjects) for column in columns)
    subject = np.repeat(np.arange(subjects), sum(counts))
    logits = np.column_stack([odds / 2, -odds / 2, np.full(len(odds), -8)]).astype(np.float32)
    targets = np.where(weight[:, None] > 0, np.eye(3)[label], 1).astype(np.float32)
    features = np.zeros((len(odds), 0), np.float16)
    return Rows(logits, features, targets, weight, np.ones(len(odds)), subject, subject, weight >= 0.5)


def chosen(rows):
    return choose(Kind.BEAT_CLASS, rows, 0, lambda done: None)


DOUBTS = [(12, 2.0, A, 1.0), (8, 2.0, N, 1.0)]


def test_doubts_that_are_wrong_more_often_than_not_teach_when_they_are_all_there_is():
    assert chosen(rows_of(6, *DOUBTS)).head


@pytest.mark.parametrize("weight", [evidence.UNSEEN, 0.0], ids=["approved unseen", "unlabelled"])
def test_they_do_not_overturn_many_confident_beats_that_nobody_checked(weight):
    choice = chosen(rows_of(6, *DOUBTS, (50, 2.0, N, weight)))
    assert choice.head is None
    assert "much that nobody checked" in finding(Kind.BEAT_CLASS, choice)["advice"]


def test_what_every_checked_beat_shows_does_overturn_them():
    rows = rows_of(6, (20, 2.0, A, 1.0), (50, 2.0, N, evidence.UNSEEN))
    assert set((rows.logits + chosen(rows).head.change(rows.logits, None)).argmax(axis=1)) == {A}


@pytest.mark.parametrize(
    ("subjects", "checked", "called", "harm"),
    [
        (6, (9, 5.0, A, 1.0), A, 0),
        (6, (9, 0.5, A, 1.0), A, 0.98),  # the parent doubted those, and is sure of this one
        (6, (9, 5.0, V, 1.0), V, 0.98),  # those show another error
        (1, (9, 5.0, A, 1.0), A, 1 - 2 * 0.05 ** (1 / 3)),  # one subject's nine beats count as three
    ],
)
def test_only_like_changes_in_several_subjects_vouch_for_an_unchecked_one(subjects, checked, called, harm):
    rows = rows_of(subjects, checked, (1, 5.0, N, evidence.UNSEEN))
    found = expected_harm(rows, np.full(len(rows), N), np.where(rows.checked, called, A))
    assert found.tolist() == pytest.approx(([0] * 9 + [harm]) * subjects, abs=0.01)


def test_a_change_to_a_carried_label_does_no_harm():
    rows = rows_of(1, (1, 5.0, A, evidence.CARRIED), (1, 5.0, N, evidence.UNSEEN))
    assert expected_harm(rows, np.full(2, N), np.full(2, A)).round().tolist() == [0, 1]


def test_the_unseen_beats_around_the_checked_ones_are_read_too():
    example = drawn_example(seconds=90)
    beats = example.labels.beats.copy()
    beats["origin"], beats["seen"] = Origin.PROPOSED, beats["sample"] < 30 * example.fs
    example = replace(example, labels=replace(example.labels, beats=beats))
    parts = {example: ((0, round(30 * example.fs)),)}
    rows = collect(parts, default_versions(), Task.ECTOPY, Flutter.NEITHER, lambda done: None)
    own = rows[Kind.BEAT_CLASS]
    assert np.array_equal(own.checked, own.weight == 1)
    assert own.count[~own.checked].sum() == pytest.approx(np.sum(~beats["seen"]), rel=0.6)
