"""Finding the files that lie beside a record."""

import os
import time
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# Some file systems keep modification times no finer than this.
MTIME_RESOLUTION_NS = 3 * 10**9


def beside(path: Path, name: str) -> Path | None:
    """Find the file of that name in the same folder.

    Case is ignored, because copies from Windows change it.
    """
    exact = path.parent / name
    if os.path.isfile(exact):  # noqa: PTH113  (Path.is_file raises on a name that is too long)
        return exact
    return next(
        (file for file in files_with_same_stem(exact) if file.name.casefold() == name.casefold()), None
    )


def files_with_same_stem(path: Path) -> list[Path]:
    """The files in the same folder with the same stem."""
    stem = path.stem.casefold()
    return [file for file in starting_with(path.parent, stem) if file.stem.casefold() == stem]


def starting_with(folder: Path, start: str) -> list[Path]:
    """List the folder's files whose names begin with `start`, ignoring case."""
    names, start = _listing(folder), start.casefold()
    first, stop = (bisect_left(names, key, key=str.casefold) for key in (start, start + chr(0x10FFFF)))
    return [folder / name for name in names[first:stop]]


def cached_per_folder(look: Callable[[Path], T]) -> Callable[[Path], T]:
    """Cache a function's result for each folder until the folder changes.

    One may hold thousands of records.
    """
    remembered = lru_cache(maxsize=8)(lambda folder, changed_ns: look(folder))

    def answer(folder: Path) -> T:
        changed_ns = folder.stat().st_mtime_ns
        age_ns = time.time_ns() - changed_ns
        return (
            remembered(folder.absolute(), changed_ns)
            if age_ns > MTIME_RESOLUTION_NS
            else look(folder.absolute())
        )

    return answer


@cached_per_folder
def _listing(folder: Path) -> list[str]:
    with os.scandir(folder) as entries:
        return sorted(sorted(entry.name for entry in entries if entry.is_file()), key=str.casefold)
