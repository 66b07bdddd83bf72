"""Custom marks are saved, hidden, compared and approved as the other layers are."""

from dataclasses import replace

import pytest

from inference.errors import InputError
from inference.labels.custom_sets import Kind
from inference.labels.schema import Layer, Origin
from labeling.editing.selections import events
from labeling.errors import Conflict
from labeling.fields.label_filters import summaries_of
from labeling.readings.outline import outline_of
from labeling.readings.visibility import view_of
from labeling.releases import releases
from labeling.review import adjudication, decisions
from labeling.review.reopening_sets import queue_reopening
from tests.label_sets import accept, artefacts, define, diagnosis, mark, put, quality, said, whole
from tests.study import LENGTH, SEGMENT, R, finished, regular_labels


def custom_state(study, recording, index, user=None):
    return view_of(recording, user or study.reviewer).at(index).state(Layer.CUSTOM)


def test_marks_of_every_kind_are_saved_and_a_save_without_them_leaves_them(study, recording):
    spans, choice = artefacts(study), diagnosis(study, Kind.CHOICES)
    points, tags = (
        define(study, "Spike", Kind.POINTS, "Atrial"),
        define(study, "Tag", Kind.BEAT_TAGS, "Aberrant"),
    )
    marks = [
        mark(spans, 100, 900, 1),
        mark(spans, 500, 1200, 2, lead=recording.lead),
        mark(points, 700, 701, 1),
        mark(tags, R[2], R[2] + 1, 1),
        *whole(choice, 0, 2, 3),
        *whole(define(study, "Comment", Kind.TEXT), 0, text="<b>Odd</b>"),
    ]
    put(study, recording, 0, marks)
    study.edit(recording, R[1], symbol="V")
    assert set(study.sees(recording).custom) == {replace(each, origin=Origin.EDITED) for each in marks}
    assert study.sees(recording, study.colleague).custom == ()


@pytest.mark.parametrize(
    ("marks", "reason"),
    [
        (lambda spans, grade: [mark(spans, 0, 500, 1), mark(spans, 499, 900, 2)], "overlap at sample 499"),
        (lambda spans, grade: [mark(spans, 0, SEGMENT + 1, 1)], "outside its segment"),
        (lambda spans, grade: [mark(spans, 0, 500, 3)], "does not have"),
        (lambda spans, grade: [mark(spans, 0, 500, 1, lead="V9")], "lead that the recording does not have"),
        (lambda spans, grade: [mark(replace(spans, id=9), 0, 500)], "no label set 9"),
        (lambda spans, grade: whole(grade, 0, 1, 2), "Two Quality marks overlap"),
        (lambda spans, grade: [mark(grade, 0, 500, 1)], "as its segment does"),
    ],
)
def test_a_mark_that_breaks_a_rule_is_refused(study, recording, marks, reason):
    with pytest.raises(InputError, match=reason):
        put(study, recording, 0, marks(artefacts(study), quality(study)))


def test_a_part_of_a_proposed_span_stays_proposed_and_any_other_is_the_persons(study, recording):
    spans = artefacts(study)
    proposed = mark(spans, 100, 900, 1, seen=False, confidence=0.5)
    study.propose(recording, replace(regular_labels(), custom=(proposed,)))
    put(study, recording, 0, [replace(proposed, stop=500), mark(spans, 500, 900, 2)])
    assert [each.origin for each in study.sees(recording).custom] == [Origin.PROPOSED, Origin.EDITED]


def test_a_persons_marks_are_found_among_the_edited_ones_and_proposed_marks_are_not(study, recording):
    spans, grade = artefacts(study), quality(study)
    proposed = mark(spans, 100, 400, 1, seen=False, confidence=0.5)
    study.propose(recording, replace(regular_labels(), custom=(proposed,)))
    put(study, recording, 0, [mark(spans, 0, SEGMENT), proposed, mark(spans, 500, 900, 2)])
    put(study, recording, 2, whole(grade, 2, 1))
    study.edit(recording, R[3], symbol="V")
    found = events(outline_of(recording, study.annotator), "edited")
    assert found.tolist() == sorted([500, R[3], 2 * SEGMENT])


def test_approved_marks_are_locked_and_the_other_layers_are_not(study, recording):
    grade = quality(study)
    accept(study, recording, 0, whole(grade, 0, 1))
    with pytest.raises(Conflict, match="custom"):
        put(study, recording, 0, whole(grade, 0, 2))
    study.edit(recording, R[1], symbol="V")
    assert said(study.sees(recording, study.colleague)) == [(grade.id, 1, 0, SEGMENT)]


def test_none_here_differs_from_unlabelled_and_reopening_takes_it_back(study):
    spans, recordings = artefacts(study), [study.recording() for _ in range(3)]
    accept(study, recordings[0], 1, [*whole(spans, 1), mark(spans, SEGMENT, SEGMENT + 90, 2)])
    accept(study, recordings[1], 1, whole(spans, 1))
    assert [each["Artefact"] for each in summaries_of(study.project, recordings)] == ["Muscle", "none", ""]
    decisions.reopen_layers(recording=recordings[0], reviewer=study.reviewer, first=1, stop=2)
    assert summaries_of(study.project, recordings[:1]) == [{"Artefact": ""}]


def test_a_release_joins_spans_extends_a_diagnosis_and_keeps_a_tag_on_its_moved_beat(study, recording):
    spans, choice = artefacts(study), diagnosis(study)
    tags = define(study, "Tag", Kind.BEAT_TAGS, "Aberrant")
    first = [mark(spans, 3000, SEGMENT, 1), *whole(choice, 0, 2), mark(tags, R[1], R[1] + 1, 1)]
    accept(study, recording, 0, first)
    accept(study, recording, 1, [mark(spans, SEGMENT, 4000, 1)])
    study.edit(recording, R[1], sample=R[1] + 4)
    study.accept(recording, 0, 1, layers=[Layer.BEATS])
    assert said(releases.released_labels(study.release(), recording)) == [
        (choice.id, 2, 0, LENGTH),
        (tags.id, 1, R[1] + 4, R[1] + 5),
        (spans.id, 1, 3000, 4000),
    ]


def test_a_project_that_labels_only_whole_recordings_hands_out_only_their_first_segments(study):
    choice, recordings = diagnosis(study), [study.recording(), study.recording()]
    study.rules(layers=[])
    handed = []
    while place := study.take():
        handed.append(place)
        put(study, place[0], 0, whole(choice, 0, 1))
        study.submit(place[0], 0, 1)
    assert handed == [(each, 0) for each in recordings]


@pytest.fixture
def read_twice(study, recording):
    """Both readers label segment 0: a span, whose end is given for each, and a grade."""
    spans, grade = artefacts(study), quality(study)
    study.rules(layers=[], double_percent=100, auto_approval=True)

    def read_twice(*readings):
        for user, (stop, label) in zip((study.annotator, study.colleague), readings, strict=True):
            assert study.sees(recording, user).custom == ()
            marks = [*whole(spans, 0), mark(spans, 360, stop, 1), *whole(grade, 0, label)]
            put(study, recording, 0, marks, user)
            study.look(recording, 0, user)
            study.submit(recording, 0, 1, user)
        return {"recording": recording, "user": study.reviewer, "segment": 0}

    return read_twice


def test_readers_who_agree_within_the_tolerance_are_approved(study, recording, read_twice):
    read_twice((1080, 1), (1090, 1))
    assert custom_state(study, recording, 0) == "approved"


def test_readers_who_differ_are_adjudicated_and_their_agreement_is_measured(study, recording, read_twice):
    place, (spans, grade) = read_twice((1080, 1), (1800, 2)), study.project.custom_sets
    found = adjudication.compare_readings(**place).disagreements
    assert sorted((each.set, each.sample, each.stop) for each in found) == [(1, 1080, 1800), (2, 0, SEGMENT)]
    assert custom_state(study, recording, 0) != "approved"
    adjudication.begin_adjudication(**place)
    put(
        study,
        recording,
        0,
        [*whole(spans, 0), mark(spans, 360, 1500, 1), *whole(grade, 0, 2)],
        study.reviewer,
    )
    adjudication.approve_adjudication(**place)
    assert said(releases.released_labels(study.release(), recording)) == [
        (2, 2, 0, SEGMENT),
        (1, 1, 360, 1500),
    ]
    rows = study.table("label-sets")
    assert [
        (row["first"][6:], row["second"], row["compared"], round(row["agreed_percent"])) for row in rows
    ] == [
        ("annotator", "study-colleague", 4, 50),
        ("annotator", "the final labels", pytest.approx(3.167), 63),
        ("colleague", "the final labels", 4, 79),
        ("annotator", "study-colleague", 1, 0),
        ("annotator", "the final labels", 1, 0),
        ("colleague", "the final labels", 1, 100),
    ]


def test_a_set_that_is_added_later_can_be_labelled_after_reopening(study, recording):
    grade = quality(study)
    study.rules(layers=[])
    for index in range(4):
        accept(study, recording, index, whole(grade, index, 1))
    spans = artefacts(study)
    assert study.take() is None
    job = queue_reopening(project=study.project, user=study.admin, set_id=spans.id, name=spans.name)
    assert finished(job).result == {"recordings": 1}
    assert study.take() == (recording, 0)
    assert said(study.sees(recording).within(0, SEGMENT)) == [(grade.id, 1, 0, SEGMENT)]
