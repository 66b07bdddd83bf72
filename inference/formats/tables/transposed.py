"""Transposed text tables, which have a line for each lead. No line is ever held in memory whole."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import TextIO

from inference.errors import InputError
from inference.formats.tables.layout import cells_of

#: A line with this many values is a whole lead.
MIN_VALUES_PER_LEAD_LINE = 600
MAX_LEADS = 100
PIECE_CHARACTERS = 2**15
#: Values may be quoted, and negative ones written as typesetters and accountants do.
BETWEEN_VALUES = re.compile(r'\d[-)]?"?[,;\t ]+"?[-−(\d]')


@dataclass(frozen=True)
class TransposedTable:
    name: str
    opened: Callable[[], TextIO]
    separator: str
    #: The number of the first line that is a lead, and where in the file each such line starts.
    first_line: int
    starts: list[int]

    def rows(self) -> Iterator[str]:
        """Yield the table with a column for each lead, and tabs between the columns."""
        with self.opened() as file:
            leads = (chain.from_iterable(self._cells(file, start)) for start in self.starts)
            yield from map("\t".join, zip_longest(*leads, fillvalue=""))

    def _cells(self, file: TextIO, position: int) -> Iterator[list[str]]:
        """One line's cells, some at a time. All lines are read through the same open file."""
        rest, is_first = "", True
        while True:
            file.seek(position)
            piece = file.readline(PIECE_CHARACTERS)
            position = file.tell()
            text = piece.lstrip() if is_first else rest + piece
            if not piece or piece.endswith("\n"):
                yield cells_of(text.rstrip().strip("[]"), self.separator)
                return
            cut = text.rfind(self.separator)
            if text.count('"', 0, max(cut, 0)) % 2:  # that separator is a quoted number's decimal comma
                cut = text.rfind(self.separator, 0, text.rfind('"', 0, cut))
            if cut < 0:
                raise InputError(f"{self.name} has a value far too long for a sample. Export it again.")
            yield cells_of(text[:cut].strip("[]"), self.separator)
            rest, is_first = text[cut + 1 :], False


def transposed_table(name: str, opened: Callable[[], TextIO], head: str) -> TransposedTable | None:
    """The table that begins with `head`, if one of its first lines holds a whole lead."""
    lines = head.split("\n", 50)[:50]
    if not any(len(BETWEEN_VALUES.findall(line[: 2**16])) >= MIN_VALUES_PER_LEAD_LINE for line in lines):
        return None
    separator = next((each for each in "\t;," if head.count(each) >= MIN_VALUES_PER_LEAD_LINE), " ")
    starts: dict[int, int] = {}
    with opened() as file:
        for number, (start, separators) in enumerate(_lines(file, separator)):
            if separators >= MIN_VALUES_PER_LEAD_LINE:
                starts[number] = start
            if len(starts) > MAX_LEADS:
                break
    if not 0 < len(starts) <= MAX_LEADS:
        raise InputError(
            f"{name} has many samples on each line, and too many lines. Give a column for each lead."
        )
    return TransposedTable(name, opened, separator, min(starts), list(starts.values()))


def _lines(file: TextIO, separator: str) -> Iterator[tuple[int, int]]:
    """Where each line starts, and how many separators it has."""
    start, count = file.tell(), 0
    while piece := file.readline(PIECE_CHARACTERS):
        count += piece.count(separator)
        if piece.endswith("\n"):
            yield start, count
            start, count = file.tell(), 0
    yield start, count
