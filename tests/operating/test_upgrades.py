"""What each release stored opens whole: its data folder, and its backup on SQLite and on PostgreSQL."""

import json
import shutil
import subprocess
from importlib import import_module

import pytest

from inference.versions import builtin_versions
from labeling.registry.shipped_versions import digest_of
from tests.every_format import answers
from tests.records import FS, real_ecg
from tests.script import Script
from tests.site import Site

#: The commits that were released. Each names an archive in `released/`, made by `tests/every_format.py`.
RELEASES = ("e563912",)
RELEASED_DIGESTS = import_module("labeling.migrations.0012_shipped_digests").DIGESTS

GO_ON_STREAMING = """
import json
from datetime import timedelta
from labeling.live import chunks, results, strips, worker
from labeling.models import LiveState, LiveTest
from tests.records import FS, real_ecg
from tests.webapp.api.routes import BEGAN

test, samples = LiveTest.objects.get(stopped=None), (real_ecg()[40 * FS : 65 * FS] / 200).tolist()
LiveState.objects.update(worker="")
start = BEGAN + timedelta(seconds=40)
chunks.receive_chunk(device=test.device, start=start, fs=FS, unit="mV", samples=samples)
while worker.Worker().label_waiting_tests():
    pass
test = LiveTest.objects.get(pk=test.pk)
formats = [row.details["format"] for row in test.live_state.blocks.all()]
pauses = [row["sample"] for row in results.events_of(test, "pause")]
found = [test.live_state.problem, formats, pauses, strips.strip_of(test, 15)["beats"][0][0] < 17]
print(json.dumps(found))
"""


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


def check_versions(now, then):
    """Each version keeps its id, name and use. Scores that new weights did not earn go with the old ones."""
    by_id, by_name = (
        {each["id"]: each for each in now},
        {(each["task"], each["version"]): each for each in now},
    )
    shipped = {(version.task, version.name): version for version in builtin_versions()}
    for old in then:
        new, key = by_id[old["id"]], (old["task"], old["version"])
        if old["shipped"] and not new["evaluations"]:
            assert (new["scores"], new["recipe"]) == (shipped[key].scores, shipped[key].recipe)
        if old["shipped"] and old["evaluations"]:
            is_same = digest_of(shipped[key]) == RELEASED_DIGESTS[key]
            holder = new if is_same else by_name[old["task"], f"{old['version']}-retired"]
            assert holder["evaluations"] == old["evaluations"]
            assert is_same or not new["evaluations"]
        changeable = ("scores", "evaluations", "recipe") if old["shipped"] else ()
        fixed = {name: value for name, value in old.items() if name not in changeable}
        assert known_part(new, fixed) == fixed


def test_a_released_site_verifies_answers_as_it_did_exports_and_runs_its_models(upgraded, released):
    stored = json.loads((released / "answers.json").read_text())
    upgraded.run("verify")
    admin = Script(upgraded.start("--no-workers").url, stored["token"])
    now, then = answers(admin), dict(stored["answers"])
    check_versions(now.pop("models/")["results"], then.pop("models/")["results"])
    assert known_part(now, then) == then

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


def test_a_live_test_goes_on_across_the_upgrade_and_keeps_what_it_had_found(released, tmp_path):
    site = Site(shutil.copytree(released / "data", tmp_path / "site"))
    assert json.loads(site.script(GO_ON_STREAMING)) == ["", [1, 3, 3], [7156], True]
