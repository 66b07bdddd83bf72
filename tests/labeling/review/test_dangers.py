"""A proposed dangerous rhythm is handed out first, and is not approved without anyone being told."""

from dataclasses import replace

from inference.labels.schema import Layer, Rhythm, Span
from labeling.editing import selections
from labeling.editing.doubts import doubts_in
from labeling.editing.overview import overview_of
from labeling.readings.outline import outline_of
from tests.study import FS, LENGTH, SEGMENT, regular_labels


def with_episode(study, rhythm, text=""):
    """A recording whose third segment is all of this rhythm, with no beats."""
    recording, labels, (start, stop) = study.recording(), regular_labels(), (2 * SEGMENT, 3 * SEGMENT)
    spans = (Span(0, start, Rhythm.NSR), Span(start, stop, rhythm, text), Span(stop, LENGTH, Rhythm.NSR))
    beats = labels.beats[labels.beats["sample"] // SEGMENT != 2]
    study.propose(recording, replace(labels, beats=beats, spans=spans))
    return recording


def test_the_overview_names_a_danger_and_calls_it_unseen_until_it_has_been_on_screen(study):
    recording = with_episode(study, Rhythm.OTHER, "(VF")
    assert recording.proposal.summary["rhythms"] == [
        {"name": "Ventricular flutter or fibrillation", "dangerous": True, "episodes": 1}
    ]
    overview = overview_of(outline_of(recording, study.annotator))
    assert [span["text"] for span in overview["rhythm"]] == ["", "(VF", ""]
    assert [(each["start"], each["unseen"]) for each in overview["dangers"]] == [(20 * FS, True)]
    study.look(recording, 2)
    assert not overview_of(outline_of(recording, study.annotator))["dangers"][0]["unseen"]
    assert overview_of(outline_of(recording, study.colleague))["dangers"][0]["unseen"]


def test_unreadable_signal_that_is_not_flat_is_the_first_doubt_and_can_be_found(study):
    outline = outline_of(with_episode(study, Rhythm.UNREADABLE), study.annotator)
    first, *_ = doubts_in(outline, list(Layer), 5).doubts
    assert (first.layer, first.sample) == (Layer.RHYTHM, 20 * FS)
    assert selections.events(outline, "dangerous").tolist() == [20 * FS]


def test_a_queue_of_doubtful_work_starts_with_the_danger_of_any_subject(study):
    study.rules(queue_order="doubt")
    study.recording()
    recording = with_episode(study, Rhythm.OTHER, "(ASYS")
    assert study.take() == (recording, 2)


def test_two_readers_who_never_looked_at_vf_have_not_agreed_that_it_holds_no_beats(study):
    study.rules(auto_approval=True)
    recording = with_episode(study, Rhythm.OTHER, "(VF")
    for user in (study.annotator, study.colleague):
        study.submit(recording, 2, 3, user)
    assert study.states(recording, 2) == ["submitted"] * 3
    for user in (study.annotator, study.colleague):
        study.read(recording, 2, user)
    assert study.states(recording, 2) == ["approved"] * 3
