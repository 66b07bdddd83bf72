import pytest

from inference.curation.selection import Selection
from inference.errors import InputError
from labeling.errors import Conflict, Forbidden
from labeling.recordings import proposals
from labeling.recordings.renaming import rename
from labeling.releases import downloads, releases
from labeling.releases.examples import train_and_validation_sets
from labeling.subjects.table import SubjectTable
from labeling.training import scoring
from tests.study import finished

SPLITS = "record,split\nr1,train\nr2,train\nr3,test\n"


def test_a_new_name_reaches_jobs_and_new_releases_and_leaves_earlier_ones_as_they_are(study, tmp_path):
    recording = study.labelled()
    first, job = study.release("v1"), proposals.queue_analysis(recording=recording, user=study.admin)
    rename(recording=recording, name=" Müller_2 ", user=study.reviewer)
    job.refresh_from_db()
    assert (job.title, study.project.audit.first().detail) == ("Analyse Müller_2", "Renamed from r1")
    for release, name in ((first, "r1"), (study.release("v2"), "Müller_2")):
        downloads.export_release(release, "npz", tmp_path / release.name)
        assert [path.stem for path in (tmp_path / release.name).glob("*.npz")] == [name]


def test_folds_and_worst_segments_still_find_a_renamed_recording(study):
    recordings = [study.labelled(subjects=SubjectTable(SPLITS)) for _ in range(3)]
    release = releases.create_release(
        project=study.project, user=None, name="v1", selection=Selection(folds=2)
    )
    version = study.project.versions.get(task="ectopy", name="baseline")
    finished(scoring.queue_evaluation(version=version, release=release, user=study.admin))
    for recording in recordings:
        rename(recording=recording, name=f"new-{recording.name}", user=study.reviewer)
    assert [len(examples) for examples in train_and_validation_sets(release, 1)] == [1, 1]
    assert {place[0] for place in scoring.worst_segments(version.evaluations.get())} == {recordings[2]}


@pytest.mark.parametrize(
    ("name", "role", "error", "message"),
    [
        ("../a b", "reviewer", InputError, "such as _a_b"),
        ("R2", "reviewer", Conflict, "There is a recording named R2"),
        ("new", "annotator", Forbidden, "reviewer role"),
    ],
)
def test_a_name_that_cannot_be_used_is_refused(study, recording, name, role, error, message):
    study.recording()
    with pytest.raises(error, match=message):
        rename(recording=recording, name=name, user=getattr(study, role))


def test_a_stale_form_does_not_overwrite_anothers_rename(study, recording):
    rename(recording=recording, name="first", user=study.reviewer, was="r1")
    with pytest.raises(Conflict, match="changed “name” to “first”"):
        rename(recording=recording, name="second", user=study.admin, was="r1")
