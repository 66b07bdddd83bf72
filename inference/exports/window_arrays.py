"""The windows export: a curated release's windows as rows of arrays, resampled if it asks for that."""

import zipfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from inference.exports.npz_file import TRACKS, add_array, label_names
from inference.exports.released import ReleasedRecording
from inference.exports.resampling import values_at_rate
from inference.exports.tables import POSITIONS, whole_beat_table
from inference.labels.custom_tracks import span_track
from inference.labels.schema import NOWHERE
from inference.tracks import tracks

FORMAT = 1


def write(record: ReleasedRecording, folder: Path) -> None:
    assert record.windows is not None
    lead, starts = record.measuring_lead, record.windows["start"].tolist()
    fs, size = record.window_hz or lead.fs, round(record.window_s * lead.fs)
    shape = len(starts), round(record.window_s * fs)
    nearest = np.minimum(np.round(np.arange(shape[1]) * lead.fs / fs).astype(int), size - 1)
    small = {
        "format": np.array(FORMAT, "<i8"),
        "fs": np.array(fs, "<f8"),
        "source_fs": np.array(lead.fs, "<f8"),
    }
    small |= {name: np.array(getattr(record, name)) for name in ("name", "subject", "split")}
    small |= {
        "lead": np.array(lead.name),
        "unit": np.array(lead.unit),
        "beats": _beats(record, size, fs, shape[1]),
    }
    small |= {name: record.windows[name] for name in ("start", "kind", "bpm")} | label_names(record)
    with zipfile.ZipFile(folder / f"{record.name}.windows.npz", "w") as archive:
        for name, array in small.items():
            add_array(archive, name, array.dtype, array.shape, [array])
        rows = (values_at_rate(lead, start, fs, shape[1]) for start in starts)
        add_array(archive, "signal", "<f4", shape, rows, zipfile.ZIP_STORED)
        for name, dtype in TRACKS.items():
            derived = (tracks(record.labels, lead.fs, start, start + size) for start in starts)
            add_array(archive, name, dtype, shape, (getattr(each, name)[nearest] for each in derived))
        for own in record.span_sets:
            spans = (span_track(record.labels.custom, own.id, record.lead, at, at + size) for at in starts)
            add_array(archive, f"track_{own.name}", "<i2", shape, (each[nearest] for each in spans))


def _beats(record: ReleasedRecording, size: int, fs: float, length: int) -> NDArray[np.void]:
    """The beats of each window, with positions from its start at the new rate. A T-end may lie past it."""
    assert record.windows is not None
    table, starts = whole_beat_table(record), record.windows["start"]
    firsts, stops = (np.searchsorted(table["sample"], edge) for edge in (starts, starts + size))
    picked = table[
        np.concatenate([np.arange(first, stop) for first, stop in zip(firsts, stops, strict=True)])
    ]
    rows, names = (
        np.zeros(len(picked), [("window", "<i8"), *table.dtype.descr]),
        list(table.dtype.names or ()),
    )
    rows[names] = picked
    rows["window"] = np.repeat(np.arange(len(starts)), stops - firsts)
    for name in ("sample", *(each for each in POSITIONS if each in names)):
        moved = np.round((picked[name] - starts[rows["window"]]) * fs / record.measuring_lead.fs)
        rows[name] = np.where((picked[name] == NOWHERE) | (moved < 0), NOWHERE, moved)
    rows["sample"] = np.minimum(rows["sample"], length - 1)
    return rows
