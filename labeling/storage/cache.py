"""This machine's copies of what a bucket holds. A file is fetched when first read, and checked."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from django.conf import settings

from labeling.models import StoredFeatures, Upload
from labeling.storage import checksums
from labeling.storage.bucket import Bucket
from labeling.storage.verifying import named_folders


def cache_path(name: str) -> Path:
    return Path(settings.DATA_DIR) / "cache" / name


def fetch_file(bucket: Bucket, name: str, inner: str) -> Path:
    path = cache_path(name) / inner
    if not path.exists():
        try:
            _fetch(bucket, name, inner)
        # A folder named by its content was deleted and stored again, so the cached list is stale.
        except _ChecksumMismatch:
            forget(name)
            _fetch(bucket, name, inner)
    os.utime(cache_path(name))
    return path


def forget(name: str) -> None:
    shutil.rmtree(cache_path(name), ignore_errors=True)


def clear(unused_for_s: float, keep: Container[str] = ()) -> None:
    for folder in cache_path("projects").glob("*/*/*"):
        with suppress(FileNotFoundError):
            is_old = time.time() - folder.stat().st_mtime > unused_for_s
            if is_old and folder.relative_to(cache_path("")).as_posix() not in keep:
                shutil.rmtree(folder)


def clear_deleted(unused_for_s: float) -> None:
    """Remove copies of what another machine has deleted. A new folder may still be waiting for its row."""
    if cache_path("projects").exists():
        others = (model.objects.values_list("folder", flat=True) for model in (Upload, StoredFeatures))
        clear(unused_for_s, keep=set(named_folders()).union(*others))


class _ChecksumMismatch(OSError):
    pass


def _fetch(bucket: Bucket, name: str, inner: str) -> None:
    wanted, path = None, cache_path(name) / inner
    if inner != checksums.FILE_NAME:
        wanted = checksums.parse_checksums(fetch_file(bucket, name, checksums.FILE_NAME).read_bytes()).get(
            inner
        )
        if wanted is None:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), f"{name}/{inner}")
    with (
        bucket.opened(f"{name}/{inner}") as stream,
        tempfile.TemporaryDirectory(dir=_made(path.parent)) as aside,
    ):
        draft = Path(aside, "draft")
        with draft.open("wb") as copy:
            found = checksums.of_stream(stream, copy)
        if wanted not in (None, found):
            raise _ChecksumMismatch(
                errno.EIO, "A file in the bucket differs from its checksum", f"{name}/{inner}"
            )
        checksums.flush(draft)
        draft.replace(path)


def _made(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder
