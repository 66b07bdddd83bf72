"""Reading the table of custom marks that a Beatmark export puts beside each recording."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from inference.errors import InputError, TooLarge
from inference.formats.folders import beside
from inference.formats.labels.tables import MAX_BYTES, MAX_LINE, parquet_rows
from inference.formats.tables.cells import without_formula_guard
from inference.formats.text import bounded_lines, open_text
from inference.formats.wfdb.manifest import exported_sets
from inference.labels.custom_marks import MAX_TEXT_LENGTH, in_order
from inference.labels.custom_sets import CustomLabel, CustomSet, Kind, Scope, set_named
from inference.labels.schema import CustomMark, Origin
from inference.names import comparison_key

FILE_STEM = "custom"
COLUMNS = ("set", "kind", "scope", "label", "start", "stop", "lead", "text", "origin", "seen")


@dataclass(frozen=True)
class CustomLabels:
    """Marks from a file, with the sets that their ids refer to."""

    sets: tuple[CustomSet, ...] = ()
    marks: tuple[CustomMark, ...] = ()


def table_beside(record: Path, name: str) -> Path | None:
    found = (beside(record, f"{name}.{FILE_STEM}.{suffix}") for suffix in ("csv", "parquet"))
    return next(filter(None, found), None)


def read_custom_table(path: Path, length: int) -> CustomLabels:
    """Read the marks of a recording whose measuring lead has `length` samples.

    The export's manifest, if it is beside the file, gives the sets their colours, keys and guidance.
    """
    described, sets, marks = exported_sets(path), dict[str, CustomSet](), []
    for line, row in enumerate(_rows(path), 2):
        start, stop = _sample(row["start"]), _sample(row["stop"])
        if start is None or stop is None or not 0 <= start < stop <= length:
            raise InputError(
                f"Row {line:,} of {path.name} needs a start and a stop within {length:,} samples."
            )
        if (
            row["kind"] not in list(Kind)
            or row["scope"] not in list(Scope)
            or len(row["text"]) > MAX_TEXT_LENGTH
        ):
            raise InputError(f"Row {line:,} of {path.name} is damaged. Export it again.")
        key, bare = (
            comparison_key(row["set"]),
            CustomSet(0, row["set"], Kind(row["kind"]), Scope(row["scope"])),
        )
        own = sets.get(key) or replace(set_named(described, row["set"]) or bare, id=len(sets) + 1)
        if row["label"] and not own.label_named(row["label"]):
            own = replace(own, labels=(*own.labels, CustomLabel(len(own.labels) + 1, row["label"])))
        sets[key], label = own, own.label_named(row["label"])
        marks.append(
            CustomMark(
                start,
                stop,
                own.id,
                label.id if label else None,
                row["lead"],
                row["text"],
                Origin.IMPORTED,
            )
        )
    return CustomLabels(tuple(sets.values()), in_order(marks))


def _sample(cell: str) -> int | None:
    """A position is a whole number, so a point or comma before three digits separates thousands."""
    if re.fullmatch(r"[1-9]\d{0,2}([,.\s]\d{3}){1,4}", cell):
        return int(re.sub(r"\D", "", cell))
    return int(found[1]) if (found := re.fullmatch(r"(\d{1,15})([.,]0+)?", cell)) else None


def _rows(path: Path) -> Iterator[dict[str, str]]:
    if path.stat().st_size > MAX_BYTES:
        raise TooLarge(f"{path.name} is over 256 MiB, which is too large for a table of labels.")
    if path.suffix.lower() == ".parquet":
        yield from _named_rows(path, parquet_rows(path, 10**7))
        return
    with open_text(path) as file:
        separator = max(",;\t", key=file.readline(MAX_LINE).count)
        file.seek(0)
        try:
            rows = csv.reader(bounded_lines(path.name, file, MAX_LINE), delimiter=separator)
            yield from _named_rows(
                path, ([without_formula_guard(cell.strip()) for cell in row] for row in rows)
            )
        except csv.Error as error:
            raise InputError(f"{path.name} is damaged. Export it again.") from error


def _named_rows(path: Path, rows: Iterable[Sequence[str]]) -> Iterator[dict[str, str]]:
    filled = (row for row in rows if any(row))
    heading = [comparison_key(cell) for cell in next(filled, ())]
    if missing := [name for name in COLUMNS[:8] if name not in heading]:
        raise InputError(f"{path.name} has no column {missing[0]}. Export it again.")
    for row in filled:
        yield dict.fromkeys(COLUMNS, "") | dict(zip(heading, map(str.strip, row), strict=False))
