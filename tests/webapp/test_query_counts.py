"""A page asks the database as often for a large project as for a small one."""

import uuid

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.study import R
from tests.webapp.api.conftest import Api
from tests.webapp.api.patch import Patch

PAGES = {
    "/projects/study/queue/": 16,
    "/projects/study/": 14,
    "/projects/study/home/": 26,
    "/projects/study/evidence/": 6,
    "/projects/study/review/": 9,
    "/projects/study/models/": 26,
    "/projects/study/jobs/": 6,
    "/projects/study/recordings/{pk}/editor/": 5,
    "/api/v1/projects/study/recordings/{pk}/segments/1/": 12,
    "/api/v1/projects/study/recordings/{pk}/overview/": 16,  # a test's transaction caches no outline
    "/api/v1/projects/study/queue/next/": 7,
    "POST /api/v1/projects/study/release-preview/": 7,
}


def add(study):
    recording = study.recording()
    study.read(recording, 0, at=R[1], symbol="V")
    study.approve(recording, 0, 1)
    study.read(recording, 1, at=R[12], symbol="V")
    study.edit(recording, R[22], study.admin, symbol="A")
    return recording


def queries(client, page, recording):
    *method, path = page.format(pk=recording.pk).split()
    for _ in range(2):  # the first counts what has changed
        with CaptureQueriesContext(connection) as asked:
            assert client.generic(*method or ["GET"], path, "{}", "application/json").status_code == 200
    return len(asked)


@pytest.mark.parametrize("whole_from_minutes", [0, 120])
def test_the_number_of_queries_does_not_grow(study, client, whole_from_minutes):
    study.rules(whole_from_minutes=whole_from_minutes)
    client.force_login(study.admin)
    first = add(study)
    few = {page: queries(client, page, first) for page in PAGES}
    for _ in range(4):
        add(study)
    assert {page: queries(client, page, first) for page in PAGES} == few
    assert {page: count for page, count in few.items() if count > PAGES[page]} == {}


@pytest.mark.parametrize(("role", "times"), [("annotator", 1), ("reviewer", 0)])
def test_a_page_looks_for_gold_once_and_only_for_an_annotator(study, client, role, times):
    client.force_login(getattr(study, role))
    with CaptureQueriesContext(connection) as asked:
        assert client.get("/projects/study/?split=train").status_code == 200
    assert sum('"labeling_acceptance"."gold"' in query["sql"] for query in asked) == times


def test_a_save_takes_few_queries(study, recording, django_assert_num_queries):
    study.edit(recording, R[1], symbol="A")
    api, root = Api(study.annotator), f"recordings/{recording.pk}/"
    segment = api.get(f"{root}segments/0/")
    segment["beats"][2]["symbol"] = "V"
    body = {"request_id": str(uuid.uuid4()), "segments": [segment | {"base_revision": segment["revision"]}]}
    # Nine reads, the lock and four inserts. Inside a test, the transaction adds two for its savepoint.
    with django_assert_num_queries(16):
        api.post(f"{root}saves/", body)


def test_a_live_chunk_takes_few_queries(study, settings, django_assert_num_queries):
    patch = Patch(Api(study.reviewer), settings)
    patch.post(0, 360)
    # Two reads, an update, an insert, two for the savepoint, and a check as the chunk predates its test.
    with django_assert_num_queries(7):
        assert patch.post(360, 720) == (201, 360)
