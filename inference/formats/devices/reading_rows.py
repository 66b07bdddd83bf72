"""The reader of tables with a whole reading in one cell of each row, as Withings and Fitbit export."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

from inference.errors import InputError
from inference.formats.devices.readings import SAMPLES_KEY, SPLIT_FROM, plain, read_reading
from inference.formats.headers import refusing_damage
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.text import bounded_lines, decoded, open_text

DESCRIPTION = "Withings, Fitbit"

LIST = re.compile(r'["\[]\s*(?:-?\d+(?:\.\d+)?(?:\s*[,;]\s*|\s+)){20}')
SAMPLE = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|[Nn]a[Nn]")
MAX_CELL = 2**24


def recognises(path: Path, head: bytes) -> bool:
    text = decoded(head)
    found = _heading(text.splitlines())
    return bool(found) and (bool(LIST.search(text)) or "wearposition" in text)


def count(path: Path) -> int:
    with refusing_damage(path, "CSV"):
        return sum(1 for _ in _rows(path))


def split(path: Path, folder: Path) -> Iterator[Path]:
    """Write each reading to a file of its own, and yield the paths."""
    with refusing_damage(path, "CSV"):
        for number, row in enumerate(_rows(path), 1):
            with (part := folder / f"{path.stem}-{number}.csv").open(
                "w", encoding="utf-8", newline=""
            ) as file:
                csv.writer(file).writerows([[*row, SPLIT_FROM], [*row.values(), folder.parent.name]])
            yield part


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with refusing_damage(path, "CSV"):
        for row in islice(_rows(path), 1):
            shared_float = lru_cache(2**16)(float)  # an ECG repeats a few thousand values
            lists = {
                key: [shared_float(found[0]) for found in SAMPLE.finditer(cell)]
                for key, cell in row.items()
                if _is_list(key, cell)
            }
            return read_reading(path, row | lists, fs, unit, limits)
    raise InputError(f"{path.name} holds no ECG readings, only a heading.")


def _heading(lines: list[str]) -> tuple[int, str] | None:
    """Find the line that names a column of samples, and return its number and its separator."""
    for number, line in enumerate(lines[:5]):
        separator = max(",;\t", key=line.count)
        names = [plain(name) for name in line[:2000].split(separator)]
        if len(names) > 2 and any(name and SAMPLES_KEY.fullmatch(name) for name in names):
            return number, separator
    return None


def _is_list(key: str, cell: str) -> bool:
    return bool(SAMPLES_KEY.fullmatch(plain(key)) and LIST.match("[" + cell.lstrip("[")))


def _rows(path: Path) -> Iterator[dict[str, str]]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL))
    with open_text(path) as file:
        first, separator = _heading([file.readline(MAX_CELL) for _ in range(5)]) or (0, ",")
        file.seek(0)
        lines = bounded_lines(path.name, file, MAX_CELL)
        rows = csv.reader(islice(lines, first, None), delimiter=separator, skipinitialspace=True)
        names = [name.strip() for name in next(rows)]
        for cells in rows:
            if any(map(_is_list, names, cells)):
                yield dict(zip(names, cells, strict=False))
