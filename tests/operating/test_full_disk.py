"""A site on a small disk of its own, which only its processes see."""

import io
import shutil
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from tests.records import write_long_record
from tests.script import Script
from tests.site import ROOT, Site, eventually, require

MB = 2**20


@pytest.fixture
def site(tmp_path):
    reason = "needs Linux with user namespaces, to mount a small disk"
    require(shutil.which("unshare"), reason)
    mount = 'mount -t tmpfs -o size=200m none "$0" && echo mounted && exec cat'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        require(holder.stdout.readline(), reason)
        inside = ["nsenter", f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"]
        settings = {"BEATMARK_RESERVE_BYTES": str(4 * MB), "BEATMARK_SILENCE_SECONDS": "10"}
        site = Site(tmp_path, settings, [*inside, sys.executable, ROOT / "manage.py"])
        site.filler = Path(f"/proc/{holder.pid}/root{tmp_path}/filler")
        yield site
        site.stop()


def fill(site, leaving):
    with suppress(OSError), site.filler.open("ab", buffering=0) as file:
        file.write(bytes(shutil.disk_usage(site.filler.parent).free - leaving))


def test_a_full_disk_costs_no_save_and_work_goes_on_once_there_is_room(site, tmp_path_factory):
    header = write_long_record(tmp_path_factory.mktemp("record"), "long", hours=0.5)
    token = site.add_users("study", admin="admin")["admin"]
    admin = Script(site.start().url, token)
    admin.done(
        {"id": admin.done(admin.post(admin.upload(list(header.parent.iterdir()))))["records"][0]["analysis"]}
    )
    admin.post("recordings/1/submit/", first=1, stop=60, approve=True)
    admin.done(admin.post("releases/", name="v1"))

    fill(site, leaving=5 * MB)
    job = admin.post("releases/v1/downloads/csv/")
    eventually(lambda: admin.get(f"jobs/{job['id']}/")["message"] == "Waiting, since the disk is full")
    assert admin.send("GET", "releases/v1/downloads/csv/").status_code == 404

    fill(site, leaving=3 * MB)
    assert admin.send("POST", "uploads/", files={"files": ("a.csv", b"1")}).status_code == 507
    body, acknowledged = admin.an_edit(1, 0, 0)
    admin.post("recordings/1/saves/", **body)

    for number in range(1, 200):
        fill(site, leaving=0)
        body, classes = admin.an_edit(1, 0, number)
        if not (answer := admin.send("POST", "recordings/1/saves/", json=body)).ok:
            break
        acknowledged = classes
    assert (answer.status_code, answer.json()["code"]) == (507, "disk_full")
    assert admin.classes(1, 0) == acknowledged

    site.filler.unlink()
    admin.post("recordings/1/saves/", **body)
    assert admin.classes(1, 0) == classes
    admin.done(job)
    assert (
        zipfile.ZipFile(io.BytesIO(admin.send("GET", "releases/v1/downloads/csv/").content)).testzip() is None
    )
    assert "stored folders match" in site.run("verify")
