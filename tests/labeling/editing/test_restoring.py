"""Saving an earlier state again, as undo does, brings back what a save does not carry."""

from dataclasses import replace

import numpy as np
import pytest

from inference.labels.schema import NOWHERE, Labels, Layer, Origin
from labeling.review import decisions
from tests.study import R, added, beat_at, changed, regular_labels


def save_beats(study, recording, beats):
    """Save the first segment as the API would have it: with no T peaks and no confidences."""
    beats = beats.copy()
    beats["t_peak"], beats["confidence"], beats["t_confidence"] = NOWHERE, np.nan, np.nan
    study.save(recording, replace(study.open(recording, 0), beats=beats))
    return study.open(recording, 0).beats


def test_a_restored_beat_has_its_t_peak(study, recording):
    labels = regular_labels()
    labels.beats["t_peak"] = labels.beats["sample"] + 90
    study.propose(recording, labels)
    whole = study.open(recording, 0).beats
    save_beats(study, recording, np.delete(whole, 3))
    assert save_beats(study, recording, whole)["t_peak"].tolist() == [sample + 90 for sample in R[:10]]


def test_a_restored_added_beat_is_still_unmeasurable_with_its_confidence(study, recording, monkeypatch):
    def unmeasurable(beats, *_):
        return changed(beats, 400, t_origin=Origin.PROPOSED, t_confidence=0.25)

    monkeypatch.setattr("labeling.recordings.proposals.with_proposed_waves", unmeasurable)
    first = study.open(recording, 0).beats
    with_beat = save_beats(study, recording, added(first, 400))
    save_beats(study, recording, first)
    beat = beat_at(Labels(save_beats(study, recording, with_beat)), 400)
    assert (beat["t_end"], beat["t_origin"], beat["t_confidence"]) == (NOWHERE, Origin.PROPOSED, 0.25)


def test_a_new_beat_cannot_pass_its_waves_as_proposed(study, recording):
    beats = added(study.open(recording, 0).beats, 400, t_end=480, t_origin=Origin.PROPOSED)
    assert beat_at(Labels(save_beats(study, recording, beats)), 400)["t_origin"] == Origin.EDITED


@pytest.mark.parametrize("edit", [lambda beats: np.delete(beats, 3), lambda beats: added(beats, R[3] + 120)])
def test_an_edit_of_beats_is_undone_under_approved_waves(study, recording, edit):
    study.edit(recording, R[3], t_end=R[3] + 150)
    study.accept(recording, 0, 1)
    decisions.reopen_layers(
        recording=recording, reviewer=study.reviewer, first=0, stop=1, layers=[Layer.BEATS]
    )
    whole = study.open(recording, 0).beats
    save_beats(study, recording, edit(whole))
    assert save_beats(study, recording, whole).tobytes() == whole.tobytes()


def test_undoing_the_first_wave_of_a_beat_leaves_it_unlabelled_and_not_unmeasurable(study, recording):
    labels = regular_labels()
    labels.beats["t_end"], labels.beats["t_origin"] = NOWHERE, Origin.NONE
    study.propose(recording, labels)
    first = study.open(recording, 0).beats
    save_beats(study, recording, changed(first, R[3], t_end=R[3] + 150, t_origin=Origin.EDITED))
    assert save_beats(study, recording, first).tobytes() == first.tobytes()
