"""A released recording's labels as texts with positions, for formats that can hold nothing more."""

import heapq
from collections.abc import Iterator

from inference import ranges
from inference.exports.released import ReleasedRecording, marked_beats
from inference.formats.labels import words
from inference.formats.labels.items import Item
from inference.labels.optional_marks import P_END, P_ONSET, P_PEAK, positions_of
from inference.labels.rhythm_subtypes import text_of
from inference.labels.schema import NOWHERE, Note, Origin


def stretches_of(record: ReleasedRecording) -> list[Item]:
    """Give the ranges in which beats are labelled, and the rhythm spans."""
    covered = [Item(start, stop, words.COVERED) for start, stop in record.labels.covered]
    return sorted([*covered, *(Item(span.start, span.stop, text_of(span)) for span in record.labels.spans)])


def beats_of(record: ReleasedRecording) -> Iterator[Item]:
    """Each beat with its waves, in order of time."""
    if not record.marks:
        return _with_qt_marks(record)
    return heapq.merge(_with_qt_marks(record), _optional_marks(record), key=lambda item: item.start)


def _optional_marks(record: ReleasedRecording) -> Iterator[Item]:
    """A mark that is absent is named at its beat's R."""
    waiting: list[Item] = []
    for beats in marked_beats(record.labels, record.measuring_lead):
        has_no_p = P_ONSET.is_absent(beats) & P_END.is_absent(beats)
        places = {words.P_PEAK: positions_of(beats, P_PEAK), words.NO_P_WAVE: beats["sample"][has_no_p]}
        for mark in record.marks:
            places[mark.title] = mark.positions(beats)
            is_named = mark.is_absent(beats) & ~(has_no_p & (mark.side < 0))
            places[words.unmeasurable(mark)] = beats["sample"][is_named]
        items = [
            Item(at, at, text) for text, samples in places.items() for at in samples.tolist() if at != NOWHERE
        ]
        items, last = sorted(waiting + items), beats["sample"].max(initial=-1)
        yield from (item for item in items if item.start <= last)
        waiting = [item for item in items if item.start > last]
    yield from waiting


def _with_qt_marks(record: ReleasedRecording) -> Iterator[Item]:
    for beats in marked_beats(record.labels, record.measuring_lead):
        labelled = ranges.contains(record.labels.covered, beats["sample"]).tolist()
        rows = beats[["sample", "symbol", "qrs_onset", "t_peak", "t_end", "t_origin"]].tolist()
        for is_labelled, (sample, symbol, onset, t_peak, t_end, t_origin) in zip(labelled, rows, strict=True):
            marks = [(onset, words.ONSET), (sample, symbol if is_labelled else words.ANCHOR)]
            marks += [(t_peak, words.T_PEAK), (t_end, words.T_END)]
            marks += [(sample, words.UNMEASURABLE)] * (t_end == NOWHERE and t_origin != Origin.NONE)
            yield from (Item(at, at, text) for at, text in marks if at != NOWHERE)


def notes_of(record: ReleasedRecording) -> list[Item]:
    return [Item(note.sample, note.sample, _note_text(note)) for note in record.labels.notes]


def _note_text(note: Note) -> str:
    numbers = (note.subtype, note.channel, note.number)
    return (
        f"Note {note.symbol}"
        + " [{} {} {}]".format(*numbers) * any(numbers)
        + f": {note.text}" * bool(note.text)
    )
