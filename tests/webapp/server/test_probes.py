import json
import logging
import sys

import pytest
from prometheus_client.parser import text_string_to_metric_families

from labeling.jobs import workers
from labeling.jobs.worker_queues import QUEUES
from labeling.releases import releases
from webapp.server.logs import JsonLines


def test_a_probe_is_answered_by_any_host_name_and_without_tls(study, client, settings):
    settings.SECURE_SSL_REDIRECT = True
    assert client.get("/login/").status_code == 301
    assert client.get("/healthz", headers={"Host": "10.0.0.7:8000"}).json() == {"status": "ok"}


def test_a_site_without_workers_is_ready_but_says_so(study, client):
    ready = client.get("/readyz")
    assert (ready.status_code, ready.json()["status"], ready.json()["checks"]["workers"]) == (
        200,
        "degraded",
        False,
    )
    for queue in QUEUES:
        workers.record_heartbeat(queue, queue)
    assert client.get("/readyz").json()["status"] == "ok"


def test_metrics_need_their_token_and_name_nothing_of_a_project(study, client, settings):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 401
    settings.METRICS_TOKEN = "secret"
    assert client.get("/metrics", headers={"Authorization": "Bearer wrong"}).status_code == 401
    study.labelled()
    releases.queue_release(project=study.project, user=study.admin, name="v1")
    workers.record_heartbeat("one", "analysis")
    client.get("/api/v1/projects/study/releases/erika/")
    client.get("/api/v1/projects/erika-trial/releases/v1/")
    text = client.get("/metrics", headers={"Authorization": "Bearer secret"}).text
    found = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert found["beatmark_jobs", "release", "queued"] == found["beatmark_workers", "analysis"] == 1
    assert found["beatmark_request_seconds_count", "GET", "api:release", "401"] >= 1
    assert "erika" not in text


def logged(name, message, *arguments, whole=False):
    try:
        try:
            open("/nowhere/Erika.edf")  # noqa: PTH123, SIM115
        except OSError as error:
            raise ValueError("Erika's header") from error
    except ValueError:
        return JsonLines(whole).format(
            logging.LogRecord(name, 40, "x.py", 1, message, arguments, sys.exc_info())
        )


@pytest.mark.parametrize(
    "said",
    [
        ("labeling.jobs.lifecycle", "Job %s failed", 7),
        ("django.request", "%s: %s", "Internal Server Error", "/releases/Erika/"),
        ("celery.app", "Task %s raised", "Erika"),
        ("pydicom", "Invalid value: Erika"),
        ("py.warnings", "%s", "Erika"),
    ],
)
def test_a_log_line_says_where_and_what_kind_but_quotes_nothing(said):
    line = logged(*said)
    assert "Erika" not in line
    assert "FileNotFoundError: No such file or directory" in json.loads(line)["traceback"]
    assert json.loads(line)["traceback"][-2].endswith("in logged")
    assert "Erika" in logged(*said, whole=True)
