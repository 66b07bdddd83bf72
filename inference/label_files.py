"""Labels as they are stored: a folder for a whole recording, a JSON value for one segment."""

import json
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from inference.errors import InputError
from inference.labels import BEAT, Labels, Note, Origin, Rhythm, Span

FORMAT = 1

_CONFIDENCES = ("confidence", "t_confidence")


def write_labels(labels: Labels, folder: Path) -> None:
    """Write `beats.npy`, which can be mapped, and `labels.json` with the rest."""
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "beats.npy", np.asarray(labels.beats, dtype=BEAT), allow_pickle=False)
    (folder / "labels.json").write_text(json.dumps(_all_but_beats(labels)), encoding="utf-8")


def open_labels(folder: Path) -> Labels:
    """The labels in `folder`. The beats are mapped and read-only, so a slice of a long recording is cheap."""
    stored = json.loads((folder / "labels.json").read_text(encoding="utf-8"))
    _check_format(stored)
    return _labels(np.asarray(np.load(folder / "beats.npy", mmap_mode="r", allow_pickle=False)), stored)


def to_json(labels: Labels) -> dict[str, Any]:
    """The labels with the beats in columns. An unstated confidence is null."""
    columns = {name: labels.beats[name].tolist() for name in BEAT.names or ()}
    for name in _CONFIDENCES:
        columns[name] = [round(value, 4) if value == value else None for value in columns[name]]
    return {**_all_but_beats(labels), "beats": columns}


def from_json(stored: dict[str, Any]) -> Labels:
    _check_format(stored)
    beats = np.empty(len(stored["beats"]["id"]), dtype=BEAT)
    for name, values in stored["beats"].items():
        beats[name] = values
    return _labels(beats, stored)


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
        "notes": [list(astuple(note)) for note in labels.notes],
    }


def _span_row(span: Span) -> list[Any]:
    confidence = None if span.confidence is None else round(float(span.confidence), 4)
    start, stop, origin = int(span.start), int(span.stop), int(span.origin)
    return [start, stop, span.rhythm.value, span.text, origin, bool(span.seen), confidence]


def _labels(beats: np.ndarray, stored: dict[str, Any]) -> Labels:
    return Labels(
        beats=beats,
        spans=tuple(
            Span(start, stop, Rhythm(rhythm), text, Origin(origin), seen, confidence)
            for start, stop, rhythm, text, origin, seen, confidence in stored["spans"]
        ),
        covered=tuple((start, stop) for start, stop in stored["covered"]),
        notes=tuple(Note(*row) for row in stored["notes"]),
    )
