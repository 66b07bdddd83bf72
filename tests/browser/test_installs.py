"""The whole loop, from the set-up link to a promoted model, in each way that Beatmark can be installed."""

import json

import pytest

from tests import installs
from tests.browser.conftest import checked_site
from tests.browser.loop import run_the_loop
from tests.team import WORKERS, a_team

pytestmark = pytest.mark.browser


def lines_of(team, names):
    return [
        json.loads(line) for name in names for line in team.log(name).splitlines() if line.startswith("{")
    ]


def test_from_a_wheel_on_one_machine(new_page, tmp_path):
    with checked_site(tmp_path / "data", program=[installs.from_a_wheel(tmp_path) / "beatmark"]) as site:
        run_the_loop(new_page(), site.start())


def test_from_the_dockerfile_on_the_services_of_the_compose_file(new_page, tmp_path):
    with a_team(programs=installs.by_the_dockerfile(tmp_path)) as team:
        run_the_loop(new_page(), team.up())
        assert not list(team.data_of("web").glob("*.sqlite3"))
        lines = lines_of(team, ("web", *WORKERS))
    assert [line for line in lines if "traceback" in line] == []
    assert [line for line in lines if line["logger"].startswith("labeling") and line["level"] != "info"] == []
    assert {"api:saves", "api:download"} <= {line.get("route") for line in lines}
    assert [line for line in lines if "holter" in str(line) or "simulated-annotator" in str(line)] == []


def test_from_git_on_machines_that_share_only_a_bucket(new_page, tmp_path, s3):
    with a_team(programs=installs.from_git(tmp_path), settings=s3.settings("loop")) as team:
        run_the_loop(new_page(), team.up(workers=("analysis", "training")))
        assert "stored folders match" in team.site.run("verify")
        assert [line for line in lines_of(team, ("web", "analysis", "training")) if "traceback" in line] == []
        assert not list(team.folder.glob("data*/projects"))
    kinds = {key.split("/")[2] for key in s3.keys("loop")}
    assert kinds == {"samples", "originals", "imported", "proposals", "releases", "downloads", "models"}
