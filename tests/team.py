"""The services of docker-compose.yml as local processes on loopback: its commands, settings and checks.

`python -m tests.team COMMAND…` runs a command with a PostgreSQL server of its own.
"""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
import yaml

from tests.site import ROOT, Site, eventually, require

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
WORKERS = ("analysis", "training", "live")

# What the PostgreSQL image does with its variables.
POSTGRES_IMAGE = """#!/bin/sh -e
if [ ! -d "$PGDATA" ]; then
    initdb -U "$POSTGRES_USER" --pwfile "$POSTGRES_PASSWORD_FILE" --auth scram-sha-256 --no-sync -E UTF8
    echo "CREATE DATABASE $POSTGRES_USER" | postgres --single postgres
fi
exec "$@" -h 127.0.0.1 -k "$PGDATA"
"""


def search_path(programs=Path(sys.executable).parent):
    """Debian keeps PostgreSQL's programs off PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    return os.pathsep.join(map(str, [programs, *debian[-1:], os.environ["PATH"], ROOT / ".venv/tools/bin"]))


def can_run():
    return all(shutil.which(name, path=search_path()) for name in ("initdb", "redis-server"))


@contextmanager
def a_team(**options):
    require(can_run(), "needs the PostgreSQL and Redis servers: apt install postgresql redis-server")
    team = Team(**options)
    try:
        yield team
    finally:
        team.down()


@pytest.fixture
def team():
    with a_team() as team:
        yield team


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


class Team:
    """`programs` has `beatmark`, and `settings` stand for `.env`. With a bucket, no folder is shared."""

    def __init__(self, programs=Path(sys.executable).parent, settings=None):
        self.programs, self.settings = programs, settings or {}
        self.folder = Path(tempfile.mkdtemp(prefix="beatmark-team-"))
        self.ports = {name: free_port() for name in ("web", "postgres", "redis")}
        self.url, self.setup_url = f"http://127.0.0.1:{self.ports['web']}", None
        self.processes = {}
        self._owner = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root

    def database(self):
        """Start PostgreSQL alone, and return the settings with which Beatmark reaches it."""
        (self.folder / "secrets").mkdir()
        (self.folder / "docker-entrypoint.sh").write_text(POSTGRES_IMAGE)
        (self.folder / "docker-entrypoint.sh").chmod(0o755)
        for folder in (self.folder, self.folder / "secrets") if self._owner else ():
            shutil.chown(folder, self._owner)
        self.start("postgres")
        return {key: value for key, value in self._environment("web").items() if key.startswith("DATABASE_")}

    def up(self, workers=WORKERS):
        self.database()
        self.start("redis")
        self._launch("migrate")
        assert self.processes["migrate"].wait() == 0, self.log("migrate")
        self.start("web", *workers)
        self.setup_url = re.search(r"http\S+/setup/\S+", self.log("web"))[0]
        return self

    def start(self, *names):
        """And wait until they are healthy. `training-2` is a second of that service."""
        for name in names:
            self._launch(name)
        for name in names:
            self._wait_until_healthy(name)

    def kill(self, name, how=signal.SIGKILL):
        self.processes[name].send_signal(how)
        self.processes[name].wait(30)

    def down(self):
        for name, process in reversed(self.processes.items()):
            if process.poll() is None:
                self.kill(name, signal.SIGQUIT if name == "postgres" else signal.SIGKILL)
        shutil.rmtree(self.folder)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def data_of(self, name):
        return self.folder / (f"data-{name}" if "BEATMARK_S3_URL" in self.settings else "data")

    @property
    def site(self):
        """For commands, as in `docker compose exec web`."""
        return Site(self.data_of("web"), self._environment("web"))

    def sql(self, statement, *values):
        password = (self.folder / "secrets" / "database").read_text().strip()
        with psycopg.connect(self._environment("web")["DATABASE_URL"], password=password) as connection:
            cursor = connection.execute(statement, values)
            return cursor.fetchall() if cursor.description else []

    def _service(self, name):
        return SERVICES[name.partition("-")[0]]

    def _local(self, text, name):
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
            "/tmp/alive": str(self.folder / f"{name}.alive"),
        }
        return re.sub(rf"(?<![\d.])({'|'.join(map(re.escape, places))})", lambda at: places[at[0]], text)

    def _environment(self, name):
        return {
            "PATH": f"{self.folder}{os.pathsep}{search_path(self.programs)}",
            "BEATMARK_DATA": str(self.data_of(name)),
            "BEATMARK_TRAINING_GIVES_WAY": os.environ.get("BEATMARK_TRAINING_GIVES_WAY", "1"),
            "PGDATA": str(self.folder / "database"),
            "PGPORT": self.ports["postgres"],
            **{
                key: self._local(value, name)
                for key, value in self._service(name).get("environment", {}).items()
            },
            **self.settings,
        }

    def _launch(self, name):
        words = self._service(name).get("command") or self._service(name)["entrypoint"]
        options = ("--bind", "127.0.0.1", "--port", self.ports["redis"]) if name == "redis" else ()
        (self.folder / f"{name}.alive").unlink(missing_ok=True)
        with (self.folder / f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                [*(self._local(word, name) for word in words), *options],
                env=self._environment(name),
                cwd=self.folder,
                user=self._owner if name == "postgres" else None,
                stdout=log,
                stderr=log,
            )

    def _wait_until_healthy(self, name):
        _, program, *words = (self._local(word, name) for word in self._service(name)["healthcheck"]["test"])
        check = [program, *(("-p", self.ports["redis"]) if name == "redis" else ()), *words]

        def is_healthy():
            assert self.processes[name].poll() is None, self.log(name)
            return not subprocess.run(check, env=self._environment(name), capture_output=True).returncode

        eventually(is_healthy, 0.3)


if __name__ == "__main__":
    with a_team() as servers:
        sys.exit(subprocess.run(sys.argv[1:], env=os.environ | servers.database()).returncode)
