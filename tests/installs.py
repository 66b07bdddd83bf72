"""Beatmark installed as others get it. Each function returns the folder with that `beatmark` program.

Installing TensorFlow anew takes minutes, so the libraries of `requirements.lock`, and no others, are linked
from this environment. With BEATMARK_FULL_INSTALL=1 the Dockerfile's steps get an empty one.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.site import ROOT

UV = Path(sys.executable).parent / "uv"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def environment_in(folder, linked=True):
    venv.create(folder, symlinks=True)
    pins = map(Requirement, (ROOT / "requirements.lock").read_text().splitlines() if linked else ())
    locked = {"pip", *(pin.name for pin in pins if not pin.marker or pin.marker.evaluate())}
    ours, theirs = Path(sysconfig.get_path("purelib")), next(folder.glob("lib/*/site-packages"))
    tops = {
        line.partition(",")[0].partition("/")[0]
        for each in distributions()
        if canonicalize_name(each.name) in locked
        for line in each.read_text("RECORD").splitlines()
    }
    for top in tops - {"..", "__pycache__"}:
        (theirs / top).symlink_to(ours / top)
    (folder / "bin" / "pip").write_text(f'#!/bin/sh\nexec "{folder}/bin/python" -m pip "$@"\n')
    (folder / "bin" / "pip").chmod(0o755)
    return folder / "bin"


def copy_of_the_checkout(folder, wanted=lambda name: True):
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if wanted(name) and (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, folder / name)
    return folder


def _install(folder, what):
    programs = environment_in(folder / "environment")
    run(UV, "pip", "install", "--python", programs / "python", "--no-deps", what)
    shutil.rmtree(folder / "source")
    return programs


def from_a_wheel(folder):
    """Built from the source archive, so that this lacks nothing either."""
    run(UV, "build", "--python", sys.executable, "-o", folder, copy_of_the_checkout(folder / "source"))
    return _install(folder, *folder.glob("*.whl"))


def from_git(folder):
    source = copy_of_the_checkout(folder / "source")
    for words in (["init"], ["add", "."], ["commit", "-m", "A copy"]):
        run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words, cwd=source)
    return _install(folder, f"git+{source.as_uri()}")


def by_the_dockerfile(folder):
    """Its COPY and pip steps in order, on only what .dockerignore lets through."""
    rules = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in rules
    context = copy_of_the_checkout(folder / "context", lambda name: f"!{name.partition('/')[0]}" in rules)
    programs = environment_in(folder / "environment", linked=not os.environ.get("BEATMARK_FULL_INSTALL"))
    variables = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    (source := folder / "source").mkdir()
    for instruction, rest in re.findall(r"^(\w+) (.*)", (ROOT / "Dockerfile").read_text(), re.M):
        if instruction == "ENV":
            variables |= dict(pair.split("=") for pair in rest.split())
        elif instruction == "COPY":
            what, where = rest.split()
            run("cp", "-R", f"{context}/{what}", where, cwd=source)
        elif instruction == "RUN" and not rest.startswith("useradd"):
            run("sh", "-c", rest, cwd=source, env=variables)
    shutil.rmtree(source)
    return programs
