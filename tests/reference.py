"""Fixtures for the public databases, which live beside the checkout and never in it."""

import fcntl
import os
import subprocess
import tempfile
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("BEATMARK_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """The folder with `ecg/`, `uploads/` and `tools/`. Without it a test skips, or fails in CI."""
    if not (SHARED / "ecg").is_dir():
        reason = "needs the reference ECG databases in ../shared (or BEATMARK_SHARED)"
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)(reason)
    return SHARED


@pytest.fixture(scope="session")
def databases(shared):
    """The unpacked databases: `mitdb/`, `qtdb/`, … and `splits.csv`."""
    return unpacked(shared)


def unpacked(shared):
    folder = Path(os.environ.get("BEATMARK_DATABASES", Path(tempfile.gettempdir()) / "beatmark-databases"))
    with folder.with_suffix(".lock").open("w") as lock:  # another worker may be unpacking too
        fcntl.flock(lock, fcntl.LOCK_EX)
        subprocess.run(["bash", shared / "tools" / "unpack", folder], check=True, stdout=subprocess.DEVNULL)
    return folder
