"""An imported "(N" or "(AFIB" is the same rhythm as a proposed or painted NSR or AF."""

import pytest

from inference.labels import bulk_edits
from inference.labels.rules import join_spans
from inference.labels.schema import Labels, Layer, Origin, Rhythm, Span
from labeling.queues import gold
from labeling.review import adjudication
from labeling.review.auto_approval import approve_all_agreeing
from tests.study import LENGTH, R, regular_labels

pytestmark = pytest.mark.parametrize(("rhythm", "text"), [(Rhythm.NSR, "(N"), (Rhythm.AF, "(AFIB")])


def imported_as_proposed(study, rhythm, text, approve=()):
    """A recording whose imported labels say just what its proposal says."""
    study.rules(layers=["beats", "rhythm"])
    marks = [(0, "+", text), *((sample, "N") for sample in R)]
    (outcome,) = study.load(study.write(atr=marks), labels={"atr": approve})
    proposed = regular_labels()
    study.propose(outcome.recording, Labels(proposed.beats, (Span(0, LENGTH, rhythm),), proposed.covered))
    return outcome.recording


def test_a_perfect_reading_of_gold_leaves_no_error_standing(study, rhythm, text):
    recording = imported_as_proposed(study, rhythm, text, approve=(Layer.BEATS, Layer.RHYTHM))
    gold.mark(recording=recording, user=study.admin, first=0, stop=4, gold=True)
    study.read(recording, 1)
    (row,) = study.table("stamping")
    assert (row["gold_segments"], row["gold_errors"], row["standing"]) == (1, 0, 0)


def test_a_reading_that_agrees_with_an_import_has_no_disagreement_and_is_approved(study, rhythm, text):
    recording = imported_as_proposed(study, rhythm, text)
    study.read(recording, 1)
    compared = adjudication.compare_readings(
        recording=recording, user=study.reviewer, segment=1, with_proposal=True
    )
    assert (len(compared.parties), compared.disagreements) == (3, [])
    approve_all_agreeing(project=study.project, reviewer=study.reviewer)
    assert study.states(recording, 1) == ["approved", "off", "approved"]


def test_painting_the_same_rhythm_over_an_import_leaves_it_imported(rhythm, text):
    labels = Labels(spans=(Span(0, 1000, rhythm, text, Origin.IMPORTED),))
    assert bulk_edits.painted(labels, 200, 700, rhythm).spans == labels.spans


def test_a_release_joins_spans_that_differ_only_in_the_plain_text(rhythm, text):
    spans = Span(0, 500, rhythm, text, Origin.EDITED), Span(500, 900, rhythm, "", Origin.EDITED)
    assert [(span.start, span.stop) for span in join_spans(spans, [500])] == [(0, 900)]
