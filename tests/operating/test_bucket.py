import io

import pytest

from labeling.importing import transfers, upload_files, uploads
from labeling.recordings import recordings
from labeling.storage import cache, files
from labeling.storage.verifying import faults_of
from tests.records import real_ecg
from tests.study import finished


@pytest.fixture
def move(study, s3, settings, monkeypatch, tmp_path, request):
    """Puts the study's files in a bucket. Calling it goes to another machine."""
    for name, value in s3.settings(request.node.name).items():
        monkeypatch.setenv(name, value)
    settings.S3_URL = s3.settings(request.node.name)["BEATMARK_S3_URL"]

    def to(machine):
        settings.DATA_DIR = tmp_path / machine
        settings.DATA_DIR.mkdir(exist_ok=True)

    return to


def test_pieces_that_came_to_several_machines_are_put_together_on_another(study, move):
    announced = [transfers.AnnouncedFile("a/b.dat", 10), transfers.AnnouncedFile("empty", 0)]
    upload = transfers.begin_upload(project=study.project, user=study.admin, announced=announced)
    for machine, offset, piece in (("one", 0, b"0123"), ("two", 2, b"23456"), ("one", 7, b"789")):
        move(machine)
        transfers.write_piece(file=upload.files.first(), user=study.admin, offset=offset, piece=piece)
    move("worker")
    folder = upload_files.assemble_files(upload)
    assert [(folder / each.path).read_bytes() for each in announced] == [b"0123456789", b""]


def test_a_deleted_recording_leaves_nothing_in_the_bucket(
    study, move, s3, request, django_capture_on_commit_callbacks
):
    parts = [(path.name, io.BytesIO(path.read_bytes())) for path in study.write().parent.iterdir()]
    upload = uploads.store_upload(project=study.project, user=study.admin, named_files=parts)
    move("worker")
    assert finished(uploads.queue_import(upload=upload, user=study.admin)).state == "done"
    assert {key.split("/")[2] for key in s3.keys(request.node.name)} == {"samples", "originals", "proposals"}
    with django_capture_on_commit_callbacks(execute=True):
        recordings.delete_recordings(recordings=list(study.project.recordings.all()), user=study.admin)
    assert s3.keys(request.node.name) == []


def test_another_machine_drops_its_copy_of_a_deleted_recording_and_keeps_the_rest(study, move):
    move("worker")
    deleted, kept = study.recording(), study.recording()
    upload = uploads.store_upload(
        project=study.project, user=study.admin, named_files=[("a.csv", io.BytesIO(b"1"))]
    )
    copies = [cache.cache_path(name) for name in (deleted.samples, kept.samples, upload.folder)]
    move("web")
    recordings.delete_recordings(recordings=[deleted], user=study.admin)
    move("worker")
    assert [copy.exists() for copy in copies] == [True, True, True]
    cache.clear_deleted(unused_for_s=-1)
    assert [copy.exists() for copy in copies] == [False, True, True]


def test_a_copy_that_was_cleared_is_fetched_again_and_a_changed_file_is_never_used(study, move, s3, request):
    recording = study.recording()
    lead = files.samples_of(recording).lead(recording.lead)
    cache.clear(unused_for_s=-1)
    assert not cache.cache_path(recording.samples).exists()
    assert lead.read(0, 50).tolist() == real_ecg()[3600:3650].tolist()

    s3.client.put_object(
        Bucket="labels", Key=f"{request.node.name}/{recording.samples}/00-000000.npy", Body=b"?"
    )
    cache.clear(unused_for_s=-1)
    with pytest.raises(OSError, match="differs from its checksum"):
        lead.read(0, 50)
    assert len(list(faults_of(recording.samples, files.open_stored))) == 1
