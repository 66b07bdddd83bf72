import json
import re
import shutil
import subprocess

import pytest

from tests.installs import run
from tests.site import ROOT, require
from tests.team import WORKERS, search_path


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    """The file as Compose itself reads it, with no `.env`. That needs no Docker engine."""
    alone = shutil.which("docker-compose", path=search_path())
    command = [alone] if alone else ["docker", "compose"]
    is_there = (
        shutil.which(command[0]) and not subprocess.run([*command, "version"], capture_output=True).returncode
    )
    require(is_there, "needs Docker Compose: micromamba create -p .venv/tools -c conda-forge docker-compose")
    folder = tmp_path_factory.mktemp("compose")
    shutil.copy(ROOT / "docker-compose.yml", folder)
    return json.loads(run(*command, "config", "--format", "json", cwd=folder))


def test_only_the_web_port_is_published_and_only_on_loopback(config):
    ports = [
        (name, port["host_ip"]) for name, each in config["services"].items() for port in each.get("ports", ())
    ]
    assert ports == [("web", "127.0.0.1")]


def test_migrations_run_once_before_the_rest_and_all_that_stays_up_is_checked(config):
    services = dict(config["services"])
    assert services.pop("migrate")["restart"] == "no"
    assert {(each["restart"], "healthcheck" in each) for each in services.values()} == {
        ("unless-stopped", True)
    }
    for name in ("web", *WORKERS):
        assert services[name]["depends_on"]["migrate"]["condition"] == "service_completed_successfully"
        assert "container_name" not in services[name]  # which would forbid --scale


def test_data_is_in_named_volumes_and_no_password_is_written_down(config):
    services = config["services"].values()
    assert {each["type"] for service in services for each in service.get("volumes", ())} == {"volume"}
    names = {name for service in services for name in service.get("environment", ())}
    assert {
        name for name in names if re.search("PASSWORD|SECRET", name) and not name.endswith("_FILE")
    } == set()


def test_images_are_pinned_and_ours_does_not_run_as_root(config):
    dockerfile = (ROOT / "Dockerfile").read_text()
    images = [each["image"] for each in config["services"].values() if "image" in each]
    images += re.findall(r"^FROM (\S+)", dockerfile, re.M)
    assert [bool(re.search(r":\d+\.\d+", image)) for image in images] == [True] * 3
    assert re.findall(r"^USER (\S+)", dockerfile, re.M) == ["beatmark"]
