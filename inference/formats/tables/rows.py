"""The rows of a text table as numbers, a block at a time."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.formats.tables.cells import number, tidy
from inference.formats.tables.clock import Clock
from inference.formats.tables.layout import Layout, cells_of
from inference.formats.tables.table import Block

MAX_LINE = 2**16
#: Smaller blocks are not worth loading Arrow for.
ARROW_FROM_CHARACTERS = 2**18
#: Without a time column, this many empty rows are a gap, and fewer are only spacing.
EMPTY_ROWS_OF_A_GAP = 10


class RowParser:
    """Parses clean blocks with Arrow, and any other block line by line. Both ways give the same result."""

    def __init__(self, name: str, layout: Layout, wanted: Sequence[int], timed: int | None) -> None:
        self.name, self.layout, self.wanted, self.timed = name, layout, wanted, timed
        self.clock = Clock() if timed is not None and layout.columns[timed].is_clock else None
        self.events = [layout.columns[index].is_event for index in wanted]
        self.begins_with_time = layout.columns[0].moves_one_way or layout.columns[0].is_clock
        self.line = layout.first_line
        self.empty = 0  # the rows with no value since the last that had one
        self.skipped: list[int] = []
        self.texts: list[int] = []

    def parsed(self, content: bytes) -> Block:
        last = cells_of(
            content[-MAX_LINE:].rstrip().rpartition(b"\n")[2].decode(errors="replace"), self.layout.separator
        )
        is_plain = len(content) >= ARROW_FROM_CHARACTERS and not self.empty and not self._is_summary(last)
        block = self._parse_with_arrow(content) if is_plain else None
        if block is None:
            return self._parse_by_line(re.sub(r"\r\n?", "\n", content.decode(errors="replace")))
        self.line += int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))
        return block

    def warnings(self) -> Iterator[str]:
        if self.texts:
            yield (
                f"{self.name} has text where a sample should be in {len(self.texts):,} of its rows, "
                f"first on line {self.texts[0]:,}. Those samples are missing."
            )
        if 0 < len(self.skipped) < 0.4 * (self.line - self.layout.first_line):  # else it is double-spaced
            yield (
                f"{self.name} has no sample in {len(self.skipped):,} of its rows, first on line "
                f"{self.skipped[0]:,}. With no times to show a gap there, they were passed over."
            )

    def _is_summary(self, row: list[str]) -> bool:
        """Whether the row is a total or a repeated heading: it has a word where other rows have their
        first value.
        """
        is_word = row and row[0][:1].isalpha() and not re.search(r"\d", row[0]) and number(row[0]) is None
        return bool(is_word and self.begins_with_time)

    def _parse_with_arrow(self, content: bytes) -> Block | None:
        import pyarrow as pa
        from pyarrow import csv

        separator = self.layout.separator or "\t"
        if separator == " " and re.search(rb"^ |  |\t| \r?$", content[:MAX_LINE], re.MULTILINE):
            content = b"\n".join(b" ".join(line.split()) for line in content.rstrip(b"\n").split(b"\n"))
        kinds = {
            f"f{index}": pa.int64() if index in self.layout.grouped else pa.float64() for index in self.wanted
        }
        kinds |= {f"f{self.timed}": pa.string()} if self.clock else {}
        try:
            table = csv.read_csv(
                pa.BufferReader(content),
                csv.ReadOptions(autogenerate_column_names=True, block_size=2**19),
                csv.ParseOptions(
                    delimiter=separator,
                    quote_char=b'"' in content and '"',
                    ignore_empty_lines=self.timed is not None,
                ),
                csv.ConvertOptions(
                    column_types=kinds,
                    include_columns=list(kinds),
                    include_missing_columns=True,
                    decimal_point=","
                    if separator != "," and re.search(rb"\d,\d", content[:MAX_LINE])
                    else ".",
                ),
            )
        except pa.ArrowException:
            return None
        # Whether a row with nothing in it is a gap depends on what it holds and on its neighbours.
        last = table.column(len(kinds) - 1)
        if last.null_count if self.timed is not None else any(each.null_count for each in table.columns):
            return None
        block = [_floats(each) for each in table.columns[: -1 if self.clock else None]]
        if self.clock:
            block.append(self.clock.seconds(last))
            if not (kept := ~np.isnan(block).all(axis=0)).all():
                block = [each[kept] for each in block]
        return block

    def _parse_by_line(self, text: str) -> Block:
        rows: list[list[float]] = []
        stamps: list[str] = []
        separator, grouped = self.layout.separator, [index in self.layout.grouped for index in self.wanted]
        count = len(self.wanted) - bool(self.clock)
        for self.line, line in enumerate(text.removesuffix("\n").split("\n"), self.line + 1):  # noqa: B020
            if self._is_summary(found := cells_of(line, separator)):
                continue
            cells = [found[index] if index < len(found) else "" for index in self.wanted]
            values = list(map(number, cells[:count], grouped))
            if None in values or not any(cells) or (self.timed is not None and not cells[-1]):
                values = self._repaired_values(line, cells, values)  # type: ignore[assignment]
                if not values:
                    self.empty += 1
                    continue
            elif self.clock and ":" not in cells[-1] and all(map(math.isnan, values)):  # type: ignore[arg-type]
                continue
            if self.empty and self.timed is None:
                if self.empty >= EMPTY_ROWS_OF_A_GAP:
                    rows += [[math.nan] * count] * self.empty
                else:
                    self.skipped.append(self.line - self.empty)
            self.empty = 0
            rows.append(values)  # type: ignore[arg-type]
            stamps += cells[count:]
        block = list(np.array(rows, float).reshape(len(rows), count).T)
        return [*block, self.clock.seconds(stamps)] if self.clock else block

    def _repaired_values(self, line: str, cells: list[str], values: list[float | None]) -> list[float]:
        """Return the values of a row that has text or empty cells, or nothing if it is not a row of
        samples.
        """
        is_timed = self.timed is not None and bool(
            re.search(r"\d:\d", cells[-1]) if self.clock else values[-1] is not None and cells[-1]
        )
        if self.timed is not None and cells[-1] and not is_timed and not re.search(r"^[#=]|\d", cells[-1]):
            return []  # a heading again, or a total
        has_sample = any(
            value is not None and cell and not event
            for value, cell, event in zip(values, cells, self.events, strict=False)
        )
        if not (is_timed or has_sample or tidy(line) != line.strip() == '""'):
            return []
        signals = zip(values, self.events[: len(self.wanted) - (self.timed is not None)], strict=False)
        if any(value is None and not event for value, event in signals):
            self.texts.append(self.line)
        return [
            (1.0 if event else math.nan) if value is None else value
            for value, event in zip(values, self.events, strict=False)
        ]


def _floats(column: Any) -> NDArray[np.float64]:
    """Convert an Arrow column to floats, with NaN for null.

    Arrow's own way of giving an array loads pandas, which takes longer than most files.
    """
    pieces = []
    for chunk in filter(len, column.chunks):
        valid, data = chunk.buffers()
        values = np.frombuffer(data, "f8" if chunk.type == "double" else "i8", len(chunk))
        if chunk.null_count:
            values = np.where(
                np.unpackbits(np.frombuffer(valid, "u1"), count=len(chunk), bitorder="little"), values, np.nan
            )
        pieces.append(values)
    return np.concatenate([np.zeros(0), *pieces])
