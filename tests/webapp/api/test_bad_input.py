"""Whatever a script sends by mistake, the answer is a refusal that it can read."""

import uuid
from itertools import product

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from tests import depth
from tests.webapp.api.routes import bodies_for, filled, methods_of, parameters_of, routes, things_in

ODD_VALUES = [
    None,
    True,
    -1,
    2**31,
    2**53 - 1,
    10**30,
    1.5,
    "",
    "\0",
    "\ud800",
    "é" * 300,
    [],
    [[]],
    {"a": {}},
]
ODD_BODIES = [b"", b"{", b"\xff", b"null", b"[]", b'"a"', b"NaN", b"[" * 100_000, b'{"name": 1e999}']
ODD_TEXTS = ["%00", "-1", "9" * 30, "%FF", "", "é" * 300, "..", "a%0Ab"]
API = [(method, name, path) for name, path, view in routes() if "api:" in name for method in methods_of(view)]


def spoiled(value):
    """The value with each of its parts, in turn, replaced by each odd one."""
    yield from ODD_VALUES
    if isinstance(value, dict):
        yield from (value | {key: odd} for key in value for odd in spoiled(value[key]))
    elif isinstance(value, list):
        yield from ([odd] for odd in spoiled(value[0] if value else 1))


@pytest.fixture
def attempt(study, api):
    """Makes a call as a site admin, rolls it back, and returns what was wrong with the answer."""
    study.admin.is_superuser = True
    study.admin.save()
    script = api("admin")
    person = api("admin")
    person.client.force_login(study.admin)
    for caller in (script, person):
        caller.client.raise_request_exception = False
        caller.url = lambda path: path

    def attempt(method, url, body=None):
        with transaction.atomic():
            response = (script if url.startswith("/api/") else person).send(method, url, body)
            transaction.set_rollback(True)
        if response.streaming:
            response.getvalue()
        if response.status_code >= 500:
            return [(method, url[:100], ascii(body)[:200], response.exc_info[0].__name__)]
        if response.status_code >= 400 and url.startswith("/api/"):
            assert {"code", "detail"} <= response.json().keys()
        return []

    return attempt


def test_no_body_gives_a_server_error(study, attempt):
    things, bodies = things_in(study), bodies_for(study)
    crashes = []
    for method, name, path in API:
        if method != "GET" and name in bodies:
            for body in depth.some([*ODD_BODIES, *spoiled(bodies[name])]):
                crashes += attempt(method, filled(path, things), body)
    assert crashes == []


def test_no_address_gives_a_server_error(study, attempt):
    things, crashes = things_in(study), []
    for _, path, view in routes():
        for parameter in parameters_of(path)[-1:]:
            for text in ODD_TEXTS[1:]:  # a NUL in a path is stopped in front of Django
                crashes += attempt(methods_of(view)[0], filled(path, things | {parameter: text}))
    assert crashes == []


def test_no_query_gives_a_server_error(study, attempt):
    things, crashes = things_in(study), []
    names = ["page", "page_size", "author", "start", "stop", "lead", "name", "kind", "task", "q", "release"]
    names += [
        "first",
        "after",
        "before",
        "with_proposal",
        "segment",
        "recording",
        "action",
        "user",
        "since",
        "text",
    ]
    for name, path, view in routes():
        if "GET" in methods_of(view) and name != "api:schema":
            for text, chosen in depth.some(product(ODD_TEXTS[:4], (names[:1], names[1:]))):
                query = "&".join(f"{key}={text}" for key in chosen)
                crashes += attempt("GET", f"{filled(path, things)}?{query}")
    assert crashes == []


def test_every_route_refuses_a_body_that_it_would_ignore(study, api):
    study.admin.is_superuser = True
    study.admin.save()
    things, script, taken = things_in(study), api("admin"), []
    script.url = lambda path: path
    for method, name, path in depth.some(API):
        # The schema is the library's view, a piece is any bytes, and no person has a device's key.
        if name not in ("api:schema", "api:piece", "api:device", "api:chunks"):
            status = script.send(method, filled(path, things), {"predictions": [1]}).status_code
            taken += [(method, name, status)] * (status not in (400, 415))
    assert taken == []


def test_labels_sent_as_a_proposal_are_refused_with_their_route_and_an_empty_body_is_not(recording, api):
    path = f"recordings/{recording.pk}/proposals/"
    assert "models/predictions/" in api("admin").post(path, {"beats": []}, 400)["detail"]
    assert not recording.jobs.exists()
    assert api("admin").post(path, {}, 202)["kind"] == "propose"


def test_a_refusal_names_the_field(recording, api):
    segment = {"index": 0, "base_revision": None, "beats": [{"sample": 5}, {"sample": "x"}], "rhythm": []}
    body = {"request_id": str(uuid.uuid4()), "segments": [segment]}
    refusal = api("annotator").post(f"recordings/{recording.pk}/saves/", body, 400)
    assert refusal["detail"] == "segments.0.beats.1.sample: A valid integer is required."


@pytest.mark.parametrize(
    ("names", "reason"),
    [(["a.hea", "a.hea"], "Two files are named"), (["é" * 200 + ".hea"], "name is too long")],
)
def test_files_that_cannot_be_kept_are_refused_whole(study, api, names, reason):
    refusal = api("reviewer").upload([SimpleUploadedFile(name, b"1") for name in names], 400)
    assert reason in refusal["detail"]
    assert not study.stored()
