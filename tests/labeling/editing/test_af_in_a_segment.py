"""AF that is painted in a save rules out A, just as AF that is painted in bulk does."""

from dataclasses import replace

import pytest

from inference.labels.schema import Layer, Origin, Rhythm, Span
from tests.study import SEGMENT, R, regular_labels

AF = (Span(0, R[5], Rhythm.AF, origin=Origin.EDITED), Span(R[5], SEGMENT, Rhythm.NSR))
SINUS = (Span(0, SEGMENT, Rhythm.NSR, origin=Origin.EDITED),)


@pytest.fixture
def paint(study, recording):
    """Saves the first segment's rhythm, and gives its classes. Beats 1, 2 and 7 are proposed as A."""
    labels = regular_labels()
    labels.beats["symbol"][[1, 2, 7]] = "A"
    study.propose(recording, labels)

    def paint(spans):
        study.save(recording, replace(study.open(recording, 0), spans=spans))
        return "".join(study.open(recording, 0).beats["symbol"])

    return paint


def test_proposed_a_beats_become_n_under_af_and_a_again_when_it_is_painted_over(study, recording, paint):
    study.edit(recording, R[3], symbol="A")
    assert paint(AF) == "NNNANNNANN"
    beat = study.open(recording, 0).beats[1]
    assert (beat["origin"], beat["confidence"]) == (Origin.BULK, pytest.approx(0.9))
    assert paint(SINUS) == "NAAANNNANN"
    assert study.open(recording, 0).beats["origin"][1] == Origin.PROPOSED
    assert paint(AF) == "NNNANNNANN"


def test_approved_beats_stay_as_they_are(study, recording, paint):
    study.accept(recording, 0, 1, layers=[Layer.BEATS])
    assert paint(AF) == "NAANNNNANN"
