"""The files that recordings came from. They may name the patient, so only an admin can have them."""

import os
import shutil
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from django.db import transaction
from django.db.models import QuerySet

from inference.formats.labels.sets import label_sets
from inference.formats.readers import parts_of
from labeling.access import require
from labeling.audit import audit_trail
from labeling.models import Project, Recording, Role, User
from labeling.storage import checksums, files

INSIDE = "files"


def copy_originals(record: Path, extensions: Iterable[str], folder: Path, paired: Path | None = None) -> None:
    """Copy the record's files, and those of the labels that are imported with it, into `folder`."""
    sets = label_sets(record) if (extensions := list(filter(None, extensions))) else {}
    parts = parts_of(record)
    wanted = {record, *parts, *(inner for part in parts for inner in parts_of(part))}
    wanted |= {file for name in extensions if name in sets for file in sets[name].files}
    wanted |= {paired} if paired and paired.name not in {file.name for file in wanted} else set()
    (inside := folder / INSIDE).mkdir(parents=True)
    for file in wanted:
        # An uploaded file in the data folder never changes, so a hard link will do.
        is_ours = file.resolve().is_relative_to(files.path_of("").resolve()) and "uploads" in file.parts
        try:
            (os.link if is_ours else shutil.copyfile)(file, inside / file.name)
        except OSError:
            shutil.copyfile(file, inside / file.name)
    checksums.write_checksums(folder)


def names_of(recording: Recording) -> list[str]:
    return (
        sorted(Path(inner).name for inner in files.checksums_of(recording.original))
        if recording.original
        else []
    )


def download_original(*, recording: Recording, number: int, user: User) -> Path | None:
    """Return the path of one original file, or None if there is none, and record the download."""
    require(user, Role.ADMIN, recording.project)
    if number >= len(names := names_of(recording)):
        return None
    audit_trail.record(
        recording.project, user, audit_trail.Action.DOWNLOAD, f"An original file of {recording.name}"
    )
    return files.file(recording.original, f"{INSIDE}/{names[number]}")


def kept_in(project: Project) -> QuerySet[Recording]:
    return Recording.with_deleted.filter(project=project).exclude(original="")


def discard_all(*, project: Project, user: User) -> int:
    require(user, Role.ADMIN, project)
    with transaction.atomic():
        folders = dict(kept_in(project).values_list("pk", "original"))
        kept_in(project).filter(pk__lte=max(folders, default=0)).update(original="")
        audit_trail.record(
            project,
            user,
            audit_trail.Action.DELETE,
            f"Deleted the original files of {len(folders):,} recordings",
        )
        for folder in folders.values():
            transaction.on_commit(partial(files.remove, folder))
    return len(folders)
