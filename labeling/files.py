"""The data folder. Rows name its files by relative path, so that it can be moved."""

import hashlib
import os
import shutil
import tempfile
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path

from django.conf import settings

from inference.formats.source import Source
from inference.label_files import open_labels
from inference.labels import Labels
from inference.samples import open_samples
from labeling.models import Project, Recording

# Stored files never change, so what has been opened stays right.
_open_samples = lru_cache(maxsize=32)(open_samples)
_open_labels = lru_cache(maxsize=64)(open_labels)


def path_of(name: str) -> Path:
    return Path(settings.DATA_DIR) / name


def new_name(project: Project, kind: str, key: str = "") -> str:
    """A place for a project's file or folder, named by `key` or at random."""
    return f"projects/{project.pk}/{kind}/{key or uuid.uuid4().hex}"


@contextmanager
def scratch(prefix: str = "tmp") -> Iterator[Path]:
    """A temporary folder on the data folder's disk, so that what is built in it can be renamed into place."""
    root = path_of("scratch")
    root.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=prefix, dir=root) as folder:
        yield Path(folder)


def flush(built: Path) -> None:
    """Wait until a file or folder has reached the disk. Called early, it keeps that out of a transaction."""
    for path in (built, *built.rglob("*")):
        _flush(path)


def keep(built: Path, name: str) -> None:
    """Rename a finished file or folder into place, after it has reached the disk.

    A folder that is already there has the same content, since its name is its digest.
    """
    target = path_of(name)
    target.parent.mkdir(parents=True, exist_ok=True)
    flush(built)
    try:
        built.replace(target)
    except OSError:
        if not target.is_dir():
            raise
    _flush(target.parent)


@contextmanager
def kept_unless_failing(built: Path, name: str) -> Iterator[None]:
    """Put a folder in place for the rows that the block creates, and take it away if they fail."""
    keep(built, name)
    try:
        yield
    except BaseException:
        remove(name)
        raise


@contextmanager
def packing(name: str) -> Iterator[Callable[[Path, str], None]]:
    """Gives a function that adds a file to a zip, which is kept as `name` when the block has ended."""
    with scratch() as folder:
        with zipfile.ZipFile(folder / "packed.zip", "w") as archive:
            yield partial(_add_to_zip, archive)
        keep(folder / "packed.zip", name)


def _add_to_zip(archive: zipfile.ZipFile, path: Path, name: str) -> None:
    """Without its time stamp, so that packing again gives the same bytes."""
    member = zipfile.ZipInfo(name)
    member.compress_type = zipfile.ZIP_STORED if path.suffix in (".npz", ".png") else zipfile.ZIP_DEFLATED
    member.external_attr, member.file_size = 0o644 << 16, path.stat().st_size
    with path.open("rb") as source, archive.open(member, "w") as target:
        shutil.copyfileobj(source, target)


def remove(name: str) -> None:
    shutil.rmtree(path_of(name), ignore_errors=True)


def clear_scratch(older_than_s: float) -> None:
    """Remove what killed processes left behind."""
    for folder in path_of("scratch").glob("*"):
        if time.time() - folder.stat().st_mtime > older_than_s:
            shutil.rmtree(folder, ignore_errors=True)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def samples_of(recording: Recording) -> Source:
    return _open_samples(path_of(recording.samples))


def labels_in(name: str) -> Labels:
    return _open_labels(path_of(name))


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
