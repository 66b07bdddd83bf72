"""A released recording's imported delineations, as one table and as WFDB files of the other leads."""

from pathlib import Path

import numpy as np

from inference.exports.csv_files import write_table
from inference.exports.parquet_files import write_table as write_parquet
from inference.exports.released import ReleasedRecording
from inference.formats.wfdb.annotations import write_annotations

#: These name the other files of a WFDB export.
TAKEN_EXTENSIONS = ("atr", "wave", "hea", "dat")


def write(record: ReleasedRecording, folder: Path, format: str) -> list[Path]:
    """Write the files if the recording has any delineation, and list them."""
    if not (found := record.delineations):
        return []
    counts = [len(each.samples) for each in found]
    columns = {
        "set": np.repeat([each.name for each in found], counts),
        "lead": np.repeat([each.lead for each in found], counts),
        "sample": np.concatenate([each.samples for each in found]),
        "symbol": np.array([symbol for each in found for symbol in each.symbols]),
        "mark": np.array([name for each in found for name in each.mark_names()]),
    }
    paths = [folder / f"{record.name}.delineations.{'parquet' if format == 'parquet' else 'csv'}"]
    table = np.rec.fromarrays(list(columns.values()), [(name, each.dtype) for name, each in columns.items()])
    (write_parquet if format == "parquet" else write_table)(paths[0], table)
    for each in found if format == "wfdb" else ():
        is_plain = each.name.isascii() and each.name.replace("_", "").isalnum()
        if each.lead != record.lead and is_plain and each.name.lower() not in TAKEN_EXTENSIONS:
            paths.append(folder / f"{record.name}.{each.name}")
            write_annotations(paths[-1], [each.marks()], record.measuring_lead.fs)
    return paths
