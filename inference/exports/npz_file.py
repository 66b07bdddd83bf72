"""The NPZ export: the measuring lead, its per-sample tracks, and the marks behind them."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from inference.cancelling import checkpoint
from inference.exports.released import ReleasedRecording
from inference.exports.tables import beat_row, beat_rows, count_beat_rows, note_rows, span_rows
from inference.formats.source import CHUNK_SAMPLES, survey
from inference.labels.custom_sets import NONE
from inference.labels.custom_tracks import span_track
from inference.signal.samples import StoredLead
from inference.tracks import tracks

FORMAT = 1
TRACKS = {"beat": "u1", "rhythm": "u1", "label": "u1", "beat_valid": "?", "rhythm_valid": "?"}


def write(record: ReleasedRecording, folder: Path) -> None:
    lead, labels, window = record.measuring_lead, record.labels, record.segment_samples
    gaps = lead.gaps if isinstance(lead, StoredLead) else survey(lead).gaps
    step = window * max(CHUNK_SAMPLES // window, 1)
    parts = [(start, min(start + step, lead.length)) for start in range(0, lead.length, step)]
    small = {
        "format": np.array(FORMAT, "<i8"),
        "fs": np.array(lead.fs, "<f8"),
        "segment_samples": np.array(window, "<i8"),
        "name": np.array(record.name),
        "subject": np.array(record.subject),
        "split": np.array(record.split),
        "lead": np.array(lead.name),
        "unit": np.array(lead.unit),
        "spans": span_rows(labels),
        "notes": note_rows(labels),
        "beats_approved": np.array(labels.covered, "<i8").reshape(-1, 2),
        **label_names(record),
    }
    with zipfile.ZipFile(folder / f"{record.name}.npz", "w") as archive:
        for name, array in small.items():
            add_array(archive, name, array.dtype, array.shape, [array])
        # Samples barely compress, and trying would take most of the time.
        add_array(archive, "signal", "<f4", (lead.length,), (lead[a:b] for a, b in parts), zipfile.ZIP_STORED)
        for name, dtype in TRACKS.items():
            derived = (
                tracks(
                    labels, lead.fs, a, b, gaps=gaps, window=window, proposed_t_ends=record.proposed_t_ends
                )
                for a, b in parts
            )
            add_array(archive, name, dtype, (lead.length,), (getattr(piece, name) for piece in derived))
        for each in record.span_sets:
            pieces = (span_track(labels.custom, each.id, record.lead, a, b) for a, b in parts)
            add_array(archive, f"track_{each.name}", "<i2", (lead.length,), pieces)
        add_array(archive, "beats", beat_row(record), (count_beat_rows(labels),), beat_rows(record))


def label_names(record: ReleasedRecording) -> dict[str, NDArray[np.str_]]:
    """Return an array for each set of spans, with the name of each value of its track."""
    return {
        f"names_{each.name}": np.array([NONE, *map(each.name_of, range(1, len(each.labels) + 1))])
        for each in record.span_sets
    }


def add_array(
    archive: zipfile.ZipFile,
    name: str,
    dtype: DTypeLike,
    shape: tuple[int, ...],
    pieces: Iterable[NDArray[Any]],
    compression: int = zipfile.ZIP_DEFLATED,
) -> None:
    """Write one array from its pieces. numpy.savez would need all of it in memory."""
    member = zipfile.ZipInfo(f"{name}.npy", date_time=(1980, 1, 1, 0, 0, 0))
    member.compress_type, member.create_system = compression, 3  # Unix, wherever it is written
    header = {"descr": np.lib.format.dtype_to_descr(np.dtype(dtype)), "fortran_order": False, "shape": shape}
    with archive.open(member, "w", force_zip64=True) as file:
        np.lib.format.write_array_header_1_0(file, header)
        for piece in pieces:
            checkpoint()
            file.write(piece.astype(dtype, copy=False).tobytes())
