"""The tables of beats, spans and notes that CSV and NPZ exports share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.exports.released import ReleasedRecording, marked_beats
from inference.labels.optional_marks import (
    OPTIONAL_MARKS,
    P_END,
    P_ONSET,
    P_PEAK,
    has_no_p_wave,
    positions_of,
)
from inference.labels.rhythm_subtypes import text_of
from inference.labels.schema import NOWHERE, Labels, Origin, beat_classes, has_qt_marks, has_waves

Table = NDArray[Any]

#: These are indexed by `Origin`'s number. The name is empty where there is no mark.
ORIGIN_NAMES = np.array([origin.name.lower() if origin else "" for origin in Origin], "<U8")

BEAT_ROW = np.dtype(
    [
        ("sample", "<i8"),
        ("symbol", "<U1"),  # this, the class and the origin are empty where only waves are labelled
        ("class", "<U1"),
        ("origin", "<U8"),
        ("seen", "?"),
        ("qrs_onset", "<i8"),
        ("onset_origin", "<U8"),
        ("t_peak", "<i8"),
        ("t_end", "<i8"),
        ("t_unmeasurable", "?"),
        ("t_origin", "<U8"),
        ("waves_seen", "?"),
    ]
)


#: The columns that hold a position, which is NOWHERE if there is none.
POSITIONS = ("qrs_onset", "t_peak", "t_end", "p_peak", *(mark.name for mark in OPTIONAL_MARKS))


def beat_row(record: ReleasedRecording) -> np.dtype[Any]:
    """Return `BEAT_ROW`, followed by the columns of each optional mark that the release has."""
    columns: list[Any] = [*BEAT_ROW.descr]
    for mark in record.marks:
        columns += [
            (mark.name, "<i8"),
            (f"{mark.name}_unmeasurable", "?"),
            (mark.origin, "<U8"),
            (mark.seen, "?"),
        ]
    columns += [("p_peak", "<i8")] * (P_ONSET in record.marks and P_END in record.marks)
    columns += [("no_p_wave", "?")] * (P_ONSET in record.marks or P_END in record.marks)
    return np.dtype(columns)


def whole_beat_table(record: ReleasedRecording) -> Table:
    return np.concatenate([np.zeros(0, beat_row(record)), *beat_rows(record)])


def count_beat_rows(labels: Labels) -> int:
    return int(np.sum(ranges.contains(labels.covered, labels.beats["sample"]) | has_waves(labels.beats)))


def beat_rows(record: ReleasedRecording) -> Iterator[Table]:
    for beats in marked_beats(record.labels, record.measuring_lead):
        labelled = ranges.contains(record.labels.covered, beats["sample"])
        rows = np.zeros(len(beats), beat_row(record))
        for name in ("sample", "qrs_onset", "t_peak", "t_end"):
            rows[name] = beats[name]
        rows["symbol"][labelled] = beats["symbol"][labelled]
        rows["class"][labelled] = beat_classes(beats)[labelled]
        rows["origin"][labelled] = ORIGIN_NAMES[beats["origin"]][labelled]
        rows["seen"] = beats["seen"] & labelled
        rows["onset_origin"] = ORIGIN_NAMES[beats["onset_origin"]]
        rows["t_origin"] = ORIGIN_NAMES[beats["t_origin"]]
        rows["t_unmeasurable"] = (beats["t_origin"] != Origin.NONE) & (beats["t_end"] == NOWHERE)
        rows["waves_seen"] = beats["waves_seen"] & has_qt_marks(beats)
        for mark in record.marks:
            rows[mark.name], rows[f"{mark.name}_unmeasurable"] = mark.positions(beats), mark.is_absent(beats)
            rows[mark.origin] = ORIGIN_NAMES[beats[mark.origin]]
            rows[mark.seen] = beats[mark.seen] & mark.is_labelled(beats)
        for name, values in (("p_peak", positions_of(beats, P_PEAK)), ("no_p_wave", has_no_p_wave(beats))):
            if name in (rows.dtype.names or ()):
                rows[name] = values
        yield rows


def span_rows(labels: Labels) -> Table:
    rows = [
        (span.start, span.stop, span.rhythm.value, text_of(span), ORIGIN_NAMES[span.origin], span.seen)
        for span in labels.spans
    ]
    text = f"<U{max([1, *(len(row[3]) for row in rows)])}"
    names = ["start", "stop", "rhythm", "text", "origin", "seen"]
    return np.array(rows, list(zip(names, ["<i8", "<i8", "<U10", text, "<U8", "?"], strict=True)))


def note_rows(labels: Labels) -> Table:
    rows = [(n.sample, n.symbol, n.text, n.subtype, n.channel, n.number) for n in labels.notes]
    text = f"<U{max([1, *(len(note.text) for note in labels.notes)])}"
    names = ["sample", "symbol", "text", "subtype", "channel", "number"]
    return np.array(rows, list(zip(names, ["<i8", "<U4", text, "<i2", "<i2", "<i2"], strict=True)))
