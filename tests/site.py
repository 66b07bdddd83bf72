"""A real site for tests and benchmarks: `beatmark serve` with its workers, on its own data folder."""

import fcntl
import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PASSWORD = "a long test phrase"

NO_CHROMIUM = (
    "needs Chromium: install it (apt install chromium, or brew install --cask chromium), "
    "or set BEATMARK_CHROMIUM to a Chromium or Chrome program"
)


def require(is_there, reason):
    """Skip a test that lacks something, unless none may skip."""
    if not is_there:
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)(reason)


def eventually(condition, every_s=0.1):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(every_s)
    return found


def find_chromium():
    usual = ["chromium", "chromium-browser", "google-chrome", "chrome", "chromium-headless-shell"]
    names = [os.environ.get("BEATMARK_CHROMIUM"), *usual]
    return next((path for name in names if name and (path := shutil.which(name))), None)


def launch_chromium(playwright):
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    return playwright.chromium.launch(executable_path=find_chromium(), args=quiet)


def sign_in(page, url, username):
    page.goto(f"{url}/login/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(lambda address: "/login/" not in address)


def migrated_databases():
    """A folder with an empty site's SQLite files. Migrating takes seconds, so it is kept between runs."""
    sources = [*sorted(ROOT.glob("labeling/migrations/*.py")), ROOT / "labeling/audit/triggers.py"]
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, [*sources, ROOT / "requirements.lock"])))
    folder = ROOT / ".migrated_cache" / digest.hexdigest()[:16]
    folder.parent.mkdir(exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            data = tempfile.mkdtemp(dir=folder.parent)
            Site(data).script("from django.db import connections; connections.close_all()")
            Path(data).rename(folder)
    return folder


def copy_migrated_databases(data):
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    for path in migrated_databases().glob("*.sqlite3"):
        shutil.copyfile(path, data / path.name)


class Site:
    def __init__(self, data, environment=None, program=(sys.executable, ROOT / "manage.py")):
        self.data, self.program = Path(data), program
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("DATABASE_", "REDIS_", "AWS_"))}
        self.environment = inherited | {"BEATMARK_DATA": str(data)} | (environment or {})
        self.log = self.data / "serve.log"
        self.process = self.url = self.setup_url = None

    def migrated(self):
        """Spare a new site the migrations of its first start, if it is on SQLite."""
        if "DATABASE_URL" not in self.environment:
            copy_migrated_databases(self.data)
        return self

    def run(self, *arguments):
        """Run a `beatmark` command on this site, and return what it printed."""
        command = [*self.program, *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def script(self, python):
        """Run some Python with Django set up on this site, and return what it printed."""
        return self.run("django", "shell", "--no-imports", "-c", python)

    def start(self, *options):
        """Start serving: on a free port the first time, and on the same one after a stop."""
        self.data.mkdir(parents=True, exist_ok=True)
        port = self.url.rpartition(":")[2] if self.url else "0"
        command = [*self.program, "serve", "--port", port, *options]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                command, env=self.environment, cwd=self.data, stdout=subprocess.PIPE, stderr=log, text=True
            )
        printed = ""
        while "Ctrl-C" not in printed:
            line = self.process.stdout.readline()
            assert line, self.log.read_text()
            printed += line
        self.url = re.search(r"http://[\d.]+:\d+", printed)[0]
        self.setup_url = (re.search(r"http\S+/setup/\S+", printed) or [None])[0]
        return self

    def stop(self, how=signal.SIGINT):
        """Stop as Ctrl-C does, or crash with `signal.SIGKILL`."""
        if self.process and self.process.poll() is None:
            self.process.send_signal(how)
            self.process.wait(30)
            self.process.stdout.close()

    def add_users(self, project, **roles):
        """Make accounts with PASSWORD, as in `add_users("study", ann="annotator")`. Returns their tokens."""
        script = (
            "import json\n"
            "from django.contrib.auth.hashers import get_hasher\n"
            "from labeling import projects\n"
            "from labeling.people import accounts, members\n"
            "from labeling.models import User\n"
            f"tokens, quick = {{}}, get_hasher().encode({PASSWORD!r}, 'salt', iterations=1)\n"
            f"for name, role in {roles!r}.items():\n"
            "    user = User.objects.filter(username=name).first()\n"
            "    user = user or User.objects.create(username=name, password=quick)\n"
            f"    project = projects.project_named({project!r})\n"
            "    members.set_role(project=project, member=user, role=role, user=None)\n"
            "    tokens[name] = accounts.create_token(user=user, name='test')[1]\n"
            "print(json.dumps(tokens))"
        )
        return json.loads(self.script(script))
