"""Storing an upload's bytes: in its folder, or as pieces in a bucket that a worker later assembles."""

import os
import shutil
from collections import defaultdict
from pathlib import Path

from inference.errors import InputError
from labeling.models import Upload, UploadedFile
from labeling.storage import cache, checksums, files
from labeling.storage.bucket import bucket

PIECE_BYTES = 32 * 2**20


def local_folder(upload: Upload) -> Path:
    """Return the upload's folder on this machine."""
    return cache.cache_path(upload.folder) if bucket() else files.path_of(upload.folder)


def write_bytes(file: UploadedFile, offset: int, piece: bytes) -> None:
    """Write a piece of a file. It is on the disk, or in the bucket, when this returns."""
    if remote := bucket():
        remote.put(f"{file.upload.folder}/{file.number}/{offset}-{len(piece)}", piece)
        return
    path = local_folder(file.upload) / file.path
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as opened:  # noqa: PTH123
        opened.seek(offset)
        opened.write(piece)
    checksums.flush(path)


def publish_files(upload: Upload) -> None:
    """Make files that were written directly into the upload's local folder available to other machines."""
    folder = local_folder(upload)
    paths = sorted(filter(Path.is_file, folder.rglob("*")))
    if not bucket():
        for path in paths:
            checksums.flush(path)
        return
    upload.files.all().delete()
    for number, path in enumerate(paths):
        size = path.stat().st_size
        file = upload.files.create(
            number=number, path=path.relative_to(folder).as_posix(), size=size, received=size
        )
        with path.open("rb") as opened:
            for offset in range(0, size, PIECE_BYTES):
                write_bytes(file, offset, opened.read(PIECE_BYTES))


def assemble_files(upload: Upload) -> Path:
    """Return a local folder with all of the upload's files, fetching them from the bucket if there is one."""
    folder, remote = local_folder(upload), bucket()
    folder.mkdir(parents=True, exist_ok=True)
    os.utime(folder)
    pieces = defaultdict(list)
    for key in remote.keys(upload.folder) if remote else ():
        pieces[int(key.split("/")[-2])].append(key)
    for file in upload.files.all():
        if (path := folder / file.path).exists():
            continue
        with files.scratch() as scratch:
            with (scratch / "draft").open("wb") as draft:
                for key in pieces[file.number]:
                    assert remote
                    draft.seek(int(key.rpartition("/")[2].partition("-")[0]))
                    with remote.opened(key) as piece:
                        shutil.copyfileobj(piece, draft)
            if (scratch / "draft").stat().st_size != file.size:
                raise InputError(f"{path.name} is no longer here. Upload the files again.")
            checksums.flush(scratch / "draft")
            path.parent.mkdir(parents=True, exist_ok=True)
            (scratch / "draft").replace(path)
    return folder
