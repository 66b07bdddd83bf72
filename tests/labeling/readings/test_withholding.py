"""Reading without a proposal, gold, and layers that a project does not label."""

from dataclasses import replace

import pytest

from inference.errors import InputError
from inference.labels.schema import Layer, Origin, has_waves
from labeling.editing.assistance import with_carried_t_end
from labeling.errors import Conflict
from labeling.queues import gold
from labeling.readings.outline import outline_of
from labeling.readings.visibility import view_of
from labeling.review import lists
from tests.study import R, added, beat_at


def make_gold(study, recording, first=0, stop=4):
    gold.mark(recording=recording, user=study.admin, first=first, stop=stop, gold=True)


def test_an_unaided_segment_shows_no_mark_and_proposes_none_for_added_beats(study, recording):
    study.rules(unaided_percent=100)
    labels = study.sees(recording)
    assert (len(labels.beats), labels.spans) == (0, ())
    with pytest.raises(Conflict, match="without a proposal"):
        study.submit(recording, 0, 1)

    segment = study.open(recording, 0)
    study.save(recording, replace(segment, beats=added(segment.beats, 182)))
    assert study.submit(recording, 0, 4) == 3
    study.approve(recording, 0, 1)
    beats = study.sees(recording, study.colleague).beats
    assert (beats["sample"].tolist(), has_waves(beats).tolist()) == ([182], [False])
    assert study.take() == (recording, 1)


def test_unaided_waves_on_imported_beats_are_blank(study):
    study.rules(unaided_percent=100)
    recording = study.labelled()
    beats = study.sees(recording).beats
    assert (len(beats), has_waves(beats).any()) == (len(R), False)
    study.read(recording, 0, at=540, t_end=700, t_origin=Origin.EDITED)
    assert has_waves(study.sees(recording).beats).nonzero()[0].tolist() == [1]


def test_the_share_without_a_proposal_spares_what_has_been_on_screen(study, recording):
    study.look(recording, 1)
    study.rules(unaided_percent=100)
    assert [view_of(recording, study.colleague).at(n).unaided for n in range(4)] == [True, False, True, True]
    study.rules(unaided_percent=0)
    assert len(study.sees(recording).beats) == len(R)


def test_an_unaided_window_is_blank_for_its_reader_alone(study):
    study.rules(whole_from_minutes=0, double_percent=25, unaided_percent=100)
    recording = study.recording()
    study.take()
    study.take(study.colleague)
    assert [len(study.sees(recording, user).beats) for user in (study.annotator, study.colleague)] == [40, 30]


def test_gold_is_mixed_in_for_annotators_once_each_and_only_while_there_is_other_work(study, recording):
    study.rules(layers=["beats", "rhythm"], gold_percent=100)
    known = study.labelled()
    make_gold(study, known, 1, 3)
    assert study.take(study.reviewer) == (recording, 0)
    handed = []
    while place := study.take():
        study.submit(*place, place[1] + 1)
        handed.append(place)
    assert (set(handed[:2]), handed[2:]) == ({(known, 1), (known, 2)}, [(recording, n) for n in (1, 2, 3)])
    assert study.take(study.colleague) is None


def test_a_reading_of_gold_changes_no_accepted_label_and_needs_no_review(study):
    study.rules(layers=["beats", "rhythm"])
    known = study.labelled()
    make_gold(study, known)
    assert beat_at(study.sees(known), 900)["symbol"] == "N"
    study.read(known, 0, at=540, symbol="A")
    assert study.states(known, 0) == ["submitted", "off", "submitted"]
    assert study.sees(known, study.reviewer).beats["symbol"][:3].tolist() == ["N", "N", "V"]
    assert lists.waiting_for_review(study.project, study.reviewer) == []
    assert study.release().totals["V"] == 13


def test_nobody_is_tested_on_their_own_labels_and_gold_needs_approved_ones(study, recording):
    with pytest.raises(InputError, match="Nothing there is approved"):
        make_gold(study, recording)
    study.accept(recording, 0, 1)
    make_gold(study, recording)
    assert study.states(recording, 0) == ["approved"] * 3
    assert study.states(recording, 0, study.colleague) == ["proposed"] * 3


def test_a_layer_that_the_project_does_not_label_cannot_be_edited_and_is_not_released(study, recording):
    study.rules(layers=["beats"])
    with pytest.raises(Conflict, match="does not label waves"):
        study.edit(recording, 540, t_end=700)
    with pytest.raises(Conflict, match="does not label waves"):
        with_carried_t_end(
            outline_of(recording, study.annotator), view_of(recording, study.annotator), 540, None
        )
    with pytest.raises(InputError, match="labels only beats"):
        study.submit(recording, 0, 1, layers=[Layer.RHYTHM])
    study.edit(recording, 540, symbol="V")
    study.accept(recording, 0, 4)
    totals = study.release().totals
    assert (totals["beats"], totals["V"], totals["t_ends"], totals["rhythm_s"]) == (40, 1, 0, 0)
    assert study.take() is None


@pytest.mark.parametrize(("layers", "reason"), [([], "at least one"), (["waves"], "labels beats too")])
def test_a_project_labels_something_and_no_waves_without_beats(study, layers, reason):
    with pytest.raises(InputError, match=reason):
        study.rules(layers=layers)
