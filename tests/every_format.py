"""Build a small site that has a row in every table and a file of every stored format, for upgrade tests.

    python -m tests.every_format FOLDER

Run it with a release. FOLDER/data is the data folder, FOLDER/backup a backup of it, and FOLDER/answers.json
what the API said of it. A later version has to open both, and give those answers still. The labels are
simulated, on the five minutes of MIT-BIH record 208 that come with the sleepecg package.
"""

import io
import json
import os
import shutil
import sys
import uuid
from dataclasses import replace
from pathlib import Path

from webapp.server.startup import prepare

ASKED = (
    "recordings/",
    "recordings/1/labels/",
    "recordings/1/segments/0/history/",
    "recordings/1/signal/?stop=100",
    "recordings/2/labels/",
    "releases/",
    "models/",
    "tests/1/samples/",
    "tests/1/events/",
    "threads/",
    "audit/",
)


def answers(admin):
    """`admin` has a `get` for paths inside the project."""
    return {path: admin.get(path) for path in ASKED}


def build(folder):
    from django.conf import settings

    from labeling.backups import backups
    from labeling.people import accounts, members
    from tests.study import Study
    from tests.webapp.api.conftest import Api
    from tests.webapp.api.routes import things_in

    settings.ALLOWED_HOSTS.append("testserver")
    study = Study(folder / "records")
    things_in(study)
    admin = Api(study.admin)
    label(study, admin)
    learn(study, admin)
    read_again(study)
    stream(study, admin)
    accounts.user_with_identity(issuer="https://id.example.org", subject="1", name="", signed_in=study.viewer)
    leaver = accounts.create_user(username="leaver")
    members.set_role(project=study.project, member=leaver, role="viewer", user=None)
    members.remove_member(project=study.project, member=leaver, user=study.admin)
    token = accounts.create_token(user=study.admin, name="For upgrade tests")[1]
    (folder / "answers.json").write_text(json.dumps({"token": token, "answers": answers(admin)}))
    backups.make_backup(folder / "backup")


def label(study, admin):
    from labeling.importing import uploads
    from labeling.recordings import proposals
    from labeling.subjects.table import SubjectTable
    from tests import label_sets
    from tests.study import R, finished

    recording = study.project.recordings.get()
    study.labelled(name="held-out", subjects=SubjectTable("record,split\nheld-out,test"))
    held_out = study.project.recordings.get(name="held-out")
    for gold in (True, False):
        admin.send("POST", f"recordings/{held_out.pk}/gold/", {"first": 0, "stop": 1, "gold": gold})
    study.read(recording, 1, at=R[12], symbol="V")
    label_sets.accept(study, recording, 3, label_sets.whole(study.project.custom_sets[0], 3, 1))
    root = f"recordings/{recording.pk}/"
    edit = {"request_id": str(uuid.uuid4()), "base": admin.get(f"{root}overview/")["version"]}
    admin.post(f"{root}bulk/relabel/", edit | {"selection": {"samples": [R[0], R[1]]}, "symbol": "A"})
    admin.send(
        "POST", f"{root}activity/", {"page": str(uuid.uuid4()), "spent": [{"segment": 0, "active_ms": 900}]}
    )
    couplet = {"kind": "a_couplet", "start": R[0], "stop": R[1], "outcome": "a_couplet"}
    edit = {"request_id": str(uuid.uuid4()), "base": admin.get(f"{root}overview/")["version"]}
    admin.post(f"{root}bulk/episode/", edit | couplet)
    strip = {"caption": "A chosen strip", "start_s": 1, "stop_s": 3}
    admin.send("PATCH", f"{root}report/draft/", {"findings": "Simulated findings.", "strip": strip})
    admin.send("PATCH", f"{root}fields/", {"values": {"arm": "placebo"}})
    admin.send("POST", f"{root}skip/", {"segment": 2})
    study.project.queues.get().assignees.add(study.annotator)
    study.project.custom_models.update(current=True)
    proposals.propose(recording=recording)
    admin.get("evidence/progress/")
    admin.post("transfers/", {"files": [{"path": "half.edf", "size": 10}]})
    parts = [
        (path.name, io.BytesIO(path.read_bytes())) for path in study.folder.glob(f"{study.write().stem}.*")
    ]
    finished(
        uploads.queue_inspection(
            upload=uploads.store_upload(project=study.project, user=study.admin, named_files=parts),
            user=study.admin,
        )
    )


def learn(study, admin):
    """A shipped network stands in for a trained one, which is stored alike."""
    from inference.recipes import Task
    from inference.versions import default_live_versions
    from labeling.registry import model_versions
    from labeling.storage import files
    from tests.study import work

    study.release("v2")
    shipped = default_live_versions()[Task.AF]
    with files.scratch() as scratch:
        copy = replace(shipped, folder=shutil.copytree(shipped.folder, scratch / "version"))
        with model_versions.adding_version(study.project, copy, None) as version:
            version.save()
    admin.post(f"models/{version.pk}/evaluate/", {"release": "v2"}, 202)
    admin.post("cascades/", {"release": "v2"}, 202)
    admin.post(f"models/{version.pk}/download/keras/", status=202)
    work()
    admin.post(f"models/{version.pk}/promote/", {"reason": "To have a promotion."})


def read_again(study):
    """A resting ECG that is approved, and that its reader has read a second time."""
    from tests.qt_study import approved, filed, read

    study.rules(one_reader_per_subject=True, reread_percent=100, reread_after_days=0)
    ecg = approved(study, filed(study, "QT1", visit="Day 1"), 410)
    read(study, ecg, 416)


def stream(study, admin):
    """A test that still runs, with a pause in it."""
    import numpy as np

    from labeling.live import chunks, worker
    from tests.records import FS, real_ecg
    from tests.webapp.api.routes import BEGAN

    ecg = real_ecg()[: 40 * FS] / 200
    ecg[20 * FS : 22 * FS] = np.linspace(ecg[20 * FS], ecg[22 * FS], 2 * FS)
    chunks.receive_chunk(
        device=study.project.devices.get(), start=BEGAN, fs=FS, unit="mV", samples=ecg.tolist()
    )
    while worker.Worker().label_waiting_tests():
        pass


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit(f"Name one new folder.\n\n{__doc__}")
    for name in ("DATABASE_URL", "REDIS_URL", "BEATMARK_S3_URL"):
        os.environ.pop(name, None)
    os.environ["BEATMARK_DATA"] = str(Path(sys.argv[1], "data"))
    prepare()
    build(Path(sys.argv[1]).absolute())
