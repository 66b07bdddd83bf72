import uuid
from dataclasses import replace

import numpy as np
import pytest

from inference.errors import InputError
from inference.labels.schema import NOWHERE, STANDARD_LAYERS, Layer, Origin, Rhythm, Span
from labeling.errors import Conflict, Forbidden
from labeling.models import Edit, Revision
from labeling.readings.visibility import history_of, view_of
from labeling.review import decisions
from tests.study import R, added, beat_at, changed, regular_labels


def move_across_the_edge(study, recording):
    left, right = study.open(recording, 0), study.open(recording, 1)
    beats = changed(np.concatenate([left.beats, right.beats]), 3780, sample=3590, qrs_onset=3575)
    study.save(recording, replace(left, beats=beats[:11]), replace(right, beats=beats[11:]))


def test_a_moved_t_end_is_kept_at_its_sample_as_the_persons_own(study, recording):
    study.edit(recording, 540, t_end=701)
    beat, other = (beat_at(study.sees(recording), sample) for sample in (540, 900))
    assert (beat["t_end"], beat["t_origin"], beat["waves_seen"]) == (701, Origin.EDITED, True)
    assert (beat["origin"], beat["onset_origin"]) == (Origin.PROPOSED, Origin.PROPOSED)
    assert (other["t_end"], other["t_origin"], other["waves_seen"]) == (1040, Origin.PROPOSED, False)


def test_only_the_saved_segment_gets_a_row(study, recording):
    study.edit(recording, 4140, symbol="V")
    assert list(recording.readings.values_list("first", "stop")) == [(1, 2)]
    assert study.states(recording, 1) == ["draft"] * 3
    assert study.states(recording, 0) == ["proposed"] * 3


def test_repeating_a_request_changes_nothing_even_after_later_saves(study, recording):
    segment, request_id = study.open(recording, 0), uuid.uuid4()
    segment = replace(segment, beats=changed(segment.beats, 540, symbol="V"))
    first = study.save(recording, segment, request_id=request_id)
    study.edit(recording, 540, symbol="A")
    assert study.save(recording, segment, request_id=request_id) == first
    assert recording.revisions.count() == 2
    assert beat_at(study.sees(recording), 540)["symbol"] == "A"


def test_a_request_id_cannot_carry_other_content(study, recording):
    segment, request_id = study.open(recording, 0), uuid.uuid4()
    study.save(recording, segment, request_id=request_id)
    with pytest.raises(InputError, match="used for a different save"):
        study.save(recording, replace(segment, beats=segment.beats[1:]), request_id=request_id)


def test_a_stale_base_is_refused_and_its_request_id_stays_free(study, recording):
    second_tab, request_id = study.open(recording, 0), uuid.uuid4()
    study.edit(recording, 540, symbol="V")
    with pytest.raises(Conflict) as refusal:
        study.save(recording, second_tab, request_id=request_id)
    assert refusal.value.code == "stale"
    assert beat_at(study.sees(recording), 540)["symbol"] == "V"
    study.save(recording, study.open(recording, 0), request_id=request_id)
    assert recording.revisions.count() == 2


def test_a_save_of_many_segments_is_all_or_none(study, recording):
    good, bad = study.open(recording, 0), study.open(recording, 3)
    good = replace(good, beats=changed(good.beats, 540, symbol="V"))
    with pytest.raises(InputError, match="sample 10980 has its T-end before its R"):
        study.save(recording, good, replace(bad, beats=changed(bad.beats, 10980, t_end=10900)))
    assert (Edit.objects.count(), Revision.objects.count()) == (0, 0)
    edit = study.save(recording, bad, good)
    assert sorted(edit.revisions.values_list("first", flat=True)) == [0, 3]


def test_a_beat_crosses_an_edge_only_when_both_segments_are_saved(study, recording):
    with pytest.raises(InputError, match="save both segments at once"):
        study.edit(recording, 3780, sample=3590, qrs_onset=3575)
    move_across_the_edge(study, recording)
    labels = study.sees(recording)
    assert labels.beats["sample"].tolist() == [3590 if sample == 3780 else sample for sample in R]
    assert (beat_at(labels, 3590)["id"], beat_at(labels, 3590)["origin"]) == (3780, Origin.EDITED)


def test_a_t_end_may_lie_in_the_next_segment_but_not_in_its_first_beat(study, recording):
    study.edit(recording, 3420, t_end=3764)
    with pytest.raises(InputError, match="inside the next beat"):
        study.edit(recording, 3420, t_end=3765)
    assert beat_at(study.sees(recording), 3420)["t_end"] == 3764


def test_an_added_beat_gets_proposed_waves_and_cuts_off_the_t_wave_before_it(study, recording):
    segment = study.open(recording, 0)
    study.save(recording, replace(segment, beats=added(segment.beats, 650, symbol="V")))
    before, new = (beat_at(study.sees(recording), sample) for sample in (540, 650))
    assert (before["t_end"], before["t_origin"]) == (NOWHERE, Origin.PROPOSED)
    assert (new["origin"], new["seen"], new["t_origin"]) == (Origin.EDITED, True, Origin.PROPOSED)


def test_a_changed_mark_cannot_pass_as_imported(study, recording):
    study.edit(recording, 540, symbol="V", origin=Origin.IMPORTED)
    assert beat_at(study.sees(recording), 540)["origin"] == Origin.EDITED


def test_undoing_an_edit_gives_back_the_proposed_mark(study, recording):
    study.edit(recording, 540, symbol="V")
    study.edit(recording, 540, symbol="N", origin=Origin.PROPOSED)
    beat = beat_at(study.sees(recording), 540)
    assert (beat["origin"], beat["confidence"]) == (Origin.PROPOSED, 0.75)


def test_painting_rhythm_leaves_the_rest_of_the_span_proposed(study, recording):
    spans = (Span(0, 1000, Rhythm.NSR), Span(1000, 3600, Rhythm.AF))
    study.save(recording, replace(study.open(recording, 0), spans=spans))
    assert [(s.start, s.stop, s.rhythm, s.origin) for s in study.sees(recording).spans] == [
        (0, 1000, "NSR", Origin.PROPOSED),
        (1000, 3600, "AF", Origin.EDITED),
        (3600, 14400, "NSR", Origin.PROPOSED),
    ]


def test_an_approved_layer_is_locked_until_it_is_reopened_and_the_others_stay_open(study, recording):
    study.accept(recording, 0, 1, layers=[Layer.BEATS])
    with pytest.raises(Conflict, match="Segment 1 has approved beats") as refusal:
        study.edit(recording, 540, symbol="V")
    assert refusal.value.code == "locked"
    study.edit(recording, 540, t_end=700)
    decisions.reopen_layers(recording=recording, reviewer=study.reviewer, first=0, stop=1)
    study.edit(recording, 540, symbol="V")
    assert beat_at(study.sees(recording), 540)[["symbol", "t_end"]].item() == ("V", 700)


@pytest.mark.parametrize("layer", STANDARD_LAYERS)
def test_each_layer_is_locked_for_everyone(study, recording, layer):
    study.accept(recording, 0, 1, layers=[layer])
    segment = study.open(recording, 0, study.admin)
    change = {
        Layer.BEATS: {"beats": segment.beats[1:]},
        Layer.WAVES: {"beats": changed(segment.beats, 540, qrs_onset=520)},
        Layer.RHYTHM: {"spans": ()},
    }
    with pytest.raises(Conflict, match=f"approved {layer}"):
        study.save(recording, replace(segment, **change[layer]), user=study.admin)


def test_changing_a_submitted_layer_withdraws_only_that_layer(study, recording):
    study.submit(recording, 0, 4)
    study.edit(recording, 4140, t_end=4300)
    assert study.states(recording, 1) == ["submitted", "draft", "submitted"]
    assert study.states(recording, 0) == study.states(recording, 2) == ["submitted"] * 3


def test_a_save_is_judged_against_the_proposal_that_was_on_screen(study, recording):
    segment = study.open(recording, 0)
    study.propose(recording, regular_labels(t_end=120))
    study.save(recording, replace(segment, beats=changed(segment.beats, 540, symbol="V")))
    beat = beat_at(study.sees(recording), 900)
    assert (beat["t_end"], beat["t_origin"]) == (1040, Origin.PROPOSED)


def test_every_saved_state_stays_in_the_history(study, recording):
    for symbol in "VAQ":
        study.edit(recording, 540, symbol=symbol)
    history = history_of(view_of(recording, study.annotator), 0)
    assert [beat_at(revision.saved_labels, 540)["symbol"] for revision in history] == ["Q", "A", "V"]


def test_a_viewer_cannot_save(study, recording):
    with pytest.raises(Forbidden, match="annotator role"):
        study.save(recording, study.open(recording, 0), user=study.viewer)


def test_a_save_names_real_segments_once_and_its_own_recordings_proposal(study, recording):
    segment = study.open(recording, 0)
    for segments, reason in [
        ([segment, segment], "each only once"),
        ([replace(segment, index=4)], "has segments 0 to 3"),
        ([replace(segment, proposal=study.recording().proposal_id)], "has no proposal"),
    ]:
        with pytest.raises(InputError, match=reason):
            study.save(recording, *segments)


def test_a_beat_that_crossed_into_an_approved_segment_does_not_disturb_its_old_one(study, recording):
    move_across_the_edge(study, recording)
    study.accept(recording, 0, 1)
    study.accept(recording, 1, 2, study.colleague, layers=[Layer.BEATS])
    study.edit(recording, 4140, study.colleague, t_end=4300)
    beat = beat_at(study.sees(recording, study.colleague), 3780)
    assert (beat["origin"], beat["t_origin"], beat["t_end"]) == (Origin.PROPOSED, Origin.PROPOSED, 3920)
