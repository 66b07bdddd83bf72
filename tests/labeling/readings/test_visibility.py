import pytest

from inference.labels.schema import Layer, Origin
from labeling.editing.overview import overview_of
from labeling.errors import Forbidden
from labeling.readings.outline import outline_of
from labeling.readings.visibility import readings_known_to, view_of
from labeling.review import decisions
from tests.study import R, beat_at, regular_labels


def test_one_annotator_never_sees_anothers_unapproved_work(study, recording):
    study.edit(recording, 540, symbol="V")
    study.submit(recording, 0, 1)
    assert beat_at(study.sees(recording, study.colleague), 540)["symbol"] == "N"
    assert overview_of(outline_of(recording, study.colleague))["counts"]["V"] == 0
    assert not readings_known_to(study.colleague, recording)
    with pytest.raises(Forbidden, match="reviewer role"):
        view_of(recording, study.colleague, author=study.author(study.annotator))


def test_a_reviewer_sees_an_authors_labels_beside_what_they_started_from(study, recording):
    study.edit(recording, 540, symbol="V")
    assert not readings_known_to(study.reviewer, recording)
    study.submit(recording, 0, 1)
    (reading,) = readings_known_to(study.reviewer, recording)
    view = view_of(recording, study.reviewer, author=reading.author)
    assert (beat_at(view.labels, 540)["symbol"], beat_at(view.started_from, 540)["symbol"]) == ("V", "N")


def test_approving_beats_shows_them_to_everyone_without_the_authors_waves(study, recording):
    study.edit(recording, 540, symbol="V", t_end=700)
    study.accept(recording, 0, 1, layers=[Layer.BEATS])
    assert beat_at(study.sees(recording, study.colleague), 540)[["symbol", "t_end"]].item() == ("V", 680)
    assert beat_at(study.sees(recording), 540)[["symbol", "t_end"]].item() == ("V", 700)


def test_an_approved_layer_takes_the_place_of_ones_own_draft(study, recording):
    study.edit(recording, 540, study.colleague, symbol="A", t_end=690)
    study.edit(recording, 540, symbol="V")
    study.accept(recording, 0, 1, layers=[Layer.BEATS])
    assert beat_at(study.sees(recording, study.colleague), 540)[["symbol", "t_end"]].item() == ("V", 690)


def test_a_new_proposal_reaches_only_untouched_segments(study, recording):
    study.edit(recording, 540, symbol="V")
    study.submit(recording, 1, 2)
    study.accept(recording, 2, 3)
    study.propose(recording, regular_labels(t_end=120))
    beats = study.sees(recording).beats
    assert (beats["t_end"] - beats["sample"]).tolist() == [140] * 30 + [120] * 10


def test_imported_beats_come_with_proposed_waves_that_stay_open_for_work(study):
    recording = study.labelled()
    beats = study.sees(recording).beats
    assert beats["sample"].tolist() == R
    assert set(beats["origin"]) == {Origin.IMPORTED}
    assert set(beats["t_origin"]) == {Origin.PROPOSED}
    assert study.states(recording, 0) == ["approved", "proposed", "approved"]


def test_the_overview_sums_up_beats_rhythm_and_states(study):
    recording = study.labelled()
    study.accept(recording, 1, 3)
    study.edit(recording, 10980, t_end=11100)
    overview = overview_of(outline_of(recording, study.annotator))
    assert overview["counts"] == {"N": 27, "A": 0, "V": 13, "Q": 0}
    assert overview["ectopic"] == {"A": [], "V": R[2::3]}
    assert set(overview["rr"]["rr_ms"]) == {1000}
    assert overview["rhythm"] == [
        {"start": 0, "stop": 7200, "rhythm": "NSR", "text": ""},
        {"start": 7200, "stop": 14400, "rhythm": "AF", "text": ""},
    ]
    assert [tuple(run.values()) for run in overview["states"]] == [
        (0, 1, "partly_approved"),
        (1, 3, "approved"),
        (3, 4, "draft"),
    ]


def test_a_reviewer_still_sees_what_changed_when_a_reopened_layer_is_submitted_with_it(study):
    recording = study.labelled()
    study.edit(recording, 540, t_end=700)
    decisions.reopen_layers(
        recording=recording, reviewer=study.reviewer, first=0, stop=1, layers=[Layer.RHYTHM]
    )
    study.submit(recording, 0, 1)
    view = view_of(recording, study.reviewer, author=study.author(study.annotator))
    assert (beat_at(view.labels, 540)["t_end"], beat_at(view.started_from, 540)["t_end"]) == (700, 680)
