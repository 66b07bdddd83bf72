"""What was approved for a subject reaches their other recordings' proposals, and nothing hidden does."""

import numpy as np
import pytest

from inference.labels.schema import Layer, Origin
from labeling.models import Acceptance
from labeling.recordings import proposals
from labeling.storage import files
from labeling.subjects.table import SubjectTable
from tests.inference.drawn import drawn_example
from tests.labeling.training.test_adapters import use_networks, write_drawn
from tests.records import write_marks

SUBJECTS = "record,subject\nfirst,ann\nsecond,ann\nstranger,bob\n"
AS_DRAWN = "".join(drawn_example(seconds=60, seed=2).labels.beats["symbol"])


def imported(study, name, seed, **labels):
    (outcome,) = study.load(
        write_drawn(study.folder, name, seed), labels=labels, subjects=SubjectTable(SUBJECTS)
    )
    return outcome.recording


def proposed(recording):
    return files.labels_in(proposals.propose(recording=recording).labels).beats


@pytest.fixture(autouse=True)
def networks(study):
    use_networks(study)


@pytest.mark.parametrize(("name", "a_is"), [("second", "V"), ("stranger", "A")])
def test_a_subjects_corrections_reach_only_their_own_recordings(study, name, a_is):
    imported(study, "first", 1, atr=(Layer.BEATS,))
    beats = proposed(imported(study, name, 2))
    assert "".join(beats["symbol"]) == AS_DRAWN.replace("A", a_is)
    assert (set(beats["origin"]), beats["seen"].any()) == ({Origin.PROPOSED}, False)


def test_approved_t_ends_reach_them_too(study):
    second, header = imported(study, "second", 2), write_drawn(study.folder, "first", 1)
    before, drawn = proposed(second), drawn_example(seconds=60, seed=1).labels.beats
    marks = [
        (r + after, mark)
        for r in drawn["sample"][:20].tolist()
        for after, mark in ((0, "N"), (60, "t"), (70, ")"))
    ]
    write_marks(header, "waves", marks)
    study.load(header, labels={"waves": (Layer.WAVES,)}, subjects=SubjectTable(SUBJECTS))
    assert list(proposals.outdated_recordings(study.project)) == [second]
    after = proposed(second)
    assert [np.median(beats["t_end"] - beats["sample"]) for beats in (before, after)] == pytest.approx(
        [84, 70], abs=3
    )
    assert not proposals.outdated_recordings(study.project)


@pytest.mark.parametrize("hidden", ["submitted", "gold", "blind"])
def test_labels_that_some_may_not_see_teach_nothing(study, hidden):
    first = imported(study, "first", 1, atr=() if hidden == "submitted" else (Layer.BEATS,))
    if hidden == "gold":
        Acceptance.objects.update(gold=True)
    if hidden == "blind":
        first.assignments.create(project=study.project, kind="window", first=0, stop=1, number=1, blind=True)
    assert "".join(proposed(imported(study, "second", 2))["symbol"]) == AS_DRAWN


def test_segments_that_are_read_twice_keep_the_models_own_proposal(study):
    imported(study, "first", 1, atr=(Layer.BEATS,))
    study.rules(double_percent=50)
    second = imported(study, "second", 2)
    beats = proposed(second)
    blind = second.assignments.filter(blind=True).values_list("first", flat=True)
    is_blind, drawn = (
        np.isin(beats["sample"] // second.segment_samples, list(blind)),
        np.array(list(AS_DRAWN)),
    )
    assert set(is_blind[drawn == "A"]) == {True, False}
    assert beats["symbol"].tolist() == np.where((drawn == "A") & ~is_blind, "V", drawn).tolist()
