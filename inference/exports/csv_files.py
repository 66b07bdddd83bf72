"""The CSV export: the signal, beats with their waves, rhythm, and notes."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from inference.exports.released import ReleasedRecording
from inference.exports.tables import BEAT_ROW, Table, beat_rows, note_rows, span_rows
from inference.formats.source import MISSING, Lead
from inference.labels.schema import NOWHERE

PIECE_ROWS = 2**15
OPTIONAL_POSITIONS = ("qrs_onset", "t_peak", "t_end")


def as_text(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula, by its own convention of a leading '."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def write_rows(path: Path, names: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, names))
        writer.writerows(rows)


def signal_files(record: ReleasedRecording) -> Iterator[tuple[str, list[str], list[Lead]]]:
    """For each sampling rate, give a file's stem, the names of its columns, and its leads."""
    for rate in {lead.fs for lead in record.source.leads}:
        leads = [lead for lead in record.source.leads if lead.fs == rate]
        suffix = "" if rate == record.measuring_lead.fs else f"-{rate:.10g}hz"
        names = ["sample", "time_s", *(f"{lead.name} ({lead.unit or 'uncalibrated'})" for lead in leads)]
        yield f"{record.name}.signal{suffix}", names, leads


def write(record: ReleasedRecording, folder: Path) -> None:
    for stem, names, leads in signal_files(record):
        write_rows(folder / f"{stem}.csv", names, _signal_rows(leads))
    spans, notes = span_rows(record.labels), note_rows(record.labels)
    _write_table(folder / f"{record.name}.beats.csv", BEAT_ROW, beat_rows(record))
    _write_table(folder / f"{record.name}.rhythm.csv", spans.dtype, [spans])
    if len(notes):
        _write_table(folder / f"{record.name}.notes.csv", notes.dtype, [notes])


def _signal_rows(leads: Sequence[Lead]) -> Iterable[Iterable[Any]]:
    length = max(lead.length for lead in leads)
    for start in range(0, length, PIECE_ROWS):
        samples = range(start, min(start + PIECE_ROWS, length))
        times = [f"{sample / leads[0].fs:.6f}" for sample in samples]
        yield from zip(samples, times, *(_cells(lead, samples) for lead in leads), strict=True)


def _cells(lead: Lead, samples: range) -> list[str]:
    # An ECG takes few distinct values, so each is formatted once.
    distinct, which = np.unique(lead.read(samples.start, samples.stop), return_inverse=True)
    texts = ["" if n == MISSING else f"{(n - lead.baseline) / lead.gain:.10g}" for n in distinct.tolist()]
    return np.array(texts, dtype=object)[which].tolist() + [""] * (len(samples) - len(which))


def _write_table(path: Path, row: np.dtype[Any], pieces: Iterable[Table]) -> None:
    names = row.names or ()
    rows = (cells for piece in pieces for cells in zip(*(_column(piece, n) for n in names), strict=True))
    write_rows(path, names, rows)


def _column(table: Table, name: str) -> list[Any]:
    values = table[name].tolist()
    if table[name].dtype.kind == "U":
        return [as_text(value) for value in values]
    if table[name].dtype.kind == "b":
        return ["true" if value else "false" for value in values]
    return ["" if value == NOWHERE else value for value in values] if name in OPTIONAL_POSITIONS else values
