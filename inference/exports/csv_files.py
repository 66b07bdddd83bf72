"""The CSV export: the signal, beats with their waves, rhythm, and notes."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from inference.cancelling import checkpoint
from inference.exports.released import ReleasedRecording
from inference.exports.tables import POSITIONS, Table, beat_row, beat_rows, note_rows, span_rows
from inference.formats.source import MISSING, Lead
from inference.labels.schema import NOWHERE

PIECE_ROWS, ROWS_PER_CHECKPOINT = 2**17, 10_000
#: A fortnight makes gigabytes. Left to reach the disk all at once, they would hold up every other write.
PIECES_PER_SYNC = 16


def as_text(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula, by its own convention of a leading '."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def write_rows(path: Path, names: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, names))
        remaining = iter(rows)
        while batch := list(islice(remaining, ROWS_PER_CHECKPOINT)):
            checkpoint()
            writer.writerows(batch)


def signal_files(record: ReleasedRecording) -> Iterator[tuple[str, list[str], list[Lead]]]:
    """For each sampling rate, give a file's stem, the names of its columns, and its leads."""
    for rate in {lead.fs for lead in record.source.leads}:
        leads = [lead for lead in record.source.leads if lead.fs == rate]
        suffix = "" if rate == record.measuring_lead.fs else f"-{rate:.10g}hz"
        names = ["sample", "time_s", *(f"{lead.name} ({lead.unit or 'uncalibrated'})" for lead in leads)]
        yield f"{record.name}.signal{suffix}", names, leads


def write(record: ReleasedRecording, folder: Path) -> None:
    for stem, names, leads in signal_files(record):
        _write_columns(folder / f"{stem}.csv", names, _signal_columns(leads))
    spans, notes = span_rows(record.labels), note_rows(record.labels)
    _write_columns(
        folder / f"{record.name}.beats.csv",
        beat_row(record).names or (),
        ([*columns_of(piece).values()] for piece in beat_rows(record)),
    )
    write_table(folder / f"{record.name}.rhythm.csv", spans)
    if len(notes):
        write_table(folder / f"{record.name}.notes.csv", notes)


def _write_columns(path: Path, names: Sequence[str], pieces: Iterable[list[Any]]) -> None:
    """Write a long table through Arrow. Only its heading may need quotes."""
    import pyarrow as pa
    from pyarrow.csv import WriteOptions, write_csv

    heading = io.StringIO()
    csv.writer(heading).writerow(map(as_text, names))
    with pa.OSFile(str(path), "wb") as file:
        file.write(heading.getvalue().removesuffix("\r\n").encode(errors="replace") + b"\n")
        for count, columns in enumerate(pieces, 1):
            options = WriteOptions(include_header=False, quoting_style="none", batch_size=8192)
            write_csv(pa.table(columns, names=[*map(str, range(len(columns)))]), file, options)
            if count % PIECES_PER_SYNC == 0:
                os.fsync(file.fileno())


def _signal_columns(leads: Sequence[Lead]) -> Iterator[list[Any]]:
    import pyarrow as pa

    length = max(lead.length for lead in leads)
    for start in range(0, length, PIECE_ROWS):
        samples = np.arange(start, min(start + PIECE_ROWS, length))
        # A decimal is written with all its six places. Its 16 bytes are the microseconds, low half first.
        microseconds = np.zeros((len(samples), 2), "<i8")
        microseconds[:, 0] = np.rint(samples / leads[0].fs * 1e6)
        times = pa.Array.from_buffers(pa.decimal128(18, 6), len(samples), [None, pa.py_buffer(microseconds)])
        yield [samples, times, *(_cells(lead, start, len(samples)) for lead in leads)]


def _cells(lead: Lead, start: int, count: int) -> Any:
    import pyarrow as pa

    integers = lead.read(start, start + count)
    # An ECG takes few distinct values, so each is formatted once.
    coded = pa.array(
        np.pad(integers, (0, count - len(integers)), constant_values=MISSING)
    ).dictionary_encode()
    distinct = coded.dictionary.to_pylist()
    return pa.array(
        ["" if n == MISSING else f"{(n - lead.baseline) / lead.gain:.10g}" for n in distinct]
    ).take(coded.indices)


def columns_of(table: Table) -> dict[str, Any]:
    """Return a table's columns for Arrow, with the absent positions masked."""
    return {
        name: np.ma.masked_equal(table[name], NOWHERE) if name in POSITIONS else table[name]
        for name in table.dtype.names or ()
    }


def write_table(path: Path, table: Table) -> None:
    names = table.dtype.names or ()
    write_rows(path, names, zip(*(_column(table, name) for name in names), strict=True))


def _column(table: Table, name: str) -> list[Any]:
    values = table[name].tolist()
    if table[name].dtype.kind == "U":
        return [as_text(value) for value in values]
    return ["true" if value else "false" for value in values] if table[name].dtype.kind == "b" else values
