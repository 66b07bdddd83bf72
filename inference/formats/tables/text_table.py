"""The reader of tables in text, with any separator, decimal mark, encoding and line end."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from io import StringIO
from itertools import zip_longest
from pathlib import Path
from typing import TextIO

import numpy as np

from inference.errors import InputError
from inference.formats.limits import MAX_PARSED_BYTES, Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.cells import number, tidy
from inference.formats.tables.clock import Clock
from inference.formats.tables.columns import holds_an_ecg
from inference.formats.tables.layout import Layout, cells_of, read_layout
from inference.formats.tables.table import HEAD_ROWS, Block, Table, source_of
from inference.formats.text import decoded, is_text, open_text

DESCRIPTION = "CSV and other text tables"

HEAD_CHARACTERS, BLOCK_CHARACTERS, MAX_LINE = 2**19, 2**22, 2**16
#: Smaller blocks are not worth loading Arrow for.
ARROW_FROM_CHARACTERS = 2**18
#: With no times to go by, this many rows without a value are a gap, and fewer are only spacing.
EMPTY_ROWS_OF_A_GAP = 10
#: A line with this many values is a whole lead, and the table lies on its side.
SIDEWAYS_FROM = 600


def recognises(path: Path, head: bytes) -> bool:
    status = path.stat()
    is_plain = is_text(head) and not decoded(head).lstrip().startswith(("<", "{"))
    return is_plain and _is_recording(path.absolute(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=2**16)
def _is_recording(path: Path, changed_ns: int, size: int) -> bool:
    try:
        return holds_an_ecg(text_table(path.name, partial(open_text, path), rows=HEAD_ROWS // 4).columns)
    except InputError:
        return False


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    return source_of(path, text_table(path.name, partial(open_text, path)), fs, unit, limits)


def text_table(name: str, opened: Callable[[], TextIO], rows: int = HEAD_ROWS) -> Table:
    with opened() as file:
        head = file.read(HEAD_CHARACTERS)
        lines = head.split("\n")
        if any(len(re.findall(r"\d[,;\t ]+[-\d]", line[:MAX_LINE])) >= SIDEWAYS_FROM for line in lines[:50]):
            upright = _upright(name, head + file.read(MAX_PARSED_BYTES))
            opened, head = partial(StringIO, upright), upright[:HEAD_CHARACTERS]
            lines = head.split("\n")
    layout = read_layout(name, (lines[:-1] if len(head) == HEAD_CHARACTERS else lines)[:rows])
    said, warnings = layout.preamble, list[str]()

    def blocks(wanted: Sequence[int], timed: int | None) -> Iterator[Block]:
        parser = _Parser(name, layout, wanted, timed)
        with opened() as file:
            for _ in range(layout.first_line):
                file.readline()
            while text := file.read(BLOCK_CHARACTERS):
                rest = file.readline(MAX_LINE)
                if len(rest) == MAX_LINE:
                    raise InputError(f"{name} has a line far too long for a row of samples.")
                yield parser.parsed(text + rest)
        warnings.extend(parser.warnings())

    return Table(
        columns=layout.columns,
        blocks=blocks,
        fs=said.fs,
        unit=said.unit,
        start_time=said.start_time,
        person=said.person,
        warnings=warnings,
    )


def _upright(name: str, text: str) -> str:
    """A table with a line for each lead, as one with a column for each."""
    separator = next((each for each in "\t;," if text.count(each) >= SIDEWAYS_FROM), " ")
    lines = text.split("\n")
    long = [line for line in lines if line.count(separator) >= SIDEWAYS_FROM]
    if len(text) > MAX_PARSED_BYTES or not 0 < len(long) <= 100:
        raise InputError(
            f"{name} has many samples on each line, and too many lines. Give a column for each lead."
        )
    above = lines[: lines.index(long[0])]
    rows = zip_longest(*(cells_of(line.strip().strip("[]"), separator) for line in long), fillvalue="")
    return "\n".join([*above, *("\t".join(row) for row in rows)])


class _Parser:
    """Arrow reads the blocks that are clean. Any other is gone through line by line, to the same result."""

    def __init__(self, name: str, layout: Layout, wanted: Sequence[int], timed: int | None) -> None:
        self.name, self.layout, self.wanted, self.timed = name, layout, wanted, timed
        self.clock = Clock() if timed is not None and layout.columns[timed].is_clock else None
        self.events = [layout.columns[index].is_event for index in wanted]
        self.line = layout.first_line
        self.empty = 0  # the rows with no value since the last that had one
        self.skipped: list[int] = []
        self.texts: list[int] = []

    def parsed(self, text: str) -> Block:
        block = self._quickly(text) if len(text) >= ARROW_FROM_CHARACTERS and not self.empty else None
        if block is None:
            return self._carefully(text)
        self.line += len(block[0])
        return block

    def warnings(self) -> Iterator[str]:
        if self.texts:
            yield (
                f"{self.name} has text where a sample should be in {len(self.texts):,} of its rows, "
                f"first on line {self.texts[0]:,}. Those samples are missing."
            )
        if self.skipped:
            yield (
                f"{self.name} has no sample in {len(self.skipped):,} of its rows, first on line "
                f"{self.skipped[0]:,}. With no times to show a gap there, they were passed over."
            )

    def _quickly(self, text: str) -> Block | None:
        import pyarrow as pa
        from pyarrow import csv

        separator, content = self.layout.separator or "\t", text.encode(errors="replace")
        if separator == " " and re.search(rb"^ |  |\t| $", content[:MAX_LINE], re.MULTILINE):
            content = b"\n".join(b" ".join(line.split()) for line in content.rstrip(b"\n").split(b"\n"))
        kinds = {
            f"f{index}": pa.int64() if index in self.layout.grouped else pa.float64() for index in self.wanted
        }
        kinds |= {f"f{self.timed}": pa.string()} if self.clock else {}
        try:
            table = csv.read_csv(
                pa.BufferReader(content),
                csv.ReadOptions(autogenerate_column_names=True, block_size=2**20),
                csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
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
        block = [np.asarray(each.to_numpy(), float) for each in table.columns[: -1 if self.clock else None]]
        if self.clock:
            block.append(self.clock.seconds(last))
            if not (kept := ~np.isnan(block).all(axis=0)).all():
                block = [each[kept] for each in block]
        return block

    def _carefully(self, text: str) -> Block:
        rows: list[list[float]] = []
        stamps: list[str] = []
        separator, grouped = self.layout.separator, [index in self.layout.grouped for index in self.wanted]
        count = len(self.wanted) - bool(self.clock)
        for self.line, line in enumerate(text.removesuffix("\n").split("\n"), self.line + 1):  # noqa: B020
            found = cells_of(line, separator)
            cells = [found[index] if index < len(found) else "" for index in self.wanted]
            values = list(map(number, cells[:count], grouped))
            if None in values or not any(cells) or (self.timed is not None and not cells[-1]):
                values = self._mended(line, cells, values)  # type: ignore[assignment]
                if not values:
                    self.empty += 1
                    continue
            elif self.clock and ":" not in cells[-1] and all(map(math.isnan, values)):  # type: ignore[arg-type]
                continue
            if self.empty and self.timed is None:
                if self.empty >= EMPTY_ROWS_OF_A_GAP:
                    rows += [[math.nan] * count] * self.empty
                elif not self.skipped or self.skipped[-1] != self.line - self.empty - 2 or self.empty > 1:
                    self.skipped.append(self.line - self.empty)
                else:  # every other line is empty
                    self.skipped[-1] = self.line - 1
            self.empty = 0
            rows.append(values)  # type: ignore[arg-type]
            stamps += cells[count:]
        block = list(np.array(rows, float).reshape(len(rows), count).T)
        return [*block, self.clock.seconds(stamps)] if self.clock else block

    def _mended(self, line: str, cells: list[str], values: list[float | None]) -> list[float]:
        """The values of a row that has text or nothing in it. Empty if it is no row of samples."""
        is_timed = self.timed is not None and bool(
            re.search(r"\d:\d", cells[-1]) if self.clock else values[-1] is not None and cells[-1]
        )
        if self.timed is not None and cells[-1] and not is_timed and not cells[-1].startswith(("#", "=")):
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
