"""macOS allows a process 256 open files by default."""

import shlex
import sys

from tests.script import Script
from tests.site import ROOT, Site

FILL_THE_LABEL_CACHE = """
import os
import numpy as np
from inference.labels.storage import write_labels
from inference.labels.schema import Labels, new_beats
from labeling.storage import files

def hold(kind, beats, count):
    write_labels(Labels(new_beats(np.arange(beats) * 300), (), ((0, beats * 300),)), files.path_of(kind))
    for number in range(count):
        files.path_of(f"{kind}{number}").symlink_to(kind)
        yield files.labels_in(f"{kind}{number}")

short = list(hold("short", 100, 300))
assert not short[0].beats.flags.writeable
assert [len(labels.beats) for labels in hold("long", 100_000, 150)] == [100_000] * 150
print(len(os.listdir("/dev/fd")))
"""


def limited(options):
    """The `beatmark` program under a limit on open files."""
    program = shlex.join([sys.executable, str(ROOT / "manage.py")])
    return "sh", "-c", f'ulimit {options} && exec {program} "$@"', "beatmark"


def test_the_label_cache_leaves_most_files_free(tmp_path):
    assert int(Site(tmp_path, program=limited("-n 256")).migrated().script(FILL_THE_LABEL_CACHE)) < 64


def test_an_upload_may_hold_more_files_than_can_be_open(tmp_path):
    site = Site(tmp_path, program=limited("-n 256")).migrated()
    token = site.run("token", "admin", "--create", "--project", "study").strip()
    sent = {f"{number}.csv": f"{number},".encode() * 10 * number for number in range(500)}
    try:
        script = Script(site.start("--no-workers").url, token)
        answer = script.send("POST", "uploads/", files=[("files", each) for each in sent.items()])
    finally:
        site.stop()
    assert answer.status_code == 201
    assert {path.name: path.read_bytes() for path in tmp_path.glob("projects/*/uploads/*/*")} == sent


def test_a_low_default_limit_is_raised(tmp_path):
    script = "import resource; print(resource.getrlimit(resource.RLIMIT_NOFILE)[0])"
    assert int(Site(tmp_path, program=limited("-S -n 256")).migrated().script(script)) >= 1024
