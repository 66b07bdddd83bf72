"""What each release stored opens whole: its data folder, and its backup on SQLite and on PostgreSQL."""

import json
import shutil
import subprocess

import pytest

from tests.every_format import answers
from tests.records import FS, real_ecg
from tests.script import Script
from tests.site import Site

#: The commits that were released. Each names an archive in `released/`, made by `tests/every_format.py`.
RELEASES = ("e563912",)


@pytest.fixture(scope="module", params=RELEASES)
def released(request, shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    subprocess.run(["tar", "-xf", shared / "released" / f"{request.param}.tar.xz", "-C", folder], check=True)
    return folder


@pytest.fixture(params=["data folder", "backup on SQLite", "backup on PostgreSQL"])
def upgraded(request, released, tmp_path):
    on_postgresql = request.param == "backup on PostgreSQL"
    site = Site(tmp_path / "site", request.getfixturevalue("team").database() if on_postgresql else None)
    if request.param == "data folder":
        shutil.copytree(released / "data", site.data)
    else:
        site.run("restore", released / "backup")
    yield site
    site.stop()


def known_part(now, then):
    """An answer of today, without the fields that have been added since the release."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: known_part(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(known_part, now, then))
    return now


def test_a_released_site_verifies_answers_as_it_did_exports_and_runs_its_models(upgraded, released):
    stored = json.loads((released / "answers.json").read_text())
    upgraded.run("verify")
    admin = Script(upgraded.start("--no-workers").url, stored["token"])
    assert known_part(answers(admin), stored["answers"]) == stored["answers"]

    for release in stored["answers"]["releases/"]["results"]:
        out = upgraded.data / release["name"]
        upgraded.run("export", "study", release["name"], "--format", "csv", "--out", out)
        rows = sum(len(path.read_text().splitlines()) - 1 for path in out.glob("*.beats.csv"))
        assert rows == release["totals"]["beats"] > 0

    (trained,) = (each for each in admin.get("models/current/") if not each["shipped"])
    samples = (real_ecg()[: 30 * FS] / 200).tolist()
    analysis = admin.post("models/current/analyze/", fs=FS, unit="mV", samples=samples)
    assert analysis["models"][trained["task"]] == trained["version"]
    assert analysis["rhythm"]
