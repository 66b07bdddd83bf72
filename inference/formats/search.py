"""Finding the records among files, folders and zips."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from inference.errors import InputError
from inference.formats.archives import Unpacker, is_clutter, is_zip
from inference.formats.folders import beside
from inference.formats.limits import DEFAULT_LIMITS, Limits
from inference.formats.readers import main_file, reader_of, what_is_read
from inference.formats.wfdb_annotations import is_annotation_file
from inference.formats.wfdb_manifest import MANIFEST_NAME

MAX_NESTED_ARCHIVES = 3


def find_records(paths: Sequence[Path], scratch: Path, limits: Limits = DEFAULT_LIMITS) -> list[Path]:
    """One path for each record, to give to `open_source`. Zips are unpacked into `scratch`.

    Unknown files inside a folder or zip are passed over. One that is named in `paths` is returned,
    and so is a signal file that has lost its header, so that opening it says what is wrong.
    """
    found: list[Path] = []
    for path in map(Path, paths):
        if path.is_dir():
            inside = list(_in_folder(path, scratch, limits))
        elif path.is_file() and not reader_of(path) and is_zip(path):
            inside = _in_archive(path, scratch, Unpacker(limits), depth=1)
        else:
            inside = [_record_of(path)]
        if not inside:
            raise InputError(f"{path.name or path} holds no recording in a known format. {what_is_read()}")
        found += inside
    return without_parts(found)


def without_parts(files: Sequence[Path]) -> list[Path]:
    """Each file once, less those that belong to another of them, such as a record's segments."""
    unique: dict[str, Path] = {}
    for file in files:
        unique.setdefault(os.path.abspath(file), file)  # noqa: PTH100  (a link's folder is its own)
    parts = {key: _parts(Path(key)) for key in unique}
    owned = {part for key, own in parts.items() for part in own if key not in parts.get(part, ())}
    owned |= {str(Path(key).with_name(MANIFEST_NAME)) for key, own in parts.items() if own}
    return [file for key, file in unique.items() if key not in owned]


def _parts(path: Path) -> set[str]:
    reader = reader_of(path)
    return {str(part) for part in reader.parts(path)} if reader else set()


def _record_of(path: Path) -> Path:
    path = main_file(path)
    header = beside(path, f"{path.stem}.hea")
    if header and not reader_of(path) and (is_annotation_file(path) or _is_sidecar(path)):
        return header
    if _is_sidecar(path) and (header := beside(path, f"{Path(path.stem).stem}.hea")):
        return header
    return path


def _is_sidecar(path: Path) -> bool:
    """Whether it is an older copy of a header, a viewer's settings, or the origins of exported marks."""
    return path.name.endswith((".hea-", ".xws", ".origins.csv"))


def _in_folder(
    folder: Path, scratch: Path, limits: Limits, unpacker: Unpacker | None = None, depth: int = 0
) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(
            name for name in folders if not is_clutter(name) and Path(parent, name) != scratch
        )
        for path in (Path(parent, name) for name in sorted(names) if not is_clutter(name)):
            if not path.is_file() or _is_sidecar(path):
                continue
            if reader_of(path):
                if path.suffix.lower() == ".hea" or not _is_copy_of_header(path):
                    yield path
            elif path.suffix.lower() == ".zip":
                yield from _in_archive(path, scratch, unpacker or Unpacker(limits), depth + 1)
            elif path.suffix.lower() == ".dat" and not beside(path, f"{path.stem}.hea"):
                yield path


def _is_copy_of_header(path: Path) -> bool:
    """Whether it is a backup such as 100.hea~ or 100.hea.bak, with the header itself beside it."""
    stem, found, _ = path.name.partition(".hea")
    return bool(found and beside(path, f"{stem}.hea"))


def _in_archive(path: Path, scratch: Path, unpacker: Unpacker, depth: int) -> list[Path]:
    if depth > MAX_NESTED_ARCHIVES:
        raise InputError(f"{path.name} lies inside {MAX_NESTED_ARCHIVES} other zips. Unpack them first.")
    scratch.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="unpacked-", dir=scratch))
    records: list[Path] = []
    try:
        # A flat mitdb.zip stands for the folder mitdb, by which a subjects table may know its records.
        unpacker.unpack(path, folder / path.stem.strip(". "))
        records = list(_in_folder(folder, scratch, unpacker.limits, unpacker, depth))
    finally:
        if not records:
            shutil.rmtree(folder)
    return records
