"""A released recording's labels as texts with positions, for formats that can hold nothing more."""

from collections.abc import Iterator

from inference import ranges
from inference.exports.released import ReleasedRecording, marked_beats
from inference.formats.labels import words
from inference.formats.labels.items import Item
from inference.labels.rhythm_subtypes import text_of
from inference.labels.schema import NOWHERE, Note, Origin


def stretches_of(record: ReleasedRecording) -> list[Item]:
    """Give the ranges in which beats are labelled, and the rhythm spans."""
    covered = [Item(start, stop, words.COVERED) for start, stop in record.labels.covered]
    return sorted([*covered, *(Item(span.start, span.stop, text_of(span)) for span in record.labels.spans)])


def beats_of(record: ReleasedRecording) -> Iterator[Item]:
    """Each beat with its waves, in order of time."""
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
