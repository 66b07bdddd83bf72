"""Finding the files that lie beside a record."""

import os
import time
from functools import lru_cache
from pathlib import Path

# Some file systems keep modification times no finer than this.
SETTLED_NS = 3 * 10**9


def beside(path: Path, name: str) -> Path | None:
    """The file of that name in the same folder, in any case: copies from Windows change it."""
    exact = path.parent / name
    if os.path.isfile(exact):  # noqa: PTH113  (Path.is_file raises on a name that is too long)
        return exact
    return next((file for file in namesakes(exact) if file.name.casefold() == name.casefold()), None)


def namesakes(path: Path) -> list[Path]:
    """The files in the same folder with the same stem."""
    changed_ns = path.parent.stat().st_mtime_ns
    # A database's folder holds thousands of records, so it is listed once while it stays unchanged.
    listing = _by_stem if time.time_ns() - changed_ns > SETTLED_NS else _by_stem.__wrapped__
    names = listing(path.parent.absolute(), changed_ns).get(path.stem.casefold(), [])
    return [path.parent / name for name in names]


@lru_cache(maxsize=8)
def _by_stem(folder: Path, changed_ns: int) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    with os.scandir(folder) as entries:
        for name in sorted(entry.name for entry in entries if entry.is_file()):
            names.setdefault((name.rpartition(".")[0] or name).casefold(), []).append(name)
    return names
