"""The WFDB export, and the annotation files that `beatmark analyze` writes in the same form."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from inference import ranges
from inference.exports.csv_files import write_rows
from inference.exports.released import PIECE_BEATS, ReleasedRecording, marked_beats
from inference.exports.tables import ORIGIN_NAMES
from inference.exports.wfdb_signals import write_signals
from inference.formats.source import Lead
from inference.formats.wfdb.annotations import CODES, COMMENT, Marks, in_order, new_marks, write_annotations
from inference.formats.wfdb.rhythm import rhythm_marks
from inference.formats.wfdb.waves import beat_marks, wave_marks
from inference.labels.optional_marks import marks_in
from inference.labels.schema import Labels, Note, Origin, has_waves
from inference.labels.wave_bounds import WaveBounds, with_bounds
from inference.names import wfdb_name


def write(record: ReleasedRecording, folder: Path) -> None:
    record = replace(record, name=wfdb_name(record.name))
    write_signals(record.source, record.name, folder)
    write_beat_file(folder / f"{record.name}.atr", record.labels, record.measuring_lead)
    write_wave_file(folder / f"{record.name}.wave", record.labels, record.measuring_lead)
    write_origins(folder, record)


def manifest_entry(entry: dict[str, Any]) -> dict[str, Any]:
    """A recording's entry in the manifest of a WFDB export, whose `name` is that of its files."""
    name = wfdb_name(entry["name"])
    return entry if name == entry["name"] else entry | {"name": name, "full_name": entry["name"]}


def write_origins(folder: Path, record: ReleasedRecording) -> None:
    """Write the origin of each mark to a separate file, for formats that have no field for it."""
    names = ("mark", "start", "stop", "origin", "seen")
    write_rows(folder / f"{record.name}.origins.csv", names, _origins(record.labels))


def write_beat_file(path: Path, labels: Labels, lead: Lead) -> None:
    """Write beats, rhythm changes and notes to an annotation file."""
    write_annotations(path, _beat_file_pieces(labels, lead), lead.fs)


def write_wave_file(
    path: Path, labels: Labels, lead: Lead, *, every_beat: bool = False, bounds: WaveBounds | None = None
) -> None:
    """Write the beats that have waves, or with `every_beat` all beats, to an annotation file.

    `bounds` has a row for each beat, and adds its P wave and QRS end.
    """
    if bounds is not None:
        labels = replace(labels, beats=with_bounds(labels.beats, bounds))
    write_annotations(path, _wave_file_pieces(labels, lead, every_beat), lead.fs)


def _wave_file_pieces(labels: Labels, lead: Lead, every_beat: bool) -> Iterator[Marks]:
    with_optional, waiting = bool(marks_in(labels.beats)), new_marks([], 0)
    for beats in marked_beats(labels, lead):
        own = wave_marks(beats if every_beat else beats[has_waves(beats)], with_optional=with_optional)
        marks = in_order(np.concatenate([waiting, own]))
        # The next piece's first P wave may start inside this one's last T wave.
        is_due = marks["sample"] <= beats["sample"].max(initial=-1)
        yield marks[is_due]
        waiting = marks[~is_due]
    yield waiting


def _beat_file_pieces(labels: Labels, lead: Lead) -> Iterator[Marks]:
    notes = _note_marks(labels.notes)
    # The wfdb package looks for definitions at the very start, and a rhythm holds for the beat it is on.
    opening = (notes["sample"] == 0) & (notes["code"] == COMMENT)
    others = in_order(
        np.concatenate([notes[opening], rhythm_marks(labels.spans, lead.length), notes[~opening]])
    )
    written = 0
    for first in range(0, len(labels.beats), PIECE_BEATS):
        beats = labels.beats[first : first + PIECE_BEATS]
        due = bisect_left(others["sample"], beats["sample"][-1] + 1)
        labelled = beats[ranges.contains(labels.covered, beats["sample"])]
        yield in_order(np.concatenate([others[written:due], beat_marks(labelled)]))
        written = due
    yield others[written:]


def _note_marks(notes: tuple[Note, ...]) -> Marks:
    """A symbol that WFDB does not have becomes a comment that begins with it."""
    return new_marks(
        [note.sample for note in notes],
        [CODES.get(note.symbol, COMMENT) for note in notes],
        text=[note.text if note.symbol in CODES else f"{note.symbol} {note.text}".strip() for note in notes],
        subtype=[note.subtype for note in notes],
        channel=[note.channel for note in notes],
        number=[note.number for note in notes],
    )


def _origins(labels: Labels) -> Iterator[tuple[Any, ...]]:
    """Make one row for each run of marks that share an origin and `seen`.

    Waves are placed at their beat's R.
    """
    beats = labels.beats
    for mark, origin, seen, present in (
        ("beat", "origin", "seen", ranges.contains(labels.covered, beats["sample"])),
        ("qrs_onset", "onset_origin", "waves_seen", beats["onset_origin"] != Origin.NONE),
        ("t_end", "t_origin", "waves_seen", beats["t_origin"] != Origin.NONE),
        *((each.name, each.origin, each.seen, each.is_labelled(beats)) for each in marks_in(beats)),
    ):
        samples, origins, were_seen = (beats[name][present] for name in ("sample", origin, seen))
        firsts = np.flatnonzero(np.diff(2 * origins.astype(int) + were_seen, prepend=-1)).tolist()
        for first, stop in zip(firsts, [*firsts[1:], len(samples)], strict=False):
            state = ORIGIN_NAMES[origins[first]], str(were_seen[first]).lower()
            yield mark, samples[first], samples[stop - 1] + 1, *state
    for span in labels.spans:
        yield "rhythm", span.start, span.stop, ORIGIN_NAMES[span.origin], str(span.seen).lower()
