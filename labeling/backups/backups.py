"""Making and restoring backups.

A backup is a folder with `backup.json`, a snapshot of the database's rows, and every stored folder that those
rows refer to.
"""

import gzip
import json
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO

from django.db import DataError, IntegrityError
from django.utils import timezone

from inference.errors import InputError
from labeling.backups import rows
from labeling.jobs.progress import SILENT, Progress
from labeling.models import Project, User
from labeling.registry.shipped_versions import add_shipped
from labeling.storage import checksums, files
from labeling.storage.verifying import faults_of, named_folders

FORMAT = 1
DESCRIPTION, ROWS, FILES = "backup.json", "rows.jsonl.gz", "files"


@dataclass(frozen=True)
class Backup:
    place: Path
    made: str
    migration: str
    rows_sha256: str
    folders: list[str]
    #: The stored files that were missing or damaged when the backup was made, by folder.
    faults: dict[str, list[str]]

    @classmethod
    def at(cls, place: Path) -> "Backup":
        try:
            stored = json.loads((place / DESCRIPTION).read_bytes())
            is_newer = stored.pop("format") > FORMAT
            backup = None if is_newer else cls(place, **stored)
            if backup and not all(map(checksums.stays_inside, backup.folders)):
                raise ValueError
        except (
            FileNotFoundError,
            NotADirectoryError,
            ValueError,
            KeyError,
            TypeError,
            AttributeError,
        ) as error:
            raise InputError(f"{place} is not a backup: it needs a valid {DESCRIPTION}.") from error
        if not backup:
            raise InputError("This backup was made by a newer Beatmark. Upgrade to open it.")
        return backup

    def opened(self, name: str, inner: str) -> IO[bytes]:
        return (self.place / FILES / name / inner).open("rb")

    def faults_of_rows(self) -> Iterator[str]:
        if not (self.place / ROWS).is_file():
            yield f"{ROWS} is missing."
        elif checksums.of_file(self.place / ROWS).sha256 != self.rows_sha256:
            yield f"{ROWS} differs from its checksum."


def make_backup(place: Path, progress: Progress = SILENT) -> Backup:
    """Write a backup to the new folder `place`, while the site keeps running.

    A damaged stored file does not stop the backup. It is listed in the result's `faults`.
    """
    if place.exists() and (not place.is_dir() or any(place.iterdir())):
        raise InputError(f"{place} is there already. Name a new folder for the backup.")
    if place.parent.is_file():
        raise InputError(f"{place.parent} is a file, so no folder can be made in it.")
    place.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f"{place.name}.part-", dir=place.parent) as aside:
        (draft := Path(aside, "backup")).mkdir(mode=0o700)
        copied: dict[str, list[str]] = {}
        while True:
            made = timezone.now().isoformat(timespec="seconds")
            names = _write_rows(draft / ROWS, progress.part(0.0, 0.2, "Copying the rows"))
            for name in copied.keys() - names:
                shutil.rmtree(draft / FILES / name, ignore_errors=True)
            copying = progress.part(0.2, 1.0, "Copying the files")
            for index, name in enumerate(names):
                if name not in copied:
                    copying(index / len(names))
                    copied[name] = list(faults_of(name, files.open_stored, draft / FILES / name))
            faults = {name: copied[name] for name in names if copied[name]}
            if faults.keys() <= set(named_folders()):
                break  # otherwise somebody deleted a recording meanwhile, and the rows are out of date
        backup = Backup(
            place, made, rows.latest_migration(), checksums.of_file(draft / ROWS).sha256, names, faults
        )
        described = {"format": FORMAT} | {
            key: value for key, value in asdict(backup).items() if key != "place"
        }
        (draft / DESCRIPTION).write_text(json.dumps(described, indent=1) + "\n", encoding="utf-8")
        for path in (draft / ROWS, draft / DESCRIPTION, draft):
            checksums.flush(path)
        draft.replace(place)
    checksums.flush(place.parent)
    return backup


def _write_rows(path: Path, progress: Progress) -> list[str]:
    with rows.snapshot(), gzip.open(path, "wt", compresslevel=1, encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in rows.dump_rows())
        progress(1.0)
        return named_folders()


def restore_backup(backup: Backup, progress: Progress = SILENT, despite_faults: bool = False) -> list[str]:
    """Restore a backup into a site with no accounts or projects, and return the faults found in its files.

    The rows are loaded last, so a failure leaves the site empty.
    """
    if User.objects.exists() or Project.objects.exists():
        raise InputError("This site is not empty. Restore into a new data folder, or a new database.")
    if fault := next(backup.faults_of_rows(), None):
        raise InputError(f"The backup is damaged: {fault}")
    faults: list[str] = []
    copying = progress.part(0.0, 0.7, "Copying the files")
    for index, name in enumerate(backup.folders):
        copying(index / len(backup.folders))
        with files.scratch() as scratch:
            faults += faults_of(name, backup.opened, scratch / "copy")
            if faults and not despite_faults:
                raise InputError(
                    f"The backup is damaged: {faults[0]} To restore the rest, add --despite-faults."
                )
            if (scratch / "copy").exists():
                files.remove(name)  # an earlier attempt may have left this folder
                files.store_folder(scratch / "copy", name)
    progress.part(0.7, 1.0, "Copying the rows")
    try:
        with gzip.open(backup.place / ROWS, "rt", encoding="ascii") as lines:
            rows.load_rows(lines, backup.migration)
    except (IntegrityError, DataError) as error:
        raise InputError(f"The database refused the backup's rows, and has none of them: {error}") from error
    for project in Project.objects.all():
        add_shipped(project)
    return faults
