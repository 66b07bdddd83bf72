"""The Parquet export: the tables of the CSV export, with types, and with nulls for its empty cells."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from inference.exports.csv_files import columns_of, signal_files
from inference.exports.released import ReleasedRecording
from inference.exports.tables import Table, note_rows, span_rows, whole_beat_table
from inference.formats.source import CHUNK_SAMPLES, MISSING, Lead
from inference.formats.tables.parquet import FORMAT, METADATA_KEY


def write(record: ReleasedRecording, folder: Path) -> None:
    start = record.source.start_time
    own = {
        "format": FORMAT,
        "fs": record.measuring_lead.fs,
        "start_time": start.isoformat() if start else None,
    }
    for stem, names, leads in signal_files(record):
        _write(folder / f"{stem}.parquet", _signal_pieces(names, leads), own | {"fs": leads[0].fs})
    tables = {
        "beats": [whole_beat_table(record)],
        "rhythm": [span_rows(record.labels)],
        **({"notes": [note_rows(record.labels)]} if record.labels.notes else {}),
    }
    for kind, pieces in tables.items():
        _write(folder / f"{record.name}.{kind}.parquet", map(columns_of, pieces), own)


def write_table(path: Path, table: Table) -> None:
    _write(path, [columns_of(table)], {"format": FORMAT})


def _signal_pieces(names: Sequence[str], leads: Sequence[Lead]) -> Iterator[dict[str, Any]]:
    length = max(lead.length for lead in leads)
    for start in range(0, length, CHUNK_SAMPLES):
        samples = np.arange(start, min(start + CHUNK_SAMPLES, length))
        columns: list[Any] = [samples, samples / leads[0].fs]
        for lead in leads:
            integers = lead.read(start, start + CHUNK_SAMPLES)
            integers = np.pad(integers, (0, len(samples) - len(integers)), constant_values=MISSING)
            columns.append(
                np.ma.array((integers - float(lead.baseline)) / lead.gain, mask=integers == MISSING)
            )
        yield dict(zip(names, columns, strict=True))


def _write(path: Path, pieces: Iterable[dict[str, Any]], own: dict[str, Any]) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    tables = (pa.table(piece, metadata={METADATA_KEY: json.dumps(own)}) for piece in pieces)
    first = next(tables)
    with parquet.ParquetWriter(path, first.schema, compression="zstd") as writer:
        for table in filter(len, chain([first], tables)):
            writer.write_table(table)
