"""Real processes on PostgreSQL and Redis, killed or cut off in the middle of their work."""

import hashlib
import io
import json
import signal
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import pytest
import requests

from tests.browser.simulated import write_labelled
from tests.records import write_long_record, write_record
from tests.script import Script
from tests.site import eventually
from tests.team import a_team

SILENCE_S, VISIBILITY_S = 20, 5
SUBJECTS = {
    "first": (0, "train"),
    "second": (70, "train"),
    "third": (140, "validation"),
    "fourth": (210, "test"),
}
LONG = 1  # the recording of three hours
TRAINING = {"release": "v1", "task": "ectopy", "architecture": "tcn", "epochs": 1000, "patience": 1000}


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    with a_team(settings={"BEATMARK_SILENCE_SECONDS": str(SILENCE_S)}) as team:
        team.up(workers=("analysis", "training"))
        team.token = team.site.add_users("study", admin="admin")["admin"]
        admin = Script(team.url, team.token)
        header = write_long_record(folder / "long", "long", hours=3)
        admin.done(admin.post(admin.upload(list(header.parent.iterdir()))))
        for name, (start_s, _) in SUBJECTS.items():
            write_labelled(folder / "short", name, start_s, 70, "VVN")
        splits = "\n".join(["record,split", *(f"{name},{split}" for name, (_, split) in SUBJECTS.items())])
        labels = [{"extension": "atr", "approve": ["beats", "rhythm"]}]
        admin.done(
            admin.post(admin.upload(list((folder / "short").iterdir())), labels=labels, subjects=splits)
        )
        admin.done(admin.post("releases/", name="v1"))
        yield team


@pytest.fixture
def admin(team):
    yield Script(team.url, team.token)
    eventually(lambda: not team.sql("SELECT id FROM labeling_job WHERE state IN ('queued', 'running')"))


def row(team, job, columns="state"):
    return team.sql(f"SELECT {columns} FROM labeling_job WHERE id = %s", job["id"])[0]


def crash(team, worker, job, when=lambda: True, hurry=True):
    """Kill the worker in the middle of the job and start another, as a container's restart policy would."""
    eventually(lambda: row(team, job) == ("running",) and when(), 0.005)
    team.kill(worker)
    assert row(team, job) == ("running",)
    team.start(worker)
    if hurry:  # rather than sit out the silence
        team.sql(
            "UPDATE labeling_job SET heartbeat = heartbeat - interval '1 hour' "
            "WHERE id = %s AND state = 'running'",
            job["id"],
        )


@contextmanager
def people_saving(team, segments):
    """Each repeats a save until it is answered, as the editor does. Afterwards, every one must be there."""
    stop, saved = threading.Event(), []

    def patiently(call, *arguments, **body):
        def attempt():
            with suppress(requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                try:
                    return call(*arguments, **body)
                except requests.HTTPError as error:
                    if error.response.status_code != 503:
                        raise

        return eventually(attempt)

    def annotate(index):
        script, classes = Script(team.url, team.token), None
        for number in count():
            assert classes in (None, patiently(script.classes, LONG, index))
            if stop.wait(0.02):
                return number
            body, classes = patiently(script.an_edit, LONG, index, number)
            patiently(script.post, f"recordings/{LONG}/saves/", **body)
            saved.append(index)

    def go_on(more=6):
        enough = len(saved) + more
        eventually(lambda: len(saved) >= enough or any(each.done() for each in people), 0.005)

    with ThreadPoolExecutor(len(segments)) as pool:
        people = [pool.submit(annotate, index) for index in segments]
        try:
            go_on()
            yield go_on
            go_on()
        finally:
            stop.set()
    for index, person in zip(segments, people, strict=True):
        revisions = team.sql("SELECT id FROM labeling_revision WHERE recording_id = 1 AND first = %s", index)
        assert person.result() == len(revisions) > 0


def test_the_web_process_is_killed_during_saves(team):
    with people_saving(team, (0, 2, 4)) as go_on:
        for _ in range(2):
            team.kill("web")
            team.start("web")
            go_on()


def test_postgresql_crashes_during_saves_and_a_job(team, admin):
    with people_saving(team, (10, 12, 14)):
        job = admin.post(f"recordings/{LONG}/proposals/")
        eventually(lambda: row(team, job) == ("running",), 0.005)
        team.kill("postgres", signal.SIGQUIT)
        statuses = [admin.http.get(f"{team.url}/{probe}").status_code for probe in ("healthz", "readyz")]
        refusal = admin.send("GET", "jobs/").json()
        time.sleep(1)
        team.start("postgres")
    assert (statuses, refusal["code"]) == ([200, 503], "unavailable")
    admin.done(job)
    assert len(team.sql("SELECT id FROM labeling_proposal WHERE job_id = %s", job["id"])) == 1


def test_redis_comes_back_empty(team, admin):
    team.kill("analysis")
    lost = admin.post("releases/v1/downloads/npz/")
    with people_saving(team, (20,)) as go_on:
        team.kill("redis")
        never_sent = admin.post("trainings/", **TRAINING | {"epochs": 1})
        go_on()
    ready = admin.http.get(f"{team.url}/readyz")
    assert (ready.status_code, ready.json()["checks"]["broker"]) == (200, False)
    team.start("redis", "analysis")
    assert admin.done(lost)["format"] == "npz"
    assert admin.done(never_sent)["version"]


def test_a_worker_is_killed_during_an_import(team, admin, tmp_path):
    for number in range(12):
        write_record(tmp_path, f"many{number}", start_s=3 + 20 * number, seconds=20)
    names = "SELECT name FROM labeling_recording WHERE name LIKE 'many%%'"
    job = admin.post(admin.upload(list(tmp_path.iterdir())))
    crash(team, "analysis", job, lambda: team.sql(names))
    assert len(admin.done(job)["records"]) == 12
    assert sorted(team.sql(names)) == sorted((f"many{number}",) for number in range(12))
    assert "stored folders match" in team.site.run("verify")


def test_a_worker_is_killed_during_an_export_and_nobody_helps(team, admin):
    admin.post(f"recordings/{LONG}/submit/", first=100, stop=110, approve=True)
    admin.done(admin.post("releases/", name="v2"))
    address, scratch = "releases/v2/downloads/edf/", team.data_of("analysis") / "scratch"
    job = admin.post(address)
    crash(team, "analysis", job, lambda: any(scratch.glob("*/built/packed.zip")), hurry=False)
    assert admin.send("GET", address).status_code == 404
    admin.done(job)
    with zipfile.ZipFile(io.BytesIO(admin.send("GET", address).content)) as archive:
        listed = json.loads(archive.read("v2/manifest.json"))["files"]
        assert listed == {name: hashlib.sha256(archive.read(f"v2/{name}")).hexdigest() for name in listed}
    assert "long.edf" in listed


def test_an_analysis_that_keeps_killing_its_worker_stops_with_a_reason_and_can_be_tried_again(team, admin):
    job = admin.post(f"recordings/{LONG}/proposals/")
    for attempt in (1, 2, 3):
        crash(team, "analysis", job, lambda attempt=attempt: row(team, job, "attempt") == (attempt,))
    assert "Its worker died 3 times" in admin.ended(job)["message"]
    admin.done(admin.post(f"jobs/{job['id']}/retry/"))
    assert len(team.sql("SELECT id FROM labeling_proposal WHERE job_id = %s", job["id"])) == 1


def test_a_training_outlasts_the_visibility_timeout_once_and_a_killed_one_is_taken_up(team, admin):
    team.start("training-2")
    job = admin.post("trainings/", **TRAINING | {"minutes": 0.25})
    eventually(lambda: row(team, job, "result")[0].get("curve"))
    # What the broker does after the timeout, but at a moment that the test knows.
    team.site.script(
        "from webapp.server.celery import app; "
        f"app.send_task('labeling.run_job', [{job['id']}], queue='training')"
    )
    time.sleep(VISIBILITY_S)
    assert row(team, job, "state, attempt") == ("running", 1)
    team.kill("training-2")
    crash(team, "training", job)
    admin.done(job)
    assert row(team, job, "attempt") == (2,)
    assert len(team.sql("SELECT id FROM labeling_modelversion WHERE job_id = %s", job["id"])) == 1
