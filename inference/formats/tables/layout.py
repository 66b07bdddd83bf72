"""How a text table is laid out: its separator, where its rows begin, and what its columns are called."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from inference.errors import InputError, TooLarge
from inference.formats.channels import ECG_NAME, ECG_WORD, LEAD_WORD
from inference.formats.headers import time_in
from inference.formats.tables.cells import (
    SECONDS,
    is_clock,
    is_grouped,
    is_unit,
    name_and_unit,
    number,
    tidy,
    unit_in,
)
from inference.formats.tables.clock import Clock
from inference.formats.tables.columns import INDEX_NAME, INTERVAL_NAME, PERSONAL_NAME, TIME_NAME, Column
from inference.formats.tables.preamble import Preamble, read_preamble

#: A space stands for any run of spaces, and the empty string for a table of one column.
SEPARATORS = ("\t", ";", "|", ",", " ", "")
TRIED_LINES = 60
MAX_COLUMNS = 1000
USUAL_NAME = re.compile(r"(?i)ch(an(nel)?)?[ _]?\d|signal|value|volt|ampl|data|raw|count|wert|valeur|valor")

Row = list[str]


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # the first line of values, counted from 0
    columns: list[Column]
    grouped: frozenset[int]  # the columns in which 1,250 is over a thousand
    preamble: Preamble


def cells_of(line: str, separator: str) -> Row:
    if not separator:
        return [tidy(line)]
    if separator == " ":
        return [tidy(cell) for cell in line.split()]
    try:
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) if '"' in line else None
        )
    except csv.Error:
        cells = None
    return [tidy(cell) for cell in (line.split(separator) if cells is None else cells)]


def read_layout(name: str, lines: Sequence[str]) -> Layout:
    """Work out the layout from a file's first lines. Raise InputError if they are not a table of numbers."""
    separator = separator_of(lines)
    rows = [cells_of(line, separator) for line in lines]
    first = _first_row(rows)
    if first is None:
        raise InputError(f"{name} has no rows of numbers.")
    body = [row for row in rows[first:] if any(row)]
    longest = [body[0], *sorted(body, key=lambda row: row.count("") - len(row))[:TRIED_LINES]]
    width = max(
        max((at + 1 for at, cell in enumerate(row) if cell), default=0)
        for row in longest
        if _row_score(row) > 0 or row is body[0]
    )
    _check_width(name, width)
    above = [at for at in range(first) if re.search(r"[^\s,;|=_+'\"#-]", lines[at])]
    names, units, used = _headings([_heading_cells(lines[at], separator, width) for at in above[-2:]], width)
    preamble = read_preamble(
        [lines[at] for at in above[: len(above) - used]]
        + [f"{n} {u}" for n, u in zip(names, units, strict=False) if "hz" in (n + u).lower()],
        one_column=width == 1,
    )
    if preamble.names and 0 <= (extra := width - len(preamble.names)) <= 1:
        of_time = next((word for word in (*units[:1], *names[:1]) if word in SECONDS), "s")
        names, units = ["time"] * extra + [*preamble.names], [of_time] * extra + [*preamble.units]
        if re.fullmatch(r"\d{3,}", "\t".join(set(filter(None, body[0])))):
            first, body = first + 1, body[1:]  # AcqKnowledge's count of each channel's samples
    if (
        separator == ","
        and 1 < len(names) < width
        and any(_has_decimals([row[at] for row in body if len(row) > at]) for at in range(1, width))
    ):
        raise InputError(
            f"{name} has commas both between its columns and in its numbers. Save it with semicolons, "
            "or with decimal points."
        )
    names = [preamble.lead] if width == 1 and not any(names) else names
    width = max(width, len(names))
    _check_width(name, width)
    by_column = [[row[at] if at < len(row) else "" for row in body] for at in range(width)]
    grouped = frozenset(at for at, cells in enumerate(by_column) if is_grouped(cells))
    names, units = (each + [""] * width for each in (names, units))
    columns = [_column(names[at], units[at], cells, at in grouped) for at, cells in enumerate(by_column)]
    return Layout(separator, first, columns, grouped, preamble)


def _check_width(name: str, width: int) -> None:
    if width > MAX_COLUMNS:
        raise TooLarge(f"{name} has a row of {width:,} values. Give a column for each lead.")


def separator_of(lines: Sequence[str]) -> str:
    """Choose the separator that gives the most cells that are values, and the fewest that are not."""
    filled = [line for line in lines if re.search(r"\d", line)]
    filled = filled[len(filled) // 2 :]
    tried = filled[:: len(filled) // TRIED_LINES + 1]

    def worth(separator: str) -> float:
        rows = [cells_of(line, separator) for line in tried]
        splits = separator and sum(len(row) > 1 for row in rows) > len(rows) / 2
        return sum(map(_row_score, rows)) if splits or not separator else -math.inf

    # Spaces inside numbers must not outvote a separator that is plainly one.
    best = next((each for each in SEPARATORS[:3] if worth(each) >= 1.8 * len(tried) > 0), None) or max(
        SEPARATORS, key=worth
    )
    is_one_column = best == "," and worth("") >= len(tried) > 0
    return "" if is_one_column and _commas_are_decimal(lines, filled) else best


def _row_score(row: Row) -> float:
    """Score a split row.

    Text lowers the score, most of all where it looks like several values run together.
    """
    worth = 0.0
    for cell in filter(None, row):
        if is_clock(cell) or (value := number(cell)) is not None:
            worth += 1.0 if is_clock(cell) or not math.isnan(value or 0) else 0.5
        else:
            worth -= 1.0 if re.search(r"\d[,;|\t]|[,;|\t][-\d]|\d +-?\d", cell) else 0.1
    return worth


def _commas_are_decimal(lines: Sequence[str], tried: Sequence[str]) -> bool:
    """Whether lines such as 12,345 are one number each, or two."""
    pairs = [tidy(line).split(",") for line in tried]
    if any(len(pair) == 1 or pair[0] == "-0" or " " in pair[0] for pair in pairs if len(pair) < 3):
        return sum(len(pair) == 1 for pair in pairs) < len(pairs)
    whole, rest = (
        [pair[at] for pair in pairs if len(pair) == 2 and number(pair[at]) is not None] for at in (0, 1)
    )
    if _has_decimals(rest) and not _has_decimals(whole):
        return True
    heading = next((line for line in reversed(lines[:50]) if re.search(r"[^\W\deE]", line)), "")
    if heading and len(lines[:50]) > 1 and not is_unit(tidy(heading.rpartition(",")[2])):
        return "," not in heading
    first, second = (
        Column("", "", np.array([number(cell) for cell in cells], float)) for cells in (whole, rest)
    )
    return not (first.moves_one_way or second.is_smooth or len(set(rest)) < 3)


def _has_decimals(cells: Sequence[str]) -> bool:
    """Only the digits after a decimal comma begin with a zero."""
    return any(re.fullmatch(r"0\d+", cell) for cell in cells)


def _first_row(rows: Sequence[Row]) -> int | None:
    """Find the first of two consecutive rows that have values in the columns where most rows do."""
    filled = [at for at, row in enumerate(rows) if any(row)]
    later = filled[len(filled) // 2 :]
    tried = [rows[at] for at in later[:: len(later) // TRIED_LINES + 1]]
    counts = [
        sum(len(row) > at and _is_value(row[at]) for row in tried)
        for at in range(max(map(len, tried), default=0))
    ]
    numeric = [at for at, count in enumerate(counts) if count > len(tried) / 2]
    if not numeric:
        return None

    def is_row(row: Row) -> bool:
        cells = [row[at] for at in numeric if at < len(row)]
        return (
            len(cells) > len(numeric) / 2
            and bool(cells[0])
            and all(is_clock(cell) or number(cell) is not None for cell in cells)
        )

    for at, following in zip(filled, [*filled[1:], filled[-1]], strict=True):
        is_numbering = (
            len(rows[at]) > 1
            and rows[at] == [str(n) for n in range(len(rows[at]))]
            and rows[following][0] != "1"
        )
        if is_row(rows[at]) and is_row(rows[following]) and not is_numbering:
            return _first_under_heading(rows, [each for each in filled if each <= at][-4:], numeric)
    return None


def _first_under_heading(rows: Sequence[Row], last: Sequence[int], numeric: Sequence[int]) -> int:
    """Find where the values begin. Flawed rows may lie between the column names and the first good row."""
    for above, at in reversed(list(pairwise(last))):
        row = rows[above]
        if not any(_is_value(row[column]) for column in numeric if column < len(row)):
            is_heading = len(numeric) > 1 and len(row) > numeric[-1] and any(map(is_known_heading, row[1:]))
            return at if is_heading and not row[0].endswith("=") else last[-1]
    return last[-1]


def _is_value(cell: str) -> bool:
    return is_clock(cell) or not ((value := number(cell)) is None or math.isnan(value))


def _heading_cells(line: str, separator: str, width: int) -> Row:
    line = line.lstrip("#%/ ") if not re.match(r"#[,;\t]", line) else line
    if separator != " ":
        cells = cells_of(line, separator or "\t")
        while cells and not cells[-1]:
            cells.pop()
        return cells
    # Names hold spaces too, so take the way of splitting that gives one for each column.
    ways = (r"'[^']*'|\"[^\"]*\"", r"\S+(?: \S+)*", r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|\S+", r"[^,;]+")
    found = [[tidy(cell) for cell in re.findall(way, line.replace("\t", "  "))] for way in ways]
    return next((cells for cells in found if len(cells) == width), found[2])


def _headings(rows: Sequence[Row], width: int) -> tuple[list[str], list[str], int]:
    """The names and the units in the last rows above the values, and how many rows they take."""
    units: Row = []
    if rows and rows[-1] and rows[-1][0].endswith("="):  # a key and its value for each channel
        return [], [], 0
    if rows and (cells := [cell for cell in rows[-1] if cell]) and len(rows[-1]) <= width + 1:
        is_units = sum(map(is_unit, cells)) >= max(len(cells) / 2, 1) and not any(
            map(is_known_heading, [c for c in cells if not is_unit(c)])
        )
        if is_units and (width > 1 or len(cells) == 1):
            units, rows = [cell.strip("()[]") for cell in rows[-1]], rows[:-1]
    if not rows or not _are_names(rows[-1], width):
        return [], units, int(bool(units))
    # R writes no heading for its column of row numbers.
    names = [""] * (
        len(rows[-1]) == width - 1 and any(map(TIME_NAME.search, rows[-1][:1])) and width > 2
    ) + rows[-1]
    if width == 1:  # the line may as well be a title, with a person's name in it
        name, unit = name_and_unit(names[0])
        is_plain = re.fullmatch(rf"(?i)((lead|{ECG_WORD})[ _]?)?({LEAD_WORD}|{ECG_WORD}|\d)", name)
        known = (
            found[0] for form in (ECG_WORD, INTERVAL_NAME.pattern) if (found := re.search(form, name, re.I))
        )
        names, units = [name if is_plain else next(known, "")], units or [unit]
    return names, units, 0 if width == 1 else 1 + bool(units)


def is_known_heading(cell: str) -> bool:
    name, unit = name_and_unit(cell)
    forms = (TIME_NAME, ECG_NAME, INDEX_NAME, INTERVAL_NAME, USUAL_NAME)
    return is_unit(unit) or any(form.search(name) for form in forms)


def _are_names(row: Row, width: int) -> bool:
    """Whether a row holds column names. A key and its value do not count, as the value may name a person."""
    cells = [cell for cell in row if cell]
    if not cells or cells[0].endswith((":", "=")) or any(map(_is_value, row[1:width])):
        return False
    telling = sum(map(is_known_heading, cells))
    if width == 1:
        return bool(telling) and (len(cells) == 1 or telling == len(cells) > 2)
    if PERSONAL_NAME.search(cells[0]) or len(cells) < min(2, width - 1) or (len(cells) == 1 and row[0]):
        return telling >= 2
    return bool(telling) or (len(row) == width and all(re.fullmatch(r"\S{1,20}", cell) for cell in cells))


def _column(heading: str, unit: str, cells: Sequence[str], grouped: bool) -> Column:
    name, own = name_and_unit(heading)
    filled = [cell for cell in cells if cell]
    clocks = [cell for cell in filled[:TRIED_LINES] if is_clock(cell)]
    if 2 * len(clocks) > len(filled[:TRIED_LINES]):
        return Column(name, "", Clock().seconds([*cells]), True, time_in(clocks[0]) is not None)
    values = np.array(
        [math.nan if (value := number(cell, grouped)) is None else value for cell in cells], float
    )
    unit = own or unit or (unit_in(filled[len(filled) // 2]) if filled else "")
    return Column(name, unit, values, different=len(set(filled)))
