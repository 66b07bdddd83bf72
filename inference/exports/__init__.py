"""Writing a released recording to files. The same recording always gives the same bytes."""

from collections.abc import Callable
from pathlib import Path

from inference.errors import InputError
from inference.exports import (
    csv_files,
    edf_file,
    label_studio_file,
    npz_file,
    parquet_files,
    wfdb_files,
    window_arrays,
)
from inference.exports.released import ReleasedRecording
from inference.exports.staging import staged

__all__ = ["FORMATS", "ReleasedRecording", "write_record"]

#: Each writes one recording's files into an empty folder.
FORMATS: dict[str, Callable[[ReleasedRecording, Path], None]] = {
    "wfdb": wfdb_files.write,
    "csv": csv_files.write,
    "npz": npz_file.write,
    "edf": edf_file.write,
    "parquet": parquet_files.write,
    "label-studio": label_studio_file.write,
}
#: These need a record with windows.
CURATED_FORMATS: dict[str, Callable[[ReleasedRecording, Path], None]] = {"windows": window_arrays.write}


def write_record(record: ReleasedRecording, format: str, out: Path) -> list[Path]:
    """Write the recording's files into `out`, all of them or none, and return their paths."""
    writers = FORMATS if record.windows is None else FORMATS | CURATED_FORMATS
    if format not in writers:
        raise InputError(f"There is no export format {format!r}. Choose from: {', '.join(writers)}.")
    with staged(out) as folder:
        writers[format](record, folder)
        return [out / file.name for file in sorted(folder.iterdir())]
