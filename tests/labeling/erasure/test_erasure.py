"""After an erasure, no row and no stored file names the person, and nothing of anybody else is lost."""

import io
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from django.db import IntegrityError, transaction
from hypothesis import given
from hypothesis import strategies as st

from inference.curation.selection import Selection
from inference.errors import InputError
from labeling.backups import rows
from labeling.erasure import projects as project_erasure
from labeling.erasure import releases as release_erasure
from labeling.erasure import subjects
from labeling.errors import Conflict, Forbidden
from labeling.importing import uploads
from labeling.jobs import lifecycle
from labeling.live import chunks, devices, live_tests
from labeling.models import AuditEntry, Job, Project, Recording, Subject
from labeling.queues import built_queues
from labeling.recordings import recordings, renaming
from labeling.recordings.name_replacement import NameReplacer
from labeling.registry import model_versions
from labeling.releases import downloads, releases, successors
from labeling.review import decisions
from labeling.storage import files, verifying
from labeling.subjects.subjects import save_subject
from labeling.subjects.table import SubjectTable
from labeling.training import model_files, runs
from tests.records import FS, real_ecg
from tests.study import Study, finished, reference_marks

CODE, NAME = "Zelda Quixote", "Quixote_19510802"


def traces(word="quixote"):
    """The rows, and the files of the data folder, that hold a word. Zips are looked into."""
    found = [line for line in rows.dump_rows() if word in line.lower()]
    for path in filter(lambda path: path.is_file(), files.path_of("").rglob("*")):
        contents = [str(path.relative_to(files.path_of(""))).encode(), path.read_bytes()]
        if path.suffix == ".zip":
            with zipfile.ZipFile(path) as archive:
                contents += map(archive.read, archive.namelist())
        found += [path] * any(word.encode() in content.lower() for content in contents)
    return found


def faults():
    return [
        fault for name in verifying.named_folders() for fault in verifying.faults_of(name, files.open_stored)
    ]


def stored_folders(study):
    """No row names a model's zip, which is packed when it is asked for."""
    kept = [path for path in study.stored() if not path.name.startswith("version-")]
    return sorted(path.relative_to(files.path_of("")).as_posix() for path in kept)


def upload(study, split):
    """Through the jobs that the upload page starts, which list files and subjects."""
    header = study.write(NAME, atr=reference_marks())
    named = [(path.name, io.BytesIO(path.read_bytes())) for path in header.parent.glob(f"{NAME}.*")]
    staged = uploads.store_upload(project=study.project, user=study.admin, named_files=named)
    finished(uploads.queue_inspection(upload=staged, user=study.admin))
    table, labels = f"record,subject,split\n{NAME},{CODE},{split}\n", {"atr": ["beats", "rhythm"]}
    finished(uploads.queue_import(upload=staged, user=study.admin, labels=labels, subjects=table))
    return study.project.recordings.get(name=NAME)


def others(study):
    table = SubjectTable("record,split\na,train\nb,validation\nc,test\nd,train\n")
    return [study.labelled(name=name, subjects=table) for name in "abcd"]


def train(study, release, **choices):
    recipe = runs.recipe_for(study.project, task="ectopy", architecture="tcn", **choices)
    job = finished(runs.queue_training(release=release, recipe=recipe, user=study.admin, **choices))
    return study.project.versions.get(pk=job.result["version"])


def erase(study, code=CODE):
    job = finished(subjects.queue_subject_erasure(project=study.project, user=study.admin, code=code))
    assert job.state == "done", job.message
    return job.result


@pytest.mark.parametrize(("split", "learners"), [("train", ["tcn-v1"]), ("test", [])])
def test_an_erased_subject_is_in_no_row_and_no_file(
    study, trainer, split, learners, django_capture_on_commit_callbacks
):
    mine = {"project": study.project, "user": study.admin}
    theirs, kept = upload(study, split), others(study)
    save_subject(subject=theirs.subject, user=study.admin, notes="Mrs Quixote is dizzy")
    Recording.objects.filter(name="a").update(
        warnings=[f"This is the same trace as {NAME}, at another rate."]
    )
    first = study.release("v1")
    finished(downloads.queue_download(release=first, format="wfdb", user=study.viewer))
    model_files.packed_version(train(study, first))
    finished(releases.queue_release(**mine, name="theirs", selection=Selection(subjects=(CODE,))))
    finished(releases.queue_release(**mine, name="others", selection=Selection(subjects=("a", "b"))))
    decisions.reopen_layers(
        recording=theirs, reviewer=study.reviewer, first=0, stop=1, comment="Ask Mrs Quixote"
    )
    built_queues.build(
        **mine, name="Zelda_Quixote again", choice=built_queues.Choice(subjects=[CODE]), order="random"
    )
    renaming.rename(recording=theirs, name="Z_Quixote", user=study.admin)
    test = live_tests.start_test(
        device=devices.register_device(**mine, name="Patch")[0], subject=theirs.subject, user=study.admin
    )
    samples = (real_ecg()[: 5 * FS] / 200).tolist()
    chunks.receive_chunk(
        device=test.device, start=datetime(2026, 3, 1, tzinfo=UTC), fs=FS, unit="mV", samples=samples
    )
    with django_capture_on_commit_callbacks(execute=True):
        recordings.delete_recordings(recordings=[theirs], user=study.admin, despite_releases=True)
    acts = list(study.project.audit.values_list("pk", "user", "action", "created"))
    assert len(traces()) > 20

    outcome = erase(study)

    assert traces() == []
    assert (outcome["withdrawn"], [each["version"] for each in outcome["models"]]) == (
        ["v1", "theirs"],
        learners,
    )
    assert [each.name for each in study.project.versions.filter(learned_from_erased=True)] == learners
    assert list(Recording.with_deleted.all()) == kept
    assert [each.name for each in releases.available(study.project)] == ["others"]
    assert (faults(), stored_folders(study)) == ([], verifying.named_folders())
    newest, *earlier = study.project.audit.all()
    assert newest.detail.startswith("Erased a subject with 1 recording. Withdrew v1, theirs")
    assert [(each.pk, each.user_id, each.action, each.created) for each in earlier] == acts
    assert study.project.audit.filter(recording="a", detail__startswith="a, .atr").exists()


def test_a_model_keeps_no_name_and_passes_the_warning_to_its_children(study, trainer):
    theirs, _ = upload(study, "validation"), others(study)
    version = train(study, study.release("v1"))
    erase(study)
    version.refresh_from_db()
    assert model_versions.load(version).records[theirs.fingerprint] == "[erased]"
    assert train(study, study.release("v2"), parent=version).learned_from_erased


def test_a_withdrawn_release_is_refused_and_its_successor_has_the_other_labels_as_they_were(study):
    upload(study, "train")
    (a, _, c, _), viewer = others(study), study.viewer
    first = study.release("v1")
    frozen = np.array(releases.released_labels(first, a).beats)
    decisions.reopen_layers(recording=a, reviewer=study.reviewer, first=0, stop=4)
    erase(study)
    first.refresh_from_db()
    with pytest.raises(Conflict, match="v1 was withdrawn, because a subject in it was erased"):
        downloads.queue_download(release=first, format="csv", user=viewer)
    with pytest.raises(Conflict, match="withdrawn"):
        train(study, first)

    assert finished(successors.queue_successor(release=first, user=study.admin)).result == {"release": "v1-2"}
    successor = releases.release_named(study.project, "v1-2")
    listed = [(each["name"], each["split"]) for each in releases.manifest_of(successor)["recordings"]]
    assert listed == [("a", "train"), ("b", "validation"), ("c", "test"), ("d", "train")]
    assert releases.released_labels(successor, a).beats.tobytes() == frozen.tobytes()
    assert (successor.totals["beats"], successor.entries.get(recording=c).layers.count()) == (160, 2)
    assert "It has the labels of v1, without" in releases.datasheet_of(successor)
    assert finished(downloads.queue_download(release=successor, format="csv", user=viewer)).state == "done"
    with pytest.raises(Conflict, match="has its successor already"):
        successors.queue_successor(release=first, user=study.admin)
    with pytest.raises(Conflict, match="Use its successor, v1-2"):
        releases.release_named(study.project, "v1")


def test_a_code_that_only_a_release_still_has_goes_with_the_recording_that_was_moved(study):
    theirs = upload(study, "train")
    study.release()
    recordings.move_recordings(recordings=[theirs], subject="S7", user=study.admin)
    erase(study, "S7")
    assert (traces(), Subject.objects.count()) == ([], 0)


def test_the_name_of_a_recording_that_was_deleted_earlier_can_be_erased(
    study, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        recordings.delete_recordings(recordings=[upload(study, "train")], user=study.admin)
    with pytest.raises(InputError, match="has the name Quixot"):
        erase(study, "Quixot")
    erase(study, NAME)
    assert traces() == []


def test_a_subject_whose_code_is_a_number_takes_no_other_entries_along(study):
    study.labelled(name="1"), study.labelled(name="1-2")
    study.rules(gold_percent=1)
    erase(study, "1")
    assert set(study.project.audit.values_list("recording", flat=True)) == {"", "1-2", "[erased]"}
    assert study.project.audit.filter(detail="Changed gold percent from 10 to 1").exists()


@given(st.text(min_size=1, max_size=12).filter(lambda name: name == name.strip() and name.isprintable()))
def test_any_code_is_found_where_the_trail_puts_it(code):
    for sentence in (f"Added {code}", f"Started test 99999 of {code} on Patch", f"From subject {code} to S9"):
        assert NameReplacer([code]).found_in(sentence)


def test_an_erasure_is_of_the_recordings_that_were_shown(study):
    theirs, other = upload(study, "train"), study.recording()
    asked = {"project": study.project, "code": CODE, "recording_ids": [theirs.pk]}
    with pytest.raises(Forbidden):
        subjects.queue_subject_erasure(**asked, user=study.reviewer)
    queued = subjects.queue_subject_erasure(**asked, user=study.admin)
    recordings.move_recordings(recordings=[other], subject=CODE, user=study.admin)
    assert "Nothing was erased" in finished(queued).message
    with pytest.raises(Conflict, match="changed since you looked"):
        subjects.queue_subject_erasure(**asked, user=study.admin)
    assert study.project.recordings.count() == 2


def test_files_that_a_failed_erasure_left_go_when_it_is_tried_again(study, monkeypatch):
    upload(study, "train"), others(study), study.release()
    with monkeypatch.context() as patched:
        patched.setattr(files, "remove", lambda name: 1 / 0)
        job = finished(subjects.queue_subject_erasure(project=study.project, user=study.admin, code=CODE))
    assert (job.state, len(traces()) > 0) == ("failed", True)
    lifecycle.retry_job(job=job, user=study.admin)
    assert (finished(job).result["withdrawn"], traces()) == (["v1"], [])


@pytest.mark.parametrize(
    "change",
    [{"detail": "Forged"}, {"detail": "[erased]", "user": None}, {"detail": "[erased]", "recording": "x"}],
)
def test_the_audit_trail_allows_no_change_but_redaction(study, change):
    study.rules(readers=3)
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        AuditEntry.objects.update(**change)


def test_erasing_a_release_frees_the_deleted_recordings_that_it_held(
    study, trainer, django_capture_on_commit_callbacks
):
    a, *kept = others(study)
    release = study.release("v1")
    version = train(study, release)
    finished(downloads.queue_download(release=release, format="npz", user=study.viewer))
    with django_capture_on_commit_callbacks(execute=True):
        recordings.delete_recordings(recordings=[a], user=study.admin, despite_releases=True)
        release_erasure.erase_release(release=release, user=study.admin)
    assert list(Recording.with_deleted.all()) == kept
    assert (faults(), stored_folders(study)) == ([], verifying.named_folders())
    assert not any("/releases/" in name or "/downloads/" in name for name in stored_folders(study))
    assert model_versions.load(version).name == "tcn-v1"
    with pytest.raises(Conflict, match="v1 was erased"):
        downloads.queue_download(release=release, format="npz", user=study.viewer)
    with pytest.raises(Conflict, match="a release named v1 already"):
        study.release("v1")
    assert releases.manifest_of(study.release("v2"))["difference"] is None


def test_erasing_a_project_leaves_only_the_act_and_touches_no_other_project(study, trainer, tmp_path):
    neighbour = Study(tmp_path, "neighbour")
    neighbour.labelled(), neighbour.release()
    study.rules(name="The Quixote study", guide="Ask Dr Quixote")
    upload(study, "train"), others(study)
    version = train(study, study.release())
    study.project.current_models.filter(task="ectopy").update(
        version=train(study, version.release, parent=version)
    )
    devices.register_device(project=study.project, user=study.admin, name="Quixote's patch")
    with pytest.raises(InputError, match="Type study to confirm"):
        project_erasure.queue_project_erasure(project=study.project, user=study.admin, slug="Study")

    job = finished(
        project_erasure.queue_project_erasure(project=study.project, user=study.admin, slug="study")
    )

    assert (job.state, traces(), study.stored()) == ("done", [], set())
    assert (list(Project.objects.all()), faults()) == ([neighbour.project], [])
    assert not Job.objects.filter(project=study.project).exclude(pk=job.pk).exists()
    study.admin.is_superuser = True
    (entry,) = project_erasure.erasures(study.admin)
    assert (entry.who, project_erasure.erasures(study.viewer).count()) == ("study-admin", 0)
    assert entry.detail.startswith(f"Erased project {study.project.pk},")


def test_only_the_waiting_uploads_that_the_admin_chose_are_discarded(study):
    upload(study, "train")
    study.project.recordings.update(former_names=["ecg"])
    mine = {"project": study.project, "user": study.admin}
    theirs, anothers = (
        study.project.uploads.create(user=study.reviewer, folder=f"projects/0/uploads/{title}", title=title)
        for title in ("Quixote_Zelda_visit3.edf", "ecg.edf")
    )
    assert subjects.preview_erasure(**mine, code=CODE).waiting_uploads() == [
        (theirs, True),
        (anothers, False),
    ]
    job = finished(subjects.queue_subject_erasure(**mine, code=CODE, upload_ids=[theirs.pk]))
    assert (job.result["waiting_uploads"], list(study.project.uploads.all())) == (1, [anothers])


def test_a_withdrawn_release_can_have_another_successor_once_the_first_is_erased(study):
    upload(study, "train"), others(study), study.release("v1")
    erase(study)
    first = study.project.releases.get()
    finished(successors.queue_successor(release=first, user=study.admin))
    release_erasure.erase_release(release=study.project.releases.get(name="v1-2"), user=study.admin)
    assert finished(successors.queue_successor(release=first, user=study.admin)).result == {"release": "v1-3"}
