import json
from dataclasses import replace

import pytest
from asgiref.sync import async_to_sync
from asgiref.testing import ApplicationCommunicator

from webapp.server.asgi import application

PATIENCE_S = 30


@async_to_sync
async def post(path, chunks, length=None, token=""):
    headers = [(b"host", b"localhost"), *([(b"content-length", b"%d" % length)] if length else [])]
    headers.append((b"authorization", f"Token {token}".encode()))
    scope = {"type": "http", "method": "POST", "path": path, "headers": headers, "query_string": b""}
    server = ApplicationCommunicator(application, scope)
    for number, chunk in enumerate(chunks, 1):
        await server.send_input({"type": "http.request", "body": chunk, "more_body": number < len(chunks)})
    start, body = [await server.receive_output(PATIENCE_S) for _ in range(2)]
    await server.wait(PATIENCE_S)
    return start["status"], json.loads(body["body"])["detail"]


@pytest.mark.parametrize(
    ("path", "limit", "setting"),
    [
        ("uploads/", 4 * 2**30, "BEATMARK_MAX_UPLOAD_BYTES"),
        ("releases/", 10 * 2**20, "BEATMARK_MAX_JSON_BYTES"),
    ],
)
def test_a_body_past_its_limit_is_refused_before_any_of_it_is_read(path, limit, setting):
    status, detail = post(f"/api/v1/projects/study/{path}", [], length=limit + 1)
    assert (status, setting in detail) == (413, True)


@pytest.mark.django_db(transaction=True)
def test_a_strangers_upload_is_refused_before_any_of_it_is_read():
    assert post("/api/v1/projects/study/uploads/", [], length=2**30, token="wrong")[0] == 401


@pytest.mark.django_db(transaction=True)
def test_a_body_of_unstated_length_is_counted(settings):
    settings.LIMITS = replace(settings.LIMITS, max_upload_bytes=10)
    path = "/api/v1/projects/study/uploads/"
    assert post(path, [b"12345", b"67890"])[0] == 401
    assert post(path, [b"12345", b"67890", b"1"])[0] == 413


def test_a_path_with_a_nul_never_reaches_the_database():
    assert post("/api/v1/projects/study/releases/v\0/", [b""])[0] == 404


def test_no_page_may_run_a_script_from_elsewhere(client, db):
    policy = client.get("/login/")["Content-Security-Policy"]
    assert policy.startswith("default-src 'self';")
    assert "script-src" not in policy
    assert "unsafe" not in policy
