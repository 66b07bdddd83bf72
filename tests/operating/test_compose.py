import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from inference.errors import InputError
from tests.installs import run
from tests.site import ROOT, require
from tests.team import WORKERS, search_path
from webapp.server.startup import prepare

SHELL = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}


def config_in(folder):
    """The file as Compose itself reads it, with the folder's `.env`. That needs no Docker engine."""
    alone = shutil.which("docker-compose", path=search_path())
    command = [alone] if alone else ["docker", "compose"]
    is_there = (
        shutil.which(command[0]) and not subprocess.run([*command, "version"], capture_output=True).returncode
    )
    require(is_there, "needs Docker Compose: micromamba create -p .venv/tools -c conda-forge docker-compose")
    shutil.copy(ROOT / "docker-compose.yml", folder)
    return json.loads(run(*command, "config", "--format", "json", cwd=folder, env=SHELL))


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return config_in(tmp_path_factory.mktemp("compose"))


def test_every_setting_in_the_env_file_reaches_every_service(config, tmp_path):
    documented = re.findall(r"^\| `([A-Z_]+)` \|", (ROOT / "docs/operating.md").read_text(), re.M)
    names = sorted({*documented, *config["services"]["web"]["environment"]})
    wanted = {name: str(9000 + index) for index, name in enumerate(names)}
    (tmp_path / ".env").write_text("".join(f"{name}={value}\n" for name, value in wanted.items()))
    services = config_in(tmp_path)["services"]
    assert {"DATABASE_URL", "REDIS_URL", "FORWARDED_ALLOW_IPS"} < set(documented)
    for name in ("migrate", "web", *WORKERS):
        assert services[name]["environment"] == wanted


def test_managed_services_get_their_own_password_and_a_checked_certificate(tmp_path):
    (tmp_path / ".env").write_text(
        "DATABASE_URL=postgres://ann:her%40own@127.0.0.1/ecg\nREDIS_URL=rediss://127.0.0.1/0\nBEATMARK_TIME_ZONE=\n"
    )
    script = (
        "from django.conf import settings; from webapp.server.celery import app\n"
        "print(settings.DATABASES['default']['PASSWORD'], settings.TIME_ZONE)\n"
        "print(app.connection_for_write().ssl['ssl_cert_reqs'].name)"
    )  # which connects to neither
    variables = SHELL | config_in(tmp_path)["services"]["web"]["environment"]
    variables |= {"DJANGO_SETTINGS_MODULE": "webapp.settings", "BEATMARK_DATA": str(tmp_path)}
    printed = run(sys.executable, "-c", script, cwd=ROOT, env=variables)
    assert printed.split() == ["her@own", "UTC", "CERT_REQUIRED"]


def test_a_container_refuses_a_data_folder_that_is_on_no_volume(tmp_path, monkeypatch):
    assert re.search(r"^ENV .*BEATMARK_IN_CONTAINER=1", (ROOT / "Dockerfile").read_text(), re.M)
    monkeypatch.setenv("BEATMARK_IN_CONTAINER", "1")
    monkeypatch.setenv("BEATMARK_DATA", str(tmp_path / "labels"))
    monkeypatch.setattr(os.path, "ismount", lambda path: str(path) == "/")
    with pytest.raises(InputError, match="on no volume"):
        prepare()
    assert not (tmp_path / "labels").exists()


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
