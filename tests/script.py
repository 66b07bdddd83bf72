"""A script that uses a running site over HTTP."""

import uuid

import requests

from tests.site import eventually


class Script:
    def __init__(self, url, token, project="study"):
        self.root, self.http = f"{url}/api/v1/projects/{project}/", requests.Session()
        self.http.trust_env, self.http.headers["Authorization"] = False, f"Token {token}"

    def send(self, method, path, **options):
        return self.http.request(method, self.root + path, timeout=120, **options)

    def get(self, path):
        return _answer(self.send("GET", path))

    def post(self, path, **body):
        return _answer(self.send("POST", path, json=body))

    def ended(self, job):
        def has_ended():
            found = self.get(f"jobs/{job['id']}/")
            return found["finished"] and found

        return eventually(has_ended)

    def done(self, job):
        job = self.ended(job)
        assert job["state"] == "done", job["message"]
        return job["result"]

    def upload(self, paths):
        """Gives the address that imports it."""
        upload = _answer(
            self.send("POST", "uploads/", files=[("files", (p.name, p.read_bytes())) for p in paths])
        )
        self.done(upload["job"])
        return f"uploads/{upload['id']}/import/"

    def an_edit(self, recording, index, number, segment=None):
        """The body of a save that gives one beat another class, and the classes that the segment then has."""
        segment = segment or self.get(f"recordings/{recording}/segments/{index}/")
        beat = segment["beats"][number % len(segment["beats"])]
        beat |= {"symbol": "V" if beat["symbol"] == "Q" else "Q", "origin": "edited"}
        saved = {key: segment[key] for key in ("beats", "rhythm", "proposal")}
        saved |= {"index": index, "base_revision": segment["revision"]}
        return {"request_id": str(uuid.uuid4()), "segments": [saved]}, classes_in(segment)

    def classes(self, recording, index):
        return classes_in(self.get(f"recordings/{recording}/segments/{index}/"))


def classes_in(segment):
    return [beat["symbol"] for beat in segment["beats"]]


def _answer(response):
    response.raise_for_status()
    return response.json()
