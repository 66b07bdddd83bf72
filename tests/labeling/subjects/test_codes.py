"""A subject's code means one person, however it is typed."""

from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.db.migrations.loader import MigrationLoader

from inference.curation.selection import Selection
from labeling.errors import Conflict
from labeling.models import Subject
from labeling.recordings import recordings
from labeling.releases import curating
from labeling.subjects import subjects
from labeling.subjects.table import SubjectTable

SPELLINGS = ["José\u00a0Ж-1", "Jose\u0301  Ж-1", "josé ж-1", "José Ж\u200b–1"]


@pytest.mark.parametrize("other", SPELLINGS)
def test_one_person_cannot_be_in_two_splits_under_two_spellings(study, other):
    table = SubjectTable(f"record,subject,split\nr1,José Ж-1,train\nr2,{other},test\n")
    first, second = study.load(study.write(), study.write(), subjects=table)
    assert (first.status, second.status) == ("imported", "failed")
    assert "José Ж-1 is in the train split" in second.messages[0]


@pytest.mark.parametrize("typed", SPELLINGS)
def test_a_typed_code_finds_its_subject_everywhere(study, typed):
    one, other = (outcome.recording for outcome in study.load(study.write(), study.write()))
    recordings.move_recordings(recordings=[one], subject="José Ж-1", user=None)
    recordings.move_recordings(recordings=[other], subject=typed, user=None)
    assert subjects.subject_named(study.project, typed) == Subject.objects.get()
    assert curating.named_recordings(study.project, Selection(subjects=(typed,))).count() == 2
    assert recordings.search_recordings(study.project, q="JOSE\u0301 ж").count() == 2
    with pytest.raises(Conflict, match="already"):
        subjects.save_subject(subject=Subject(project=study.project), user=study.admin, code=typed)


@pytest.mark.parametrize(
    ("cell", "file"), [("100.0", "100"), ("Müller", "Mu\u0308ller"), ("a\u00a0b", "a b"), ("REC1", "rec1")]
)
def test_a_row_finds_its_record_however_either_is_spelt(cell, file):
    assert SubjectTable(f"record,subject\n{cell},7.0\n").of(Path(f"{file}.hea")).subject == "7"


def test_stored_codes_that_read_alike_are_joined_and_leave_the_test_split(study):
    tested, learned = study.labelled(), study.labelled()
    Subject.objects.filter(pk=tested.subject_id).update(code="Patient One", split="test")
    Subject.objects.filter(pk=learned.subject_id).update(code="Patient\u00a0One", split="train", age=61)
    release = study.release()
    study.project.subjects.create(code="Jose\u0301")

    (name,) = (name for _, name in MigrationLoader(None).graph.nodes if name.endswith("_subject_codes"))
    import_module(f"labeling.migrations.{name}").join_subjects(apps, None)
    subject = subjects.subject_named(study.project, "Patient\u00a0One")
    assert (subject.code, subject.split, subject.age) == ("Patient One", "train", 61)
    assert subject.recordings.count() == 2
    assert [entry.split for entry in release.entries.all()] == ["test", "train"]
    assert study.project.subjects.filter(code="José").exists()
    assert "in the test and train splits" in study.project.audit.get(action="subject").detail
