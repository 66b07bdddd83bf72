"""Duplicates in other formats, original files, and moving and deleting recordings."""

import pytest

from inference.labels.schema import Layer
from labeling.errors import Conflict, Forbidden
from labeling.importing.options import ImportOptions
from labeling.importing.records import import_records
from labeling.models import Recording
from labeling.queues import next_work
from labeling.recordings import originals, recordings
from labeling.releases import downloads, releases
from labeling.storage import files
from tests.inference.formats import written

MICROVOLTS = written.beating(250, 12, bpm=60)


def brought(study, path, **options):
    [outcome] = import_records(
        project=study.project, user=study.admin, records=[path], options=ImportOptions(**options)
    )
    return outcome


@pytest.mark.parametrize("kind", ["dicom", "table", "watch", "npz"])
def test_the_same_samples_in_another_format_are_a_duplicate(study, tmp_path, kind):
    first = brought(study, written.edf(tmp_path / "first.edf", MICROVOLTS, 250))
    again = brought(study, written.WRITERS[kind](tmp_path / "again", MICROVOLTS, 250))
    assert (again.status, again.name, again.recording) == ("duplicate", "again", first.recording)
    assert sorted(path.parent.name for path in study.stored()) == ["originals", "samples"]


def test_a_duplicate_may_bring_labels(study, tmp_path):
    brought(study, written.edf(tmp_path / "first.edf", MICROVOLTS, 250))
    written.text(tmp_path / "again.csv", "sample,symbol", *(f"{r},N" for r in range(75, 3000, 250)))
    outcome = brought(
        study, written.npz(tmp_path / "again.npz", MICROVOLTS, 250), labels={"csv": [Layer.BEATS]}
    )
    assert (outcome.status, outcome.recording.acceptances.get().layer) == ("updated", "beats")


@pytest.mark.parametrize(
    ("writer", "fs", "scale"), [(written.ishne, 250, 1), (written.edf, 500, 1), (written.edf, 250, 2)]
)
def test_the_same_trace_with_more_leads_or_on_another_scale_is_new_but_of_the_same_subject(
    study, tmp_path, writer, fs, scale
):
    brought(study, written.edf(tmp_path / "first.edf", MICROVOLTS, 250))
    other = brought(study, writer(tmp_path / "other", scale * MICROVOLTS, fs))
    assert (other.status, other.recording.subject.code) == ("imported", "first")
    assert "same trace as first" in other.messages[-1]


@pytest.mark.parametrize("keeps", [True, False])
@pytest.mark.django_db(transaction=True)
def test_a_name_is_only_in_the_original_which_a_project_need_not_keep(study, tmp_path, keeps):
    study.project.keep_originals = keeps
    marks = [(4, None, "Patient button"), *((r / 250, None, "N") for r in range(75, 3000, 250))]
    path = written.edf(tmp_path / "r.edf", MICROVOLTS, 250, annotations=marks)
    recording = brought(study, path, labels={"edf": [Layer.BEATS]}).recording
    release = study.release()
    for format in ("wfdb", "csv", "npz", "edf", "parquet", "label-studio"):
        downloads.export_release(release, format, files.path_of(f"out/{format}"))
    naming = [
        each for each in files.path_of("").rglob("*") if each.is_file() and b"Erika" in each.read_bytes()
    ]
    kept = [originals.download_original(recording=recording, number=0, user=study.admin)] * keeps
    assert [each for each in naming if each != path] == kept
    assert [each.read_bytes() for each in kept] == [path.read_bytes()] * keeps
    assert releases.manifest_of(release)["recordings"][0]["events"] == [
        {"sample": 1000, "text": "Patient button"}
    ]
    with pytest.raises(Forbidden):
        originals.download_original(recording=recording, number=0, user=study.reviewer)
    assert originals.discard_all(project=study.project, user=study.admin) == keeps
    assert not any(path.parent.name == "originals" for path in study.stored())


@pytest.mark.django_db(transaction=True)
def test_deleting_takes_the_labels_the_files_and_the_subject_and_is_audited(study):
    recording = study.recording()
    study.accept(recording, 0, 2)
    study.submit(recording, 2, 3, study.colleague)
    with pytest.raises(Forbidden):
        recordings.delete_recordings(recordings=[recording], user=study.reviewer)
    recordings.delete_recordings(recordings=[recording], user=study.admin)
    assert (Recording.with_deleted.count(), study.project.subjects.count(), study.stored()) == (0, 0, set())
    assert study.project.audit.filter(action="delete").get().recording == recording.name


@pytest.mark.django_db(transaction=True)
def test_a_release_is_named_before_deleting_and_downloads_the_same_afterwards(study, tmp_path):
    gone, kept = study.recording(), study.labelled()
    study.accept(gone, 0, 2)
    release = study.release()
    downloads.export_release(release, "wfdb", tmp_path / "before")
    with pytest.raises(Conflict, match="Release v1 holds"):
        recordings.delete_recordings(recordings=[gone], user=study.admin)
    recordings.delete_recordings(recordings=[gone], user=study.admin, despite_releases=True)

    downloads.export_release(release, "wfdb", tmp_path / "after")
    before, after = (
        [each.read_bytes() for each in sorted((tmp_path / name).iterdir())] for name in ("before", "after")
    )
    assert before == after
    assert (
        [entry.recording for entry in study.release("v2").entries.all()]
        == list(study.project.recordings.all())
        == [kept]
    )
    assert not study.project.assignments.filter(recording=gone).exists()
    assert (place := next_work.hand_out(study.project, study.annotator)) is None or place.recording == kept
    with pytest.raises(Conflict, match="has been deleted"):
        study.submit(gone, 2, 3, study.colleague)
    again = brought(study, study.folder / "r1.hea")
    assert (again.status, again.name, again.recording.subject) == ("imported", f"{gone.name}-2", gone.subject)


def test_a_new_subject_takes_the_split_and_an_earlier_release_stays(study):
    recording = study.labelled()
    entry = study.release().entries.get()
    recording.refresh_from_db()
    recordings.move_recordings(recordings=[recording], subject=" S  7 ", user=study.reviewer)
    recording.refresh_from_db()
    entry.refresh_from_db()
    assert (recording.subject.code, recording.subject.split, entry.subject.code) == (
        "S 7",
        entry.split,
        recording.name,
    )
    assert study.release("v2").entries.get().subject.code == "S 7"


def test_recordings_of_two_splits_do_not_make_one_new_subject(study):
    pair = [study.labelled(name="one"), study.labelled(name="two")]
    for recording, split in zip(pair, ("train", "test"), strict=True):
        study.project.subjects.filter(code=recording.name).update(split=split)
    with pytest.raises(Conflict, match="test and train"):
        recordings.move_recordings(recordings=pair, subject="both", user=study.admin)
    recordings.move_recordings(recordings=pair, subject="two", user=study.admin)
    assert list(study.project.subjects.values_list("code", "split")) == [("two", "test")]


@pytest.mark.parametrize(
    ("asked", "names"),
    [
        ({"q": "PATCH 7"}, ["patch-7"]),
        ({"state": "approved"}, ["r1"]),
        ({"state": "events"}, ["patch-7"]),
        ({"lead": "MLII", "split": "none"}, ["r1"]),
        ({"split": "test"}, []),
    ],
)
def test_recordings_are_found_by_words_and_by_state(study, tmp_path, asked, names):
    study.labelled()
    brought(study, written.edf(tmp_path / "patch-7.edf", MICROVOLTS, 250, annotations=[(1, None, "Event")]))
    assert [each.name for each in recordings.search_recordings(study.project, **asked)] == names
