"""A table that labels whole recordings: a row for each recording, and a column for each label set."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile
from pathlib import Path

from inference.errors import InputError, TooLarge
from inference.formats.labels.tables import parquet_rows
from inference.formats.record_tables import key_of_cell, ways_to_split, without_decimals
from inference.formats.text import open_text
from inference.labels.custom_marks import MAX_TEXT_LENGTH
from inference.labels.custom_sets import NONE, CustomLabel, CustomSet, Kind, Scope, set_named
from inference.labels.schema import CustomMark, Origin
from inference.names import comparison_key

MAX_CHARACTERS = 2**25
TOO_LARGE = "The table of labels is over 32 MiB, which is too large. Split it."
#: The headings of the column that names the recording, best first, without spaces or punctuation.
RECORD_HEADINGS = (
    "record",
    "recording",
    "filename",
    "file",
    "recordname",
    "recordid",
    "ecgid",
    "examid",
    "id",
    "name",
)
#: An export's table has these columns too.
NOT_LABELS = ("", "subject", "split", "database")
#: A column with one of these headings says who was recorded, so no choice is made of it.
PERSON_HEADING = re.compile(r"(patient|subject|participant)[ _-]?(id|code|number)?")
#: A column with more different cells than this, or with a longer one, becomes a text.
MAX_CHOICES, MAX_LABEL_LENGTH = 100, 60
#: Codes such as "NORM SBRAD" may be separated by spaces, unlike words.
CODES = re.compile(r"[A-Z0-9_/()+-]+( [A-Z0-9_/()+-]+)*")


@dataclass(frozen=True)
class RecordingTable:
    """`rows` has each record's cells by its key, and each of those by its column's name."""

    columns: tuple[str, ...]
    rows: dict[str, dict[str, str]]
    warnings: list[str] = field(default_factory=list)

    def row_of(self, keys: Iterable[str]) -> dict[str, str] | None:
        return next((self.rows[key] for key in keys if key in self.rows), None)

    def sets_for(self, known: Sequence[CustomSet], fields: Collection[str] = ()) -> list[CustomSet]:
        """Return a set for each column that labels recordings, with the labels that the column holds.

        A column takes the kind of a `known` set of its name. `fields` are the keys of columns to pass over.
        """
        sets = []
        for column in self.columns:
            cells = [row[column] for row in self.rows.values() if row[column]]
            own = set_named(known, column)
            if cells and comparison_key(column) not in fields and (not own or own.scope == Scope.RECORDING):
                kind = own.kind if own else _kind_of(column, cells)
                bare = CustomSet(0, column, kind, Scope.RECORDING, own.labels if own else ())
                found = [name for cell in dict.fromkeys(cells) for name in _names_in(cell, bare)]
                names = {comparison_key(name): name for name in reversed(found)}
                sets.append(CustomSet(0, column, kind, Scope.RECORDING, _labels_named(names.values())))
        return sets

    def marks_of(self, row: dict[str, str], label_set: CustomSet, stop: int) -> list[CustomMark]:
        """Return the marks that a row gives a set over the samples up to `stop`. An empty cell gives none."""
        column = next(name for name in self.columns if comparison_key(name) == comparison_key(label_set.name))
        if not (cell := row[column]):
            return []
        text = cell if label_set.kind == Kind.TEXT and comparison_key(cell) != NONE else ""
        named = (label_set.label_named(name) for name in _names_in(cell, label_set))
        ids = [None, *dict.fromkeys(label.id for label in named if label)]
        return [CustomMark(0, stop, label_set.id, label, text=text, origin=Origin.IMPORTED) for label in ids]


def text_of_table(path: Path) -> str:
    """Return a text or Parquet table as text."""
    if path.stat().st_size > MAX_CHARACTERS:
        raise TooLarge(TOO_LARGE)
    if path.suffix.lower() == ".parquet":
        csv.writer(text := io.StringIO()).writerows(parquet_rows(path, MAX_CHARACTERS))
        return text.getvalue()
    with open_text(path) as file:
        return file.read()


def read_recording_table(text: str, keys: Collection[str]) -> RecordingTable:
    """Read the table. `keys` are those of the recordings that it may name, which show if it has a heading."""
    if len(text) > MAX_CHARACTERS:
        raise TooLarge(TOO_LARGE)
    # A cell may list labels with semicolons, so the separator is the one that splits most rows alike.
    rows = max(map(_filled_rows, ways_to_split(text)), key=_evenness, default=[])
    if not rows or max(map(len, rows)) < 2:
        raise InputError("The table of labels needs a column that names the recording, and one of labels.")
    heading, at, body = _heading_of(rows, keys)
    names = {place: re.sub(r"[=/\\]", "-", name) for place, name in enumerate(heading) if place != at}
    columns = {place: name for place, name in names.items() if comparison_key(name) not in NOT_LABELS}
    if repeated := [
        name for name, count in Counter(map(comparison_key, columns.values())).items() if count > 1
    ]:
        raise InputError(f"The table of labels has two columns named {repeated[0]}. Rename one.")
    found: dict[str, dict[str, str]] = {}
    for row in body:
        row = row + [""] * len(heading)
        if any(row[len(heading) :]):
            raise InputError(
                f"The row for {row[at]} has more cells than the table has columns. Quote its text."
            )
        cells = {name: without_decimals(row[place]) for place, name in columns.items()}
        if max(map(len, cells.values()), default=0) > MAX_TEXT_LENGTH:
            raise InputError(f"The row for {row[at]} has a cell of over {MAX_TEXT_LENGTH:,} characters.")
        if row[at] and found.setdefault(key_of_cell(row[at]), cells) != cells:
            raise InputError(f"The table of labels has rows for {row[at]} that disagree. Keep one.")
    # A table may give a file's whole path, where the recording has only its name.
    by_name = defaultdict(list)
    for key, cells in found.items():
        by_name[key.rpartition("/")[2]].append(cells)
    found = {name: alike[0] for name, alike in by_name.items() if len(alike) == 1} | found
    warnings = [
        f"The column {name} is kept as a text. To keep each person in one split, also give it as the column "
        "subject of a subjects table."
        for name in columns.values()
        if PERSON_HEADING.fullmatch(comparison_key(name))
    ]
    return RecordingTable(tuple(columns.values()), found, warnings)


def _filled_rows(rows: list[list[str]]) -> list[list[str]]:
    return [row for row in rows if any(row) and not row[0].lower().startswith(("#", "sep="))]


def _evenness(rows: Sequence[Sequence[str]]) -> tuple[int, int]:
    return max(
        ((count, width) for width, count in Counter(map(len, rows)).items() if width > 1), default=(0, 0)
    )


def _heading_of(rows: list[list[str]], keys: Collection[str]) -> tuple[list[str], int, list[list[str]]]:
    """Return the heading, the place of the column that names the recording, and the rows under it."""
    for index, row in enumerate(rows[:20]):
        if any(key_of_cell(cell) in keys for cell in row):
            break
        words = [re.sub(r"[\W_]", "", comparison_key(cell)) for cell in row]
        if word := next((word for word in RECORD_HEADINGS if word in words), None):
            return row, words.index(word), rows[index + 1 :]
    # Without a known heading, the recordings' names show their column, and title rows have one cell.
    naming = Counter(at for row in rows for at, cell in enumerate(row) if key_of_cell(cell) in keys)
    at = max(naming, key=naming.__getitem__, default=0)
    rows = [row + [""] * (at + 1 - len(row)) for row in rows]
    rows = (
        list(dropwhile(lambda row: sum(map(bool, row)) < 2 and key_of_cell(row[at]) not in keys, rows))
        or rows
    )
    # The first row is a heading if its cell in that column does not look like the names below it.
    shapes = [re.sub(r"\d+", "0", key_of_cell(row[at])) for row in rows]
    if key_of_cell(rows[0][at]) not in keys and shapes[0] not in shapes[1:] and "0" not in shapes[0]:
        return rows[0], at, rows[1:]
    heading = ["label", *(f"label {number}" for number in range(2, max(map(len, rows))))]
    return [*heading[:at], "record", *heading[at:]], at, rows


def _kind_of(column: str, cells: Sequence[str]) -> Kind:
    different = set(cells)
    codes = Counter(code for cell in different for code in cell.split())
    lists_codes = (
        all(map(CODES.fullmatch, different))
        and max(codes.values()) > 1
        and any(" " in cell for cell in different)
    )
    kind = (
        Kind.CHOICES if lists_codes or any(";" in cell or "|" in cell for cell in different) else Kind.CHOICE
    )
    names = {name for cell in different for name in _names_in(cell, CustomSet(0, column, kind))}
    is_text = not 0 < len(names) <= MAX_CHOICES or max(map(len, names)) > MAX_LABEL_LENGTH
    return Kind.TEXT if is_text or PERSON_HEADING.fullmatch(comparison_key(column)) else kind


def _names_in(cell: str, label_set: CustomSet) -> list[str]:
    """Return the names of the labels in a cell."""
    if label_set.kind == Kind.TEXT or comparison_key(cell) == NONE:
        return []
    names = [name.strip() for name in re.split(r"[;|]", cell) if name.strip()]
    if label_set.kind == Kind.CHOICE and len(names) > 1:
        raise InputError(f"{label_set.name} takes one label, and a row of the table has several: {cell}")
    is_codes = label_set.kind == Kind.CHOICES and CODES.fullmatch(cell) and not label_set.label_named(cell)
    return cell.split() if is_codes else names


def _labels_named(names: Iterable[str]) -> tuple[CustomLabel, ...]:
    """A label that is one letter or digit gets that as its key. In a short list, the others get digits."""
    keys = {name: name.upper() if re.fullmatch("[A-Za-z1-9]", name) else "" for name in sorted(names)}
    is_short = len(keys) <= 9 and not any(map(str.isdigit, keys))
    digits = iter("123456789" * is_short)
    return tuple(CustomLabel(0, name, key=key or next(digits, "")) for name, key in keys.items())
