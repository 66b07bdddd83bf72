"""The table that gives each recording of a CSV or Parquet export its subject, split and free fields."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from inference.exports.csv_files import as_text, write_rows
from inference.formats.wfdb.manifest import RECORDINGS_TABLES

# A spreadsheet runs no formula in these, and a reader needs them as numbers.
SIGNED_NUMBER = re.compile(r"[+-]\d+([.,]\d+)?")


def write(entries: Sequence[Mapping[str, Any]], format: str, out: Path) -> list[Path]:
    """Write the table of a manifest's recordings if the format has one and they have fields, and list it."""
    fields = list(entries[0].get("fields", ()))
    if not fields or f"recordings.{format}" not in RECORDINGS_TABLES:
        return []
    path, names = out / f"recordings.{format}", ["recording", "subject", "split", *fields]
    rows = [[each["name"], each["subject"], each["split"], *each["fields"].values()] for each in entries]
    if format == "csv":
        cells = ([text if SIGNED_NUMBER.fullmatch(text) else as_text(text) for text in row] for row in rows)
        write_rows(path, names, cells)
    else:
        import pyarrow as pa
        from pyarrow import parquet

        columns = [pa.array([text or None for text in each], pa.string()) for each in zip(*rows, strict=True)]
        parquet.write_table(pa.table(columns, names=names), path, compression="zstd")
    return [path]
