"""A released recording's custom labels, as a table of marks and as per-sample tracks."""

from pathlib import Path

import numpy as np

from inference.exports.csv_files import write_table
from inference.exports.parquet_files import write_table as write_parquet
from inference.exports.released import ReleasedRecording
from inference.exports.tables import ORIGIN_NAMES, Table
from inference.formats.labels.custom_table import COLUMNS, FILE_STEM


def write(record: ReleasedRecording, folder: Path, *, as_parquet: bool = False) -> list[Path]:
    """Write the table of marks if the recording has any, and list the file."""
    if not record.labels.custom:
        return []
    path = folder / f"{record.name}.{FILE_STEM}.{'parquet' if as_parquet else 'csv'}"
    (write_parquet if as_parquet else write_table)(path, mark_rows(record))
    return [path]


def mark_rows(record: ReleasedRecording) -> Table:
    sets = {each.id: each for each in record.sets}
    rows = [
        (
            *(own.name, own.kind.value, own.scope.value, own.name_of(mark.label)),
            *(mark.start, mark.stop, mark.lead, mark.text, str(ORIGIN_NAMES[mark.origin]), mark.seen),
        )
        for mark in record.labels.custom
        for own in [sets[mark.set]]
    ]
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    return np.array(rows, [(name, column.dtype) for name, column in zip(COLUMNS, columns, strict=True)])
