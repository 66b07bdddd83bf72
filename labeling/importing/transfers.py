"""Resumable uploads, which send each file in pieces."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.template.defaultfilters import filesizeformat

from inference.errors import InputError, TooLarge
from labeling.access import require
from labeling.errors import Conflict
from labeling.importing import upload_files
from labeling.jobs import outages
from labeling.models import Project, Role, Upload, UploadedFile, User
from labeling.storage import files

MAX_NAME_BYTES = 255  # what file systems hold
MAX_PATH_BYTES = 512


@dataclass(frozen=True)
class AnnouncedFile:
    path: str
    size: int
    modified: str = ""  # anything that changes when the file does


def safe_relative_path(file_name: str) -> Path:
    """The name as a path that stays inside the upload on any system."""
    parts = [part for part in re.split(r"[/\\:\0]", file_name) if part.strip(". ")]
    if len(file_name.encode()) > MAX_PATH_BYTES or any(len(part.encode()) > MAX_NAME_BYTES for part in parts):
        raise InputError(f"{file_name[:40]}…: this file's name is too long. Shorten it.")
    return Path(*parts or ["unnamed"])


@transaction.atomic
def begin_upload(*, project: Project, user: User, announced: Sequence[AnnouncedFile]) -> Upload:
    """Create an upload for these files, or return the user's unfinished upload of the same files."""
    require(user, Role.REVIEWER, project)
    limits, size = settings.LIMITS, sum(each.size for each in announced)
    if size > limits.max_upload_bytes:
        raise TooLarge(
            f"These files hold {filesizeformat(size)}, and an upload may hold "
            f"{filesizeformat(limits.max_upload_bytes)} (BEATMARK_MAX_UPLOAD_BYTES)."
        )
    if len(announced) > limits.max_archive_files:
        raise TooLarge(
            f"These are {len(announced):,} files, and an upload may hold {limits.max_archive_files:,} "
            "(BEATMARK_MAX_ARCHIVE_FILES)."
        )
    paths = [safe_relative_path(each.path) for each in announced]
    taken = {parent for path in paths for parent in path.parents}
    for path in paths:
        if path in taken:
            raise InputError(f"Two files are named {path.as_posix()}. Upload them in their folders.")
        taken.add(path)
    key = hashlib.sha256(json.dumps([astuple(each) for each in announced]).encode()).hexdigest()
    if begun := project.uploads.filter(user=user, key=key).first():
        return begun
    tops = list(dict.fromkeys(path.parts[0] for path in paths))
    title = tops[0][:150] + f" and {len(tops) - 1:,} more" * (len(tops) > 1)
    upload = project.uploads.create(
        user=user, folder=files.new_name(project, "uploads"), key=key, title=title
    )
    UploadedFile.objects.bulk_create(
        UploadedFile(upload=upload, number=number, path=path.as_posix(), size=each.size)
        for number, (path, each) in enumerate(zip(paths, announced, strict=True))
    )
    return upload


def received_bytes(upload: Upload) -> list[int]:
    """Return how many bytes of each file have arrived."""
    return list(upload.files.values_list("received", flat=True))


def write_piece(*, file: UploadedFile, user: User, offset: int, piece: bytes) -> int:
    """Write a piece of a file and return how many of its bytes have arrived.

    Repeating a piece is harmless.
    """
    require(user, Role.REVIEWER, file.upload.project)
    name, stop = Path(file.path).name, offset + len(piece)
    if stop > file.size:
        raise InputError(f"{name} was announced with {file.size:,} bytes, and this piece ends beyond them.")
    if offset > file.received:
        raise Conflict(f"Only {file.received:,} bytes of {name} have arrived. Resume from there.", "behind")
    if stop > file.received:
        outages.require_disk_space()
        upload_files.write_bytes(file, file.received, piece[file.received - offset :])
        UploadedFile.objects.filter(pk=file.pk, received__lt=stop).update(received=stop)
    return max(stop, file.received)


def require_complete(upload: Upload) -> None:
    """Raise Conflict unless every file of the upload has fully arrived."""
    if file := upload.files.filter(received__lt=F("size")).first():
        raise Conflict(
            f"{Path(file.path).name} has not all arrived. Choose the same files again, and the upload "
            "resumes.",
            "incomplete",
        )
