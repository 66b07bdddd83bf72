"""Runs the editor's unit tests, which are JavaScript, with the rest."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*.test.js")), ids=lambda path: path.name)
def test_node_suite_passes(path):
    node = shutil.which("node")
    if not node:
        reason = "needs Node 20 or newer on PATH, to run the editor's JavaScript"
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)(reason)
    done = subprocess.run([node, "--test", path], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
