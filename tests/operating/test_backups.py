import gzip
import json
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from labeling.backups import backups
from labeling.jobs.progress import Progress
from labeling.recordings import recordings
from labeling.storage import files
from tests.every_format import answers
from tests.installs import run
from tests.script import Script
from tests.site import ROOT, Site


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats") / "site"
    run(sys.executable, "-m", "tests.every_format", folder, cwd=ROOT)
    return folder


@pytest.fixture
def sites(tmp_path):
    made = []

    def site(name, settings=None, copy_of=None):
        made.append(Site(tmp_path / name, settings))
        if copy_of:
            shutil.copytree(copy_of / "data", made[-1].data)
        return made[-1] if copy_of else made[-1].migrated()

    yield site
    for each in made:
        each.stop()


def refusal(site, *arguments):
    done = subprocess.run([*site.program, *arguments], env=site.environment, capture_output=True, text=True)
    assert done.returncode == 1
    return done.stdout + done.stderr


def rows_in(backup):
    with gzip.open(backup / "rows.jsonl.gz") as lines:
        return [json.loads(line) for line in lines]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def admin_of(site, built):
    return Script(site.start("--no-workers").url, json.loads((built / "answers.json").read_text())["token"])


def test_the_site_for_upgrade_tests_uses_every_table_and_every_kind_of_folder(built):
    with closing(sqlite3.connect(built / "data" / "beatmark.sqlite3")) as database:
        tables = database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name LIKE 'labeling_%'"
        )
        empty = {
            name for (name,) in tables.fetchall() if not database.execute(f"SELECT 1 FROM {name}").fetchone()
        }
    assert empty == {
        f"labeling_{name}"
        for name in (
            "workerheartbeat",
            "throttledattempt",
            "importedrecord",
            "passwordlink",
            "mailfailure",
            # Only a recording of several hours has these.
            "editpart",
            "summary",
            "storedfeatures",
            "user_groups",
            "user_user_permissions",
        )
    }
    kinds = {path.name for path in (built / "data").glob("projects/1/*")}
    assert kinds == {
        "samples",
        "originals",
        "imported",
        "proposals",
        "releases",
        "downloads",
        "models",
        "uploads",
    }


def test_from_sqlite_to_postgresql_and_a_bucket_and_back_nothing_changes(built, sites, team, s3, tmp_path):
    moved = sites("moved", team.database() | s3.settings("restored"))
    moved.run("restore", built / "backup")
    moved.run("backup", tmp_path / "again")
    assert rows_in(tmp_path / "again") == rows_in(built / "backup")
    assert contents(tmp_path / "again" / "files") == contents(built / "backup" / "files")
    assert "not empty" in refusal(moved, "restore", built / "backup")

    back = sites("back")
    back.run("restore", tmp_path / "again")
    shutil.rmtree(moved.data / "cache")
    for site in (moved, back):
        admin = admin_of(site, built)
        assert answers(admin) == json.loads((built / "answers.json").read_text())["answers"]
        assert admin.post("subjects/", code="New")["id"] > 2
    first = sites("first", copy_of=built)
    for site in (first, moved):
        site.run("export", "study", "v2", "--format", "wfdb", "--out", site.data / "out")
    assert contents(moved.data / "out") == contents(first.data / "out") != {}


def test_a_backup_of_a_site_in_use_has_all_that_was_saved_before_it(built, sites, tmp_path):
    site, copy = sites("busy", copy_of=built), sites("copy")
    admin, states = admin_of(site, built), []
    with ThreadPoolExecutor(1) as aside:
        backing_up = None
        while not (backing_up and backing_up.done()):
            body, classes = admin.an_edit(1, 2, len(states))
            admin.post("recordings/1/saves/", **body)
            states.append(classes)
            backing_up = backing_up or aside.submit(site.run, "backup", tmp_path / "backup")
    backing_up.result()
    copy.run("restore", tmp_path / "backup")
    restored = admin_of(copy, built)
    saves = restored.get("recordings/1/segments/2/history/")["count"]
    assert 0 < saves <= len(states) > 2
    assert restored.classes(1, 2) == states[saves - 1]


def test_damage_is_found_in_a_site_and_in_a_backup(built, sites, tmp_path):
    site, empty = sites("damaged", copy_of=built), sites("empty")
    changed, gone = (
        next(site.data.glob("projects/1/samples/*/*.npy")),
        next(site.data.glob("*/1/models/*/*.npz")),
    )
    changed.write_bytes(changed.read_bytes()[:-1] + b"?")
    gone.unlink()
    faults = [
        f"{changed.relative_to(site.data)} differs from its checksum.",
        f"{gone.relative_to(site.data)} is missing.",
    ]
    for command in (["verify"], ["backup", tmp_path / "backup"], ["verify", tmp_path / "backup"]):
        assert set(faults) <= set(refusal(site, *command).splitlines())
    hurt = [line for line in refusal(site, "verify").splitlines() if line.startswith("Damaged: ")]
    assert {line.split()[1] for line in hurt} == {"the", "model"}
    assert any(line.startswith("Damaged: the samples of recording ") for line in hurt)
    assert "--despite-faults" in refusal(empty, "restore", tmp_path / "backup")
    assert faults[0] in empty.run("restore", tmp_path / "backup", "--despite-faults")


@pytest.mark.django_db(transaction=True)
def test_a_recording_that_is_deleted_meanwhile_does_not_spoil_a_backup(study, tmp_path):
    doomed, kept = study.labelled(), study.labelled()

    def delete(fraction, message, result):
        if message == "Copying the files" and files.exists(doomed.samples):
            with ThreadPoolExecutor(1) as other:
                other.submit(recordings.delete_recordings, recordings=[doomed], user=None).result()

    backup = backups.make_backup(tmp_path / "backup", Progress(delete))
    assert backup.faults == {}
    assert [name for name in backup.folders if "/samples/" in name] == [kept.samples]


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"format": 2}, "newer Beatmark"),
        ({"folders": ["../x"]}, "not a backup"),
        ({"made": ...}, "not a backup"),
    ],
)
def test_what_is_no_backup_of_ours_is_refused(built, tmp_path, change, problem):
    described = json.loads((built / "backup" / "backup.json").read_text()) | change
    (tmp_path / "backup.json").write_text(json.dumps({k: v for k, v in described.items() if v is not ...}))
    with pytest.raises(backups.InputError, match=problem):
        backups.Backup.at(tmp_path)


def test_a_mistyped_data_folder_is_not_found_sound(tmp_path):
    site = Site(tmp_path / "typo")
    assert "Is BEATMARK_DATA right?" in refusal(site, "verify")
    assert not site.data.exists()
