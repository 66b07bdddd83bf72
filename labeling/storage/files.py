"""Stored folders, in the data folder or in a bucket.

They never change, and rows hold their relative paths.
"""

import os
import shutil
import tempfile
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import IO

from django.conf import settings
from django.db import InterfaceError, OperationalError

from inference.cancelling import checkpoint
from inference.formats.source import Source
from inference.labels.schema import Labels
from inference.labels.storage import open_beats, open_labels
from inference.signal.samples import open_samples
from labeling.models import Project, Recording
from labeling.storage import cache, checksums
from labeling.storage.bucket import Bucket, bucket

PACKED = "packed.zip"
SENDING_THREADS = 8
#: A larger file is packed at zlib's quickest level. The usual one takes minutes on a fortnight.
QUICK_FROM_BYTES = 2**25
#: Gigabytes that reach the disk all at once would hold up the commit of everyone's saves.
SYNC_EVERY_BYTES = 2**26
MAX_KEPT_MAPPED_BYTES = 2**24
#: The labels of each long recording keep a file open, so the cache may use at most an eighth of the limit.
CACHED_LABELS = min(128, os.sysconf("SC_OPEN_MAX") // 8)


def path_of(name: str) -> Path:
    """A place in this machine's data folder. To read what is stored, use `file` or `folder`."""
    return Path(settings.DATA_DIR) / name


def folder_of(project: Project) -> str:
    """The name under which all of a project's folders are stored."""
    return f"projects/{project.pk}"


def new_name(project: Project, kind: str, key: str = "") -> str:
    """Return a name for a new folder of the project, made from `key` or at random."""
    return f"{folder_of(project)}/{kind}/{key or uuid.uuid4().hex}"


@contextmanager
def scratch(prefix: str = "tmp") -> Iterator[Path]:
    """A temporary folder on the data folder's disk, so that what is built in it can be renamed into place."""
    root = path_of("scratch")
    root.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=prefix, dir=root) as made:
        yield Path(made)


def clear_scratch(older_than_s: float) -> None:
    """Remove what killed processes left behind."""
    for each in path_of("scratch").glob("*"):
        with suppress(FileNotFoundError):
            if time.time() - each.stat().st_mtime > older_than_s:
                shutil.rmtree(each, ignore_errors=True)


def store_folder(built: Path, name: str) -> None:
    """Store a finished folder, completely or not at all.

    Calling `write_checksums` beforehand keeps that slow step out of the caller's transaction. If the folder
    exists already it has the same content, since its name is its digest.
    """
    if not (built / checksums.FILE_NAME).exists():
        checksums.write_checksums(built)
    if remote := bucket():
        _send(remote, built, name)
        cache.forget(name)
    target = cache.cache_path(name) if remote else path_of(name)
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        built.replace(target)
    except OSError:
        if not target.is_dir():
            raise
    checksums.flush(target.parent)


def _send(remote: Bucket, built: Path, name: str) -> None:
    with ThreadPoolExecutor(SENDING_THREADS) as pool:
        list(pool.map(lambda inner: remote.put(f"{name}/{inner}", built / inner), checksums.listed_in(built)))
    remote.put(f"{name}/{checksums.FILE_NAME}", built / checksums.FILE_NAME)


@contextmanager
def storing_folder(built: Path, name: str) -> Iterator[None]:
    """Store a folder for the rows that the block creates, and remove it again if the block fails."""
    store_folder(built, name)
    try:
        yield
    except (OperationalError, InterfaceError):
        raise  # a commit whose answer was lost may have happened, and its rows need the folder
    except BaseException:
        remove(name)
        raise


@contextmanager
def packing(name: str) -> Iterator[Callable[..., None]]:
    """Yield a function that adds a file to a zip. After the block, `packed(name)` returns the zip."""
    with scratch() as aside:
        (built := aside / "built").mkdir()
        with zipfile.ZipFile(built / PACKED, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            yield partial(_add_to_zip, archive)
        store_folder(built, name)


def _add_to_zip(
    archive: zipfile.ZipFile, path: Path, name: str, progress: Callable[[float], None] | None = None
) -> None:
    """Add the file without its time stamp, so that packing again gives the same bytes."""
    member = zipfile.ZipInfo(name)
    member.compress_type = zipfile.ZIP_STORED if path.suffix in (".npz", ".png") else zipfile.ZIP_DEFLATED
    member.external_attr, member.file_size = 0o644 << 16, path.stat().st_size
    is_quick = member.compress_type == zipfile.ZIP_DEFLATED and member.file_size > QUICK_FROM_BYTES
    # A member that is opened by name gets the archive's level of compression.
    with (
        path.open("rb") as source,
        archive.open(name if is_quick else member, "w", force_zip64=is_quick) as target,
    ):
        while piece := source.read(2**20):
            checkpoint()
            target.write(piece)
            if source.tell() % SYNC_EVERY_BYTES == 0 and archive.fp:
                os.fsync(archive.fp.fileno())
            if progress:
                progress(source.tell() / path.stat().st_size)
    archive.getinfo(name).external_attr = member.external_attr


def remove(name: str) -> None:
    """Remove a stored folder, in an order that never lets a crash leave part of it looking complete."""
    if remote := bucket():
        cache.forget(name)
        for key in (f"{name}/{checksums.FILE_NAME}", *remote.keys(name)):
            remote.delete(key)
    else:
        renamed = path_of(f"{name}.{uuid.uuid4().hex}")
        with suppress(FileNotFoundError):
            path_of(name).rename(renamed)
        shutil.rmtree(renamed, ignore_errors=True)


def open_stored(name: str, inner: str) -> AbstractContextManager[IO[bytes]]:
    """Open the stored file itself, bypassing this machine's cache of the bucket."""
    remote = bucket()
    return remote.opened(f"{name}/{inner}") if remote else (path_of(name) / inner).open("rb")


def exists(name: str) -> bool:
    try:
        with open_stored(name, checksums.FILE_NAME):
            return True
    except FileNotFoundError:
        return False


def is_readable(name: str) -> bool:
    """Like `exists`, but this machine's copy of a bucket's folder is enough."""
    try:
        return file(name, checksums.FILE_NAME).exists()
    except FileNotFoundError:
        return False


def file(name: str, inner: str) -> Path:
    """Return the local path of one file of a stored folder, fetching it from the bucket if necessary."""
    remote = bucket()
    return cache.fetch_file(remote, name, inner) if remote else path_of(name) / inner


def checksums_of(name: str) -> dict[str, checksums.Checksum]:
    return checksums.parse_checksums(file(name, checksums.FILE_NAME).read_bytes())


def folder(name: str, inside: str = "") -> Path:
    """Return the local path of a stored folder, or of one inside it, fetching its files if necessary."""
    if not bucket():
        return path_of(name) / inside
    for inner in checksums_of(name):
        if not inside or inner.startswith(f"{inside}/"):
            file(name, inner)
    return cache.cache_path(name) / inside


def packed(name: str) -> Path:
    return file(name, PACKED)


def samples_of(recording: Recording) -> Source:
    source = samples_in(recording.samples)
    if recording.is_masked:
        return replace(source, name=recording.name, start_time=None, start_date=None, warnings=(), events=())
    return source


def samples_in(name: str) -> Source:
    return _samples(settings.DATA_DIR, name)


def labels_in(name: str, inside: str = "") -> Labels:
    labels = _labels(settings.DATA_DIR, name, inside)
    # Every page of a mapping that has been read counts as the process's memory, until it is unmapped.
    is_large = labels.beats.nbytes > MAX_KEPT_MAPPED_BYTES
    return replace(labels, beats=open_beats(folder(name, inside))) if is_large else labels


# Stored files never change, so they can be cached. The key includes the data folder, which tests replace.
@lru_cache(maxsize=64)
def _samples(site: Path, name: str) -> Source:
    return open_samples(partial(file, name))


@lru_cache(maxsize=CACHED_LABELS)
def _labels(site: Path, name: str, inside: str) -> Labels:
    return open_labels(folder(name, inside))
