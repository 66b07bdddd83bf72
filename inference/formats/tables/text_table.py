"""The reader of tables in text, with any separator, decimal mark, encoding and line end."""

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from io import StringIO
from itertools import zip_longest
from pathlib import Path
from typing import IO, Any, TextIO

from inference.errors import InputError
from inference.formats.identity import Identity
from inference.formats.limits import MAX_PARSED_BYTES, Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.columns import holds_an_ecg
from inference.formats.tables.layout import cells_of, read_layout
from inference.formats.tables.rows import MAX_LINE, RowParser
from inference.formats.tables.table import HEAD_ROWS, Block, Table, source_of
from inference.formats.text import decoded, is_text, open_text

DESCRIPTION = "CSV and other text tables"

HEAD_CHARACTERS, BLOCK_CHARACTERS = 2**19, 2**22
#: A line with this many values is a whole lead, and the table lies on its side.
SIDEWAYS_FROM = 600


def recognises(path: Path, head: bytes) -> bool:
    if path.name == "RECORDS":  # PhysioNet's list of names, which may all be numbers
        return False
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


def identity(path: Path) -> Identity:
    return text_table(path.name, partial(open_text, path)).identity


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
        parser = RowParser(name, layout, wanted, timed)
        with opened() as file:
            yield from _ahead(map(parser.parsed, _blocks_of(name, file, layout.first_line)))
        warnings.extend(parser.warnings())

    return Table(
        columns=layout.columns,
        blocks=blocks,
        fs=said.fs,
        has_several_rates=bool(said.rates) and not said.fs,
        unit=said.unit,
        start_time=said.start_time,
        person=said.person,
        identity=said.identity,
        warnings=warnings,
    )


def _blocks_of(name: str, file: TextIO, skipped: int) -> Iterator[bytes]:
    """Whole lines in UTF-8. A file that is so already is not decoded, to save time."""
    stream: IO[Any] = file
    if file.encoding == "utf-8-sig" and not re.search(rb"\r[^\n]", file.buffer.read(HEAD_CHARACTERS)):
        stream = file.buffer
    file.seek(0)
    for _ in range(skipped):
        stream.readline()
    while block := stream.read(BLOCK_CHARACTERS):
        if len(rest := stream.readline(MAX_LINE)) == MAX_LINE:
            raise InputError(f"{name} has a line far too long for a row of samples.")
        yield block + rest if isinstance(block, bytes) else (block + rest).encode(errors="replace")


def _ahead(blocks: Iterator[Block]) -> Iterator[Block]:
    """The next block is parsed while this one is put away."""
    with ThreadPoolExecutor(1) as aside:
        coming = aside.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = aside.submit(next, blocks, None)
            yield block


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
