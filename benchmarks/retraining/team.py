"""A simulated team on a real site, whose admin presses Improve and promotes whatever is not worse."""

import io
import shutil
import sys
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import Any

import requests

from inference.recipes import Task
from inference.versions import Version, load_version
from tests.site import ROOT, Site

Versions = Mapping[Task, Version]


@dataclass
class Outcome:
    """What one press of Improve did for one task."""

    candidate: Version | None  # None if there was nothing to gain
    promoted: bool
    seconds: float
    summary: str


@dataclass
class Team:
    """One project, on a site that runs only inside `serving`."""

    site: Site
    slug: str
    tokens: dict[str, str] = field(default_factory=dict)

    @classmethod
    def starting_from(cls, start: Versions, folder: Path, slug: str = "study") -> "Team":
        team = cls(Site(folder, {"PYTHONPATH": str(ROOT)}), slug)
        if not folder.exists():
            team.site.migrated()
        team.inside("start_from", [str(version.folder) for version in start.values()])
        team.tokens = team.site.add_users(slug, admin="admin", simulated="annotator")
        return team

    def copy(self, folder: Path, seed: int) -> "Team":
        """Copy a site that is not running and has no release yet. The seed decides its splits."""
        shutil.copytree(self.site.data, folder)
        team = Team(Site(folder, {"PYTHONPATH": str(ROOT)}), self.slug, self.tokens)
        team.inside("rename_subjects", seed)
        return team

    @contextmanager
    def serving(self) -> Iterator["Team"]:
        self.site.start()
        try:
            yield self
        finally:
            self.site.stop()

    @property
    def url(self) -> str:
        return f"{self.site.url}/api/v1/projects/{self.slug}/"

    def inside(self, function: str, *arguments: object) -> None:
        self.site.script(
            f"from benchmarks.retraining import in_site; in_site.{function}{(self.slug, *arguments)!r}"
        )

    def load(self, folder: Path, *options: object) -> None:
        self.site.run("import", folder, "--project", self.slug, *options)

    def call(self, method: str, route: str, allowed: int = 0, **body: Any) -> requests.Response:
        with requests.Session() as http:
            http.trust_env = False  # the site is on this machine, so no proxy applies
            headers = {"Authorization": f"Token {self.tokens['admin']}"}
            answer = http.request(method, self.url + route, headers=headers, json=body or None)
        if not answer.ok and answer.status_code != allowed:
            raise RuntimeError(f"{answer.url} answered {answer.status_code}: {answer.text}")
        return answer

    def recordings(self) -> dict[str, int]:
        return {
            each["name"]: each["id"]
            for each in self.call("GET", "recordings/?page_size=1000").json()["results"]
        }

    def result_of(self, job: int) -> dict[str, Any]:
        while (found := self.call("GET", f"jobs/{job}/").json())["state"] in ("queued", "running"):
            time.sleep(1)
        if found["state"] != "done":
            raise RuntimeError(f"{found['title']} {found['state']}: {found['message']}")
        return found["result"]

    def improve(self, task: Task) -> Outcome:
        started = time.monotonic()
        result = self.result_of(self.call("POST", "models/improve/").json()["id"])
        trained = dict(
            zip([each for each in Task if each not in result["skipped"]], result["trainings"], strict=True)
        )
        results = {each: self.result_of(job) for each, job in trained.items()}
        found = results.get(task) or {"version": None, "summary": result["skipped"][task]}
        outcome = Outcome(None, False, round(time.monotonic() - started), found["summary"])
        if pk := found["version"]:
            folder = self.site.data.with_name(f"{self.site.data.name}-version-{pk}")
            zipfile.ZipFile(io.BytesIO(self.call("GET", f"models/{pk}/download/").content)).extractall(folder)
            outcome.candidate = load_version(next(folder.iterdir()))
            against = self.call("GET", f"models/{pk}/").json()["against"]
            reason = "Cross-validation favours it" if against and against["outcome"] == "cannot tell" else ""
            outcome.promoted = self.call(
                "POST", f"models/{pk}/promote/", HTTPStatus.CONFLICT, reason=reason
            ).ok
        print(
            f"{self.site.data.name}, {outcome.seconds} s, promoted: {outcome.promoted}. {outcome.summary}",
            file=sys.stderr,
        )
        return outcome

    def propose_again(self) -> None:
        self.call("POST", "models/propose-again/")
        while any(
            self.call("GET", f"jobs/?state={state}").json()["results"] for state in ("queued", "running")
        ):
            time.sleep(1)
