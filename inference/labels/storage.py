"""Labels as they are stored: a folder for a whole recording, packed bytes for a revision."""

import json
import tempfile
import zlib
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from inference.errors import InputError
from inference.labels.beat_layouts import BEAT_LAYOUTS, as_current_beats
from inference.labels.measurements import Calipers, Method
from inference.labels.optional_marks import marks_in
from inference.labels.schema import BEAT, Beats, CustomMark, Labels, Measurement, Note, Origin, Rhythm, Span

#: Format 2 added each beat's P wave and QRS end.
FORMAT = 2
#: A memory-mapped array keeps its file open, and open files are limited, so smaller arrays are read whole.
MAX_READ_BYTES = 2**18
CONVERTED_TOGETHER = 2**16

_POSITIONS = ("id", "sample", "qrs_onset", "t_peak", "t_end")


def write_labels(labels: Labels, folder: Path, *, for_checksums: bool = False) -> None:
    """Write `beats.npy`, which can be mapped, and `labels.json` with the rest.

    `for_checksums` takes the oldest format that holds them, so that equal labels keep their checksums.
    """
    beats, rest = np.asarray(labels.beats, dtype=BEAT), _all_but_beats(labels)
    if for_checksums and not marks_in(beats):
        beats, rest["format"] = beats[list(BEAT_LAYOUTS[1].names or ())].astype(BEAT_LAYOUTS[1]), 1
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "beats.npy", beats, allow_pickle=False)
    (folder / "labels.json").write_text(json.dumps(rest), encoding="utf-8")


def open_labels(folder: Path) -> Labels:
    """Open the labels in `folder`. The beats are read-only, and memory-mapped if they are many."""
    stored = json.loads((folder / "labels.json").read_text(encoding="utf-8"))
    _check_format(stored)
    return _labels(open_beats(folder), stored)


def open_beats(folder: Path) -> Beats:
    status = (path := folder / "beats.npy").stat()
    is_long = status.st_size > MAX_READ_BYTES
    beats = np.load(path, mmap_mode="r" if is_long else None, allow_pickle=False)
    if is_long and beats.dtype != BEAT:  # the file states its own layout
        beats = np.memmap(_converted(path, status.st_mtime_ns), BEAT, mode="r")
    beats = as_current_beats(np.asarray(beats))
    beats.flags.writeable = False
    return beats


@lru_cache(maxsize=16)
def _converted(path: Path, changed_ns: int) -> IO[bytes]:
    """Copy beats of an older layout to a temporary file, so that they too are mapped and not held."""
    stored = np.load(path, mmap_mode="r", allow_pickle=False)
    file = tempfile.TemporaryFile(prefix="beatmark-")  # noqa: SIM115
    for first in range(0, len(stored), CONVERTED_TOGETHER):
        file.write(as_current_beats(stored[first : first + CONVERTED_TOGETHER]).tobytes())
    file.flush()
    return file


def packed(labels: Labels) -> bytes:
    """Encode labels as a zlib stream: a line of JSON with all but the beats, then the beats' byte planes.

    Each position is stored as the step from the row before, which makes most of those bytes zero.
    """
    beats = np.array(labels.beats, dtype=BEAT)
    for name in _POSITIONS:
        beats[name] = np.diff(beats[name], prepend=0)
    planes = beats.view(np.uint8).reshape(-1, BEAT.itemsize).T
    return zlib.compress(json.dumps(_all_but_beats(labels)).encode() + b"\n" + planes.tobytes(), level=1)


def unpacked(stored: bytes | memoryview) -> Labels:
    line, _, rest = zlib.decompress(stored).partition(b"\n")
    header = json.loads(line)
    _check_format(header)
    layout = BEAT_LAYOUTS[header["format"]]
    planes = np.frombuffer(rest, dtype=np.uint8).reshape(layout.itemsize, -1)
    beats = planes.T.copy().ravel().view(layout)
    for name in _POSITIONS:
        beats[name] = beats[name].cumsum()
    return _labels(as_current_beats(beats), header)


def _check_format(stored: dict[str, Any]) -> None:
    if stored["format"] > FORMAT:
        raise InputError(
            f"These labels are in format {stored['format']}, from a newer Beatmark. Upgrade to open them."
        )


def _all_but_beats(labels: Labels) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "covered": [[int(start), int(stop)] for start, stop in labels.covered],
        "spans": [_span_row(span) for span in labels.spans],
        "notes": [[n.sample, n.symbol, n.text, n.subtype, n.channel, n.number] for n in labels.notes],
        **({"custom": [_custom_row(mark) for mark in labels.custom]} if labels.custom else {}),
        **({"measurement": asdict(labels.measurement)} if labels.measurement else {}),
    }


def _span_row(span: Span) -> list[Any]:
    return [int(span.start), int(span.stop), span.rhythm.value, span.text, *_provenance(span)]


def _custom_row(mark: CustomMark) -> list[Any]:
    return [int(mark.start), int(mark.stop), mark.set, mark.label, mark.lead, mark.text, *_provenance(mark)]


def _provenance(mark: Span | CustomMark) -> list[Any]:
    confidence = None if mark.confidence is None else round(float(mark.confidence), 4)
    return [int(mark.origin), bool(mark.seen), confidence]


def _labels(beats: np.ndarray, stored: dict[str, Any]) -> Labels:
    return Labels(
        beats=beats,
        spans=tuple(
            Span(start, stop, Rhythm(rhythm), text, Origin(origin), seen, confidence)
            for start, stop, rhythm, text, origin, seen, confidence in stored["spans"]
        ),
        covered=tuple((start, stop) for start, stop in stored["covered"]),
        notes=tuple(Note(*row) for row in stored["notes"]),
        custom=tuple(
            CustomMark(start, stop, set_id, label, lead, text, Origin(origin), seen, confidence)
            for start, stop, set_id, label, lead, text, origin, seen, confidence in stored.get("custom", ())
        ),
        measurement=_measurement(stored["measurement"]) if "measurement" in stored else None,
    )


def _measurement(stored: dict[str, Any]) -> Measurement:
    return Measurement(
        method=Method(stored["method"]),
        calipers=tuple(Calipers(**each) for each in stored["calipers"]),
        lead=stored["lead"],
        left_out_leads=tuple(stored["left_out_leads"]),
        left_out_beats=tuple(stored["left_out_beats"]),
        origin=Origin(stored["origin"]),
        seen=stored["seen"],
    )
