"""The lock file installs, with no compiler, on each system that the README names."""

import os
import sys

import pytest

from tests.installs import UV, run
from tests.site import ROOT


@pytest.mark.parametrize(
    ("platform", "python"),
    [("x86_64-apple-darwin", "3.12"), ("aarch64-apple-darwin", "3.14"), ("aarch64-manylinux_2_28", "3.11")],
)
def test_every_locked_library_has_a_wheel(platform, python, tmp_path):
    """It asks the package index, and installs nothing."""
    target = ("--python-platform", platform, "--python-version", python, "--target", tmp_path)
    options = ("--dry-run", "--no-deps", "--only-binary", ":all:", "--python", sys.executable)
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    run(UV, "pip", "install", *target, *options, "-r", "requirements.lock", cwd=ROOT, env=variables)
