"""The services of docker-compose.yml as local processes on loopback: its commands, settings and checks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import yaml

from tests.site import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]

# What the PostgreSQL image does with its variables.
POSTGRES_IMAGE = """#!/bin/sh -e
initdb --username "$POSTGRES_USER" --pwfile "$POSTGRES_PASSWORD_FILE" --auth scram-sha-256 --no-sync -E UTF8
echo "CREATE DATABASE $POSTGRES_USER" | postgres --single postgres
exec postgres -h 127.0.0.1 -k "$PGDATA"
"""


def search_path():
    """Debian keeps PostgreSQL's programs off PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    return os.pathsep.join(map(str, [Path(sys.executable).parent, *debian[-1:], os.environ["PATH"]]))


def can_run():
    return all(shutil.which(name, path=search_path()) for name in ("initdb", "redis-server"))


@pytest.fixture
def team():
    if not can_run():
        reason = "needs the PostgreSQL and Redis servers: apt install postgresql redis-server"
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)(reason)
    team = Team()
    yield team
    team.down()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


class Team:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="beatmark-team-"))
        self.ports = {name: free_port() for name in ("web", "postgres", "redis")}
        self.url, self.setup_url = f"http://127.0.0.1:{self.ports['web']}", None
        self.processes = {}

    def database(self):
        """Start PostgreSQL alone, and return the settings with which Beatmark reaches it."""
        (self.folder / "secrets").mkdir()
        (self.folder / "docker-entrypoint.sh").write_text(POSTGRES_IMAGE)
        (self.folder / "docker-entrypoint.sh").chmod(0o755)
        owner = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
        for folder in (self.folder, self.folder / "secrets") if owner else ():
            shutil.chown(folder, owner)
        self._start("postgres", user=owner)
        self._wait_until_healthy("postgres")
        return {key: value for key, value in self._environment("web").items() if key.startswith("DATABASE_")}

    def up(self):
        self.database()
        self._start("redis", "--bind", "127.0.0.1", "--port", self.ports["redis"])
        self._wait_until_healthy("redis", "-p", self.ports["redis"])
        for name in ("web", "analysis", "training"):
            self._start(name)
        self._wait_until_healthy("web")
        self.setup_url = re.search(r"http\S+/setup/\S+", self.log("web"))[0]
        return self

    def down(self):
        for process in reversed(self.processes.values()):
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
        shutil.rmtree(self.folder)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def _local(self, text):
        """A value of the compose file, with its variables' defaults and this machine's places."""
        while (plain := re.sub(r"\$\{\w+:-([^${}]*)\}", r"\1", text)) != text:
            text = plain
        places = {
            "$$": "$",
            "0.0.0.0": "127.0.0.1",
            "8000": self.ports["web"],
            "postgres:5432": f"127.0.0.1:{self.ports['postgres']}",
            "redis:6379": f"127.0.0.1:{self.ports['redis']}",
            "/secrets": str(self.folder / "secrets"),
        }
        return re.sub("|".join(map(re.escape, places)), lambda found: places[found[0]], text)

    def _environment(self, name):
        return {
            "PATH": f"{self.folder}{os.pathsep}{search_path()}",
            "BEATMARK_DATA": str(self.folder / "data"),
            "PGDATA": str(self.folder / "database"),
            "PGPORT": self.ports["postgres"],
            **{key: self._local(value) for key, value in SERVICES[name].get("environment", {}).items()},
        }

    def _start(self, name, *options, user=None):
        words = SERVICES[name].get("command") or SERVICES[name]["entrypoint"]
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                [*map(self._local, words), *options],
                env=self._environment(name),
                cwd=self.folder,
                user=user,
                stdout=log,
                stderr=log,
            )

    def _wait_until_healthy(self, name, *options):
        _, program, *words = map(self._local, SERVICES[name]["healthcheck"]["test"])
        check, deadline = [program, *options, *words], time.monotonic() + 180
        while subprocess.run(check, env=self._environment(name), capture_output=True).returncode:
            assert self.processes[name].poll() is None, self.log(name)
            assert time.monotonic() < deadline, self.log(name)
            time.sleep(0.5)
