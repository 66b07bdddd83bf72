"""The checksum file that lists a stored folder's files. Only a complete folder has one."""

import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, NamedTuple

from inference.cancelling import checkpoint
from inference.errors import InputError

FORMAT = 1
FILE_NAME = ".checksums.json"
THREADS = 4
# For a folder that is smaller than this, threads cost more than they save.
THREADED_BYTES = 2**20


class Checksum(NamedTuple):
    size: int
    sha256: str


def of_stream(stream: IO[bytes], copy: IO[bytes] | None = None) -> Checksum:
    digest, size = hashlib.sha256(), 0
    while piece := stream.read(2**20):
        checkpoint()
        digest.update(piece)
        size += len(piece)
        if copy:
            copy.write(piece)
    return Checksum(size, digest.hexdigest())


def of_file(path: Path) -> Checksum:
    with path.open("rb") as file:
        return of_stream(file)


def write_checksums(folder: Path) -> None:
    """Write a finished folder's checksum file, and flush all of the folder to the disk."""
    paths, own = sorted(folder.rglob("*")), folder / FILE_NAME
    inner = [path for path in paths if path.is_file() and path != own]
    pool, found = ThreadPoolExecutor(THREADS), {}
    try:
        each_of = pool.map if sum(path.stat().st_size for path in inner) > THREADED_BYTES else map
        # Only this thread can be cancelled, so it hashes a lone file itself.
        flushed, sums = each_of(flush, paths), (each_of if len(inner) > 1 else map)(of_file, inner)
        for path, each in zip(inner, sums, strict=True):
            checkpoint()
            found[path.relative_to(folder).as_posix()] = each
        list(flushed)
    finally:
        pool.shutdown(cancel_futures=True)
    (folder / FILE_NAME).write_text(json.dumps({"format": FORMAT, "files": found}), encoding="utf-8")
    flush(folder / FILE_NAME)
    flush(folder)


def parse_checksums(content: bytes) -> dict[str, Checksum]:
    """Parse a checksum file into each file's size and digest, by its path inside the folder."""
    try:
        stored = json.loads(content)
        if stored["format"] > FORMAT:
            raise InputError("These files were stored by a newer Beatmark. Upgrade to open them.")
        found = {inner: Checksum(*each) for inner, each in stored["files"].items()}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError("Its list of checksums is damaged.") from error
    if not all(map(stays_inside, found)):
        raise InputError("Its list of checksums names a file outside it.")
    return found


def listed_in(folder: Path) -> dict[str, Checksum]:
    return parse_checksums((folder / FILE_NAME).read_bytes())


def stays_inside(name: str) -> bool:
    return "\0" not in name and not {"", ".", ".."} & set(name.split("/"))


def flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
