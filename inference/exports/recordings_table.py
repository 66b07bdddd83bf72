"""The table that gives each recording of an export its subject, split, labels and fields."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from inference.exports.csv_files import as_text, write_rows
from inference.formats.wfdb.manifest import RECORDINGS_TABLES

# A spreadsheet runs no formula in these, and a reader needs them as numbers.
SIGNED_NUMBER = re.compile(r"[+-]\d+([.,]\d+)?")


def write(manifest: Mapping[str, Any], format: str, out: Path) -> list[Path]:
    """Write the table if this export needs one, and list the file.

    An import takes the subject's code in an aECG for a patient's number and drops it, so those always do.
    """
    entries, sets = manifest["recordings"], [each["name"] for each in manifest.get("label_sets", ())]
    fields = list(entries[0].get("fields", ()))
    needed = {"csv": sets or fields, "parquet": sets or fields, "intervals": fields, "aecg": True}
    if not needed.get(format):
        return []
    path, names = (
        out / RECORDINGS_TABLES[format == "parquet"],
        ["recording", "subject", "split", *sets, *fields],
    )
    rows = [
        [
            *(each["name"], each["subject"], each["split"]),
            *(each.get("labels", {}).get(name, "") for name in sets),
            *each.get("fields", {}).values(),
        ]
        for each in entries
    ]
    if format != "parquet":
        cells = ([text if SIGNED_NUMBER.fullmatch(text) else as_text(text) for text in row] for row in rows)
        write_rows(path, names, cells)
    else:
        import pyarrow as pa
        from pyarrow import parquet

        columns = [pa.array([text or None for text in each], pa.string()) for each in zip(*rows, strict=True)]
        parquet.write_table(pa.table(columns, names=names), path, compression="zstd")
    return [path]
