import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.site import copy_migrated_databases

MANAGE = Path(__file__).resolve().parents[3] / "manage.py"

USE_BASELINE = """
from labeling.projects import project_named
project = project_named("study")
for version in project.versions.filter(name="baseline"):
    project.current_models.filter(task=version.task).update(version=version)
"""


class Beatmark:
    """The command as a real process, on a data folder and a SQLite database of its own."""

    def __init__(self, data):
        self.data = data
        inherited = {k: v for k, v in os.environ.items() if k not in ("DATABASE_URL", "REDIS_URL")}
        self.environment = inherited | {"BEATMARK_DATA": str(data)}

    def run(self, *arguments):
        command = [sys.executable, MANAGE, *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, capture_output=True)
        # Decoded here, since text mode would turn the progress bar's returns into lines.
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        return done

    def __call__(self, *arguments):
        done = self.run(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def refusal(self, *arguments):
        """The one line that is left on a terminal."""
        done = self.run(*arguments)
        assert done.returncode == 1, done.stderr
        assert done.stderr.count("\n") == 1, done.stderr
        return done.stderr.strip()

    def python(self, script):
        return self("django", "shell", "--no-imports", "-c", script)


@pytest.fixture(scope="module")
def beatmark(tmp_path_factory):
    """Its project `study` proposes with the baseline, which is quick and never changes."""
    command = Beatmark(tmp_path_factory.mktemp("data"))
    copy_migrated_databases(command.data)
    command.python(USE_BASELINE)
    return command
