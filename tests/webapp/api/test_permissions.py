"""Every page and API route, as each kind of visitor. A route that is not listed here fails."""

import json

import pytest
from django.db import transaction
from django.test import Client

from labeling.models import User
from tests import depth
from tests.study import Study
from tests.webapp.api.routes import (
    QUERIES,
    bodies_for,
    body_of,
    filled,
    methods_of,
    parameters_of,
    routes,
    things_in,
)

#: In rising order. An outsider is an admin of another project.
VISITORS = ["anyone", "outsider", "viewer", "annotator", "reviewer", "admin", "site admin"]

#: The least visitor who may use a route, by its name, or by method and name where they differ.
LEAST = {
    "anyone": """login, setup, invitation, forgotten, new-password, oidc, oidc-return,
        api:device, api:chunks, manual, manual-page""",
    "outsider": """home, logout, account, password, projects,
        api:schema, api:account, api:tokens, api:token, GET api:projects""",
    "viewer": """project, project-home, releases, release,
        GET api:project, GET api:releases, api:release, api:manifest, api:download, api:jobs, api:job,
        GET api:label-sets""",
    "annotator": """recording, trace, report, api:report, api:report-pdf, editor, queue, models, version,
        compare,
        api:recordings, GET api:recording, api:signal, GET api:proposals, api:overview, api:segment,
        api:history, api:saves, api:submit, api:next, api:architectures, api:models, api:current, api:model,
        api:model-download, api:viewings, api:labels, api:find, api:checks, api:overview-detail,
        api:intervals, api:selection, api:bulk, api:median-beats, api:proposed-calipers,
        api:bulk-relabel, api:bulk-delete, api:bulk-rhythm, api:bulk-undo, api:groups, api:doubts,
        episodes, disclosure, changes, api:episodes, api:bulk-episode, api:changes, api:paper, api:disclosure,
        api:bulk-similar, api:bulk-t-end, api:bulk-learn, api:standing, api:activity, api:skip, api:skips,
        api:upcoming,
        api:bulk-wave-mark, api:bulk-missing-marks,
        api:new-thread, api:threads, api:thread, api:pictures, api:verdicts, api:lineage, api:analyze,
        api:converted, GET api:cascades, api:report-draft,
        strips, set-models, GET api:set-models, api:set-download, api:next-strips, api:label-strip""",
    "reviewer": """review, evidence, jobs, sources, api:sources, differences, errors,
        POST api:proposals, api:approve, api:return, api:reopen, api:reviews, api:uploads, api:import,
        api:sample, api:comparison, api:adjudication, api:adjudicate, api:stop-waiting, api:approve-agreeing,
        api:evidence, api:evidence-csv, api:transfers, api:piece, api:inspect, api:strip, api:upload,
        api:physionet, api:move, devices, subjects, subject, api:subjects, api:subject, api:devices,
        api:device-key, api:tests, api:test, api:test-stop, api:test-samples, wall, test, test-report,
        PATCH api:recording, api:test-strip, api:test-events, api:test-report, api:test-report-pdf,
        api:report-approval, api:report-withdrawal, api:measuring-lead, api:aecg,
        api:fields, api:recording-values, api:subject-values, api:chosen-values,
        study, GET api:study-design, api:study-time-points, api:study-outliers, api:study-ecgs,
        api:study-time-points-csv, api:study-outliers-csv, api:study-ecgs-csv,
        api:recording-labels, api:submitted-strips""",
    "admin": """settings, people, queues, audit, fields, api:field,
        PATCH api:project, api:members, api:member, api:invitations, POST api:releases, api:trainings,
        api:promote, api:rollback, api:evaluate, api:cancel, api:retry, api:activation, api:password-link,
        api:invitation, api:queues, api:queue-preview, api:queue, api:leases, api:lease, api:gold, api:audit,
        api:audit-csv, api:release-preview, api:propose-again, grid, api:grids, api:grid,
        api:cancel-grid, POST api:cascades, api:improve, api:model-import, api:delete, api:originals,
        erasure, api:erase-subject, api:erase-release, api:erase-project, api:successor,
        subject-readers, api:subject-readers, api:subject-reader, PATCH api:study-design,
        DELETE api:study-design,
        api:predictions, api:outside-models, api:outside-model, api:outside-proposals,
        api:original, label-sets, POST api:label-sets, api:ready-set, api:label-set, api:reopen-for-set,
        POST api:set-models, api:set-promote""",
    "site admin": "POST api:projects",
}
STATED = {route.strip(): visitor for visitor, listed in LEAST.items() for route in listed.split(",")}
CALLS = [(method, name, path) for name, path, view in routes() for method in methods_of(view)]

#: Routes that let the visitor in, and then refuse the walk's request for another reason.
ADMITTED_WITH = {
    "setup": 404,  # the secret is an invitation's
    "logout": 405,
    "oidc": 404,  # there is no provider
    "oidc-return": 404,
    "PATCH api:account": 400,  # not the password
    "DELETE api:adjudication": 409,  # none is under way
    "api:adjudicate": 409,
    "api:report-approval": 409,  # the labels are not approved
    "api:report-withdrawal": 409,
    "api:aecg": 409,
    "api:median-beats": 400,  # it is not a resting ECG
    "api:proposed-calipers": 400,
    "api:bulk-wave-mark": 409,  # the project labels no such mark
    "api:bulk-missing-marks": 409,
    "api:stop-waiting": 409,  # nothing is read twice
    "POST api:members": 400,  # nobody has been removed
    "api:token": 404,  # someone else's
    "api:bulk-undo": 404,  # someone else's
    "api:bulk-episode": 409,  # there is no such episode
    "api:bulk-learn": 400,  # nothing has been corrected
    "api:device": 401,  # no person has a device's key
    "api:chunks": 401,
    "POST api:tests": 400,  # there is no such device
    "api:uploads": 415,
    "api:piece": 404,  # the upload came whole
    "api:strip": 404,  # and has not been looked over
    "api:delete": 409,  # a release holds it
    "api:trainings": 400,  # the release is too small
    "api:evaluate": 400,
    "POST api:grids": 400,
    "POST api:cascades": 400,
    "api:model-import": 415,
    "api:predictions": 415,
    "POST api:converted": 400,  # the baseline has no network
    "GET api:converted": 404,
    "api:rollback": 409,  # nothing was promoted
    "api:promote": 409,  # it is current already
    "api:cancel": 409,  # it has finished
    "api:retry": 409,
    "api:next-strips": 400,  # the project labels more than strips
    "api:submitted-strips": 400,
    "api:label-strip": 400,
    "api:reopen-for-set": 400,  # no custom layer is approved
    "POST api:set-models": 400,
    "DELETE api:set-promote": 409,  # it is not current
    "PATCH api:study-design": 400,  # no field holds the visit
    "api:successor": 409,  # the release is not withdrawn
}


def key_of(method, name):
    return f"{method} {name}" if f"{method} {name}" in STATED else name


def client_of(user):
    client = Client()
    if user:
        client.force_login(user)
    return client


def call(client, method, url, body):
    """The status, with whatever the call changed rolled back."""
    with transaction.atomic():
        response = client.generic(method, url, json.dumps(body), "application/json")
        transaction.set_rollback(True)
    response.getvalue()
    return "login" if response.get("Location", "").startswith("/login/") else response.status_code


def test_every_route_states_who_may_use_it():
    assert {key_of(method, name) for method, name, _ in CALLS} == set(STATED)


@pytest.mark.parametrize("visitor", VISITORS)
def test_each_route_admits_exactly_those_that_it_states(study, tmp_path, visitor):
    things, bodies = things_in(study), bodies_for(study)
    users = {
        "anyone": None,
        "outsider": Study(tmp_path, "other").admin,
        "site admin": User.objects.create(username="root", is_superuser=True),
    }
    client = client_of(users[visitor] if visitor in users else getattr(study, visitor))
    wrong = []
    for method, name, path in depth.some(CALLS, seed=visitor):
        if VISITORS.index(visitor) >= VISITORS.index(STATED[key_of(method, name)]):
            refused = ADMITTED_WITH.get(f"{method} {name}") or ADMITTED_WITH.get(name)
            expected = {refused} if refused else {200, 201, 202, 204, 302}
        elif visitor == "anyone":
            expected = {401} if name.startswith("api:") else {"login"}
        else:
            expected = {404} if visitor == "outsider" and "slug" in path else {403}
        if (
            status := call(
                client, method, filled(path, things) + QUERIES.get(name, ""), body_of(bodies, method, name)
            )
        ) not in expected:
            wrong.append((method, name, status))
    assert wrong == []


def test_nothing_of_one_project_is_reached_through_another(study, tmp_path):
    other = Study(tmp_path, "other")
    things, client = things_in(study) | {"slug": "other"}, client_of(other.admin)
    other.labelled(), other.release("theirs")
    bodies = bodies_for(other) | {"api:evaluate": {"release": "theirs"}}
    statuses = {
        (method, name): call(
            client, method, filled(path, things) + QUERIES.get(name, ""), body_of(bodies, method, name)
        )
        for method, name, path in CALLS
        if "slug" in path and set(parameters_of(path)) - {"slug", "table"}
    }
    assert len(statuses) > 25
    assert {route: status for route, status in statuses.items() if status != 404} == {}


def test_a_browser_session_needs_the_csrf_token_and_a_revoked_token_is_refused(study, api):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(study.admin)
    assert browser.post("/api/v1/tokens/", {"name": "x"}, "application/json").status_code == 403

    script = api("viewer")
    (token,) = script.get("/tokens/")["results"]
    assert script.send("DELETE", f"/tokens/{token['id']}/").status_code == 204
    assert "unknown or revoked" in script.get("/projects/", 401)["detail"]


def test_a_viewer_hears_only_of_downloads(study, api):
    things_in(study)
    job = api("admin").post("releases/", {"name": "v2"}, 202)
    assert [each["kind"] for each in api("viewer").get("jobs/")["results"]] == ["export"]
    api("viewer").get(f"jobs/{job['id']}/", 404)


@pytest.mark.parametrize(
    "route",
    [
        "segments/0/?",
        "segments/0/history/?",
        "overview/?",
        "labels/?",
        "intervals/?",
        "find/?kind=V&",
        "groups/?",
        "doubts/?",
        "verdicts/?",
        "report/?",
        "episodes/?",
        "changes/?",
        "paper/?",
        "disclosure/?",
        "report/draft/?",
        "segments/0/pictures/?",
    ],
)
def test_only_a_reviewer_may_name_another_author(study, recording, api, route):
    path = f"recordings/{recording.pk}/{route}author={study.author(study.colleague).pk}"
    assert api("annotator").get(path, 403)["code"] == "forbidden"
    assert api("reviewer").get(path)
