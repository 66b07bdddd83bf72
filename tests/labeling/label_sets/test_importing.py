"""Tables that label whole recordings, and notes that become labels."""

import io

import pytest

from inference.errors import InputError
from inference.formats import annotation_extensions
from inference.labels.custom_sets import Kind
from inference.labels.schema import Layer
from labeling.fields.label_filters import summaries_of
from labeling.importing import uploads
from labeling.importing.label_tables import LabelTable, import_table, queue_table_import
from labeling.readings.notes import notes_shown
from labeling.readings.visibility import view_of
from labeling.releases import releases
from labeling.review import lists
from tests.label_sets import accept, diagnosis, put, quality, said, whole
from tests.study import LENGTH, SEGMENT, finished, reference_marks


def load(study, text, approve=True, **more):
    return import_table(
        project=study.project, user=study.admin, table=LabelTable(text, approve=approve, **more)
    )


def approved(study):
    study.project.refresh_from_db()
    return summaries_of(study.project, list(study.project.recordings.all()))


def test_a_table_without_a_heading_gives_a_set_called_label(study):
    study.recording("A00003"), study.recording("A00005"), study.recording("A00009")
    messages = load(study, "A00001,O\nA00003,N\nA00005,~\n", name="REFERENCE-v3.csv")
    assert messages == [
        "REFERENCE-v3.csv labelled 2 recordings in: label.",
        "It has no row for 1 recording: A00009",
    ]
    assert approved(study) == [{"label": "N"}, {"label": "~"}, {"label": ""}]
    assert "no labels that are not here already" in load(study, "A00003,N", name="REFERENCE-v3.csv")[0]


def test_each_column_gives_a_set_and_an_empty_cell_is_unlabelled(study):
    study.recording("00001"), study.recording("00002")
    load(study, "record,patient,rhythm,pvc,codes\n1,15709,sinus,0,NORM SR\n2,13243,,1,NORM SBRAD")
    assert [each.kind for each in study.project.custom_sets] == [
        Kind.TEXT,
        Kind.CHOICE,
        Kind.CHOICE,
        Kind.CHOICES,
    ]
    assert approved(study) == [
        {"patient": "15709", "rhythm": "sinus", "pvc": "0", "codes": "NORM; SR"},
        {"patient": "13243", "rhythm": "", "pvc": "1", "codes": "NORM; SBRAD"},
    ]


def test_without_approval_the_labels_wait_for_a_reviewer(study, recording):
    load(study, "r1,N", approve=False)
    (waiting,), _ = lists.review_lists(study.project, study.reviewer)
    assert (approved(study), waiting.author.import_name) == ([{"label": ""}], "table")


def test_a_second_table_corrects_its_own_sets_and_keeps_the_others(study, recording):
    load(study, "record,rhythm,noise\nr1,sinus,low", name="first")
    load(study, "record,rhythm\nr1,AF", name="second")
    assert approved(study) == [{"rhythm": "AF", "noise": "low"}]


def test_a_table_never_replaces_what_a_person_approved(study, recording):
    accept(study, recording, 0, whole(diagnosis(study), 0, 1))
    assert "Reopen them first" in load(study, "record,diagnosis\nr1,AF")[-1]
    assert approved(study) == [{"Diagnosis": "Normal"}]


def test_a_table_never_replaces_the_beats_of_an_import_of_its_name(study):
    recording = study.labelled(approve=())
    assert "Use another name" in load(study, "r1,N", name="atr")[-1]
    assert recording.readings.exclude(beats="").exists()


def test_a_table_of_other_recordings_is_refused_at_once(study, recording):
    with pytest.raises(InputError, match="names one of these recordings"):
        queue_table_import(project=study.project, user=study.admin, table=LabelTable("x1,N\nx2,A"))
    assert not study.project.label_sets


def test_an_upload_previews_the_table_and_imports_the_chosen_columns(study):
    study.write("a1")
    parts = [(path.name, io.BytesIO(path.read_bytes())) for path in study.folder.glob("a1.*")]
    mine = {
        "user": study.admin,
        "upload": uploads.store_upload(project=study.project, user=study.admin, named_files=parts),
    }
    table = {
        "text": "record,rhythm,name\na1,AF,Ann Smith",
        "name": "d.csv",
        "approve": True,
        "skip": ["name"],
    }
    offer = finished(uploads.queue_inspection(**mine, recording_labels=table)).result["recording_labels"]
    assert (offer["matched"], [each["name"] for each in offer["sets"]]) == (1, ["rhythm", "name"])
    assert finished(uploads.queue_import(**mine, recording_labels=table)).message == ""
    assert approved(study) == [{"rhythm": "AF"}]
    assert "Ann" not in str(list(study.project.jobs.values("parameters", "result")))


def test_notes_become_points_or_spans_of_a_set(study):
    notes = [(900, '"', "spike"), (5000, '"', "Spike"), (6000, '"', "cough")]
    header = study.write(atr=sorted([*reference_marks(), *notes]))
    header.with_suffix(".events.csv").write_text("start_s,end_s,label\n1,3,apnoea\n20,25,hypopnoea\n")
    (outcome,) = study.load(header, labels={"atr": tuple(Layer)}, note_sets={"spike": "Pacing"})
    (extension,) = set(annotation_extensions(header)) - {"atr"}
    study.load(header, labels={extension: tuple(Layer)}, note_sets={"": "Breathing"})
    assert [(each.name, each.kind) for each in study.project.custom_sets] == [
        ("Pacing", Kind.POINTS),
        ("Breathing", Kind.SPANS),
    ]
    labels = releases.released_labels(study.release(), outcome.recording)
    assert [(own, start, stop) for own, _, start, stop in said(labels)] == [
        (2, 360, 1080),
        (1, 900, 901),
        (1, 5000, 5001),
        (2, 2 * SEGMENT, 9000),
    ]
    assert {(each.start, each.stop) for each in labels.custom if not each.label} == {(0, LENGTH)}


def test_notes_cannot_go_into_a_choice(study):
    quality(study)
    header = study.write(atr=sorted([*reference_marks(), (900, '"', "Good")]))
    (outcome,) = study.load(header, labels={"atr": ()}, note_sets={"": "Quality"})
    assert "cannot go into the choice" in outcome.messages[0]


def test_an_approved_table_does_not_lock_out_what_a_person_has_in_hand(study, recording):
    put(study, recording, 0, whole(diagnosis(study), 0, 1))
    assert "by study-annotator that are not approved yet" in load(study, "record,rhythm\nr1,AF")[-1]
    assert said(study.sees(recording)) == [(1, 1, 0, SEGMENT)]


@pytest.mark.parametrize("use", [{"labels": {"atr": ()}}, {"proposal": "atr"}])
def test_the_editor_is_given_the_notes_of_labels_and_of_a_proposal(study, use):
    (outcome,) = study.load(study.write(atr=sorted([*reference_marks(), (910, '"', "cough")])), **use)
    stretch = view_of(outcome.recording, study.annotator).at(0)
    assert [note.text for note in notes_shown(outcome.recording, study.annotator, stretch)] == ["cough"]
