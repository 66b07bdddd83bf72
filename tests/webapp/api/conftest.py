import json
import uuid

import pytest
from django.test import Client

from labeling.people.accounts import create_token


class Api:
    """A script with a token. Paths start from the project, or from /api/v1/ when they begin with a slash."""

    def __init__(self, user):
        token = create_token(user=user, name="test")[1]
        self.client = Client(headers={"Authorization": f"Token {token}"}, enforce_csrf_checks=True)

    def url(self, path):
        return f"/api/v1{path}" if path.startswith("/") else f"/api/v1/projects/study/{path}"

    def send(self, method, path, body=None):
        content = body if isinstance(body, bytes) else "" if body is None else json.dumps(body)
        return self.client.generic(method, self.url(path), content, "application/json")

    def get(self, path, status=200):
        return self.answer(self.send("GET", path), status)

    def post(self, path, body=None, status=200):
        return self.answer(self.send("POST", path, body), status)

    def upload(self, files, status=201, **fields):
        return self.answer(self.client.post(self.url("uploads/"), {"files": files, **fields}), status)

    def answer(self, response, status):
        assert response.status_code == status, response.content
        return response.json()


@pytest.fixture
def api(study):
    """Call it with a member's name in the study."""
    return lambda name: Api(getattr(study, name))


@pytest.fixture
def bulk(api, recording):
    """Makes a bulk edit as the annotator, on the view as it is now unless told otherwise."""
    script, root = api("annotator"), f"recordings/{recording.pk}/"

    def bulk(action, status=200, **body):
        fresh = {"request_id": str(uuid.uuid4()), "base": script.get(f"{root}overview/")["version"]}
        return script.post(f"{root}bulk/{action}/", fresh | body, status)

    return bulk
