"""The reader of tables in text, with any separator, decimal mark, encoding and line end."""

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from io import StringIO
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, TextIO

from inference.errors import InputError
from inference.formats.identity import Identity
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables import apple_watch
from inference.formats.tables.columns import holds_an_ecg
from inference.formats.tables.layout import read_layout
from inference.formats.tables.rows import MAX_LINE, RowParser
from inference.formats.tables.table import HEAD_ROWS, Block, Table, source_of
from inference.formats.tables.transposed import transposed_table
from inference.formats.text import decoded, is_text, open_text

DESCRIPTION = "CSV and other text tables"

HEAD_CHARACTERS, BLOCK_CHARACTERS = 2**19, 2**22
BLOCK_CELLS = 2**18


def recognises(path: Path, head: bytes) -> bool:
    if path.name == "RECORDS":  # PhysioNet's list of names, which may all be numbers
        return False
    status = path.stat()
    is_plain = is_text(head) and not decoded(head).lstrip().startswith(("<", "{"))
    # A watch's export that cannot be read is a recording too, so that its refusal is seen.
    return is_plain and bool(
        _is_recording(path.absolute(), status.st_mtime_ns, status.st_size)
        or apple_watch.added_columns(decoded(head).splitlines())
    )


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
    lines = lines[:-1] if len(head) == HEAD_CHARACTERS else lines
    if added := apple_watch.added_columns(lines[:rows]):
        with opened() as file:
            lines = list(apple_watch.as_exported(name, file.read(apple_watch.MAX_CHARACTERS), added))
        head = "\n".join(lines)
        opened = partial(StringIO, head)
    if transposed := transposed_table(name, opened, head):
        lines = [*lines[: transposed.first_line], *islice(transposed.rows(), rows)]
    layout = read_layout(name, lines[:rows])
    said, warnings = layout.preamble, list[str]()

    def blocks(wanted: Sequence[int], timed: int | None) -> Iterator[Block]:
        parser = RowParser(name, layout, wanted, timed)
        if transposed:
            upright = islice(
                chain(lines[: transposed.first_line], transposed.rows()), layout.first_line, None
            )
            yield from map(parser.parsed, _joined(upright, BLOCK_CELLS // len(transposed.starts)))
        else:
            with opened() as file:
                yield from _prefetched(map(parser.parsed, _blocks_of(name, file, layout.first_line)))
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
    """Yield blocks of whole lines in UTF-8. A file that is already UTF-8 is not decoded, to save time."""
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


def _joined(rows: Iterator[str], count: int) -> Iterator[bytes]:
    """Join the rows into UTF-8 blocks of `count` rows each."""
    while block := list(islice(rows, count)):
        yield "\n".join([*block, ""]).encode(errors="replace")


def _prefetched(blocks: Iterator[Block]) -> Iterator[Block]:
    """Parse the next block in a thread while the caller stores the current one."""
    with ThreadPoolExecutor(1) as aside:
        coming = aside.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = aside.submit(next, blocks, None)
            yield block
