"""Turning a file's notes into the marks of label sets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from inference.errors import InputError
from inference.formats.labels.custom_table import CustomLabels
from inference.labels.custom_marks import in_order
from inference.labels.custom_sets import CustomLabel, CustomSet, Kind, set_named
from inference.labels.schema import CustomMark, Note, Origin
from inference.names import comparison_key

#: In a mapping, this stands for every text that the mapping does not name.
ANY_TEXT = ""


def marks_of_notes(
    notes: Sequence[Note], mapping: Mapping[str, str], known: Sequence[CustomSet], length: int
) -> CustomLabels:
    """Make each note whose text `mapping` names a label of that set, under the note's text.

    A new set holds spans if any of its notes lasts, and otherwise points. In a set of spans, a note that is
    an instant lasts until the set's next note. The file labels each of these sets over the whole recording.
    """
    targets = {comparison_key(text): name for text, name in mapping.items()}
    sets, marks = list[CustomSet](), []
    for name in dict.fromkeys(targets.values()):
        own = [
            n
            for n in notes
            if n.text.strip() and targets.get(comparison_key(n.text), targets.get(ANY_TEXT)) == name
        ]
        lasts = any(note.length for note in own)
        label_set = set_named(known, name) or CustomSet(0, name, Kind.SPANS if lasts else Kind.POINTS)
        if label_set.is_whole:
            raise InputError(
                f"Notes lie at places in the signal, so they cannot go into the choice or text {name}."
            )
        if not (own or label_set.id):
            continue
        names = {comparison_key(note.text): note.text for note in reversed(own)}
        ids = {key: number for number, key in enumerate(names, 1)}
        labels = tuple(CustomLabel(ids[key], text) for key, text in names.items())
        sets.append(replace(label_set, id=len(sets) + 1, labels=labels))
        marks.append(CustomMark(0, length, len(sets), origin=Origin.IMPORTED))
        for note, following in zip(own, [*(note.sample for note in own[1:]), length], strict=False):
            stop = (
                note.sample + 1
                if label_set.is_instant
                else min(note.sample + (note.length or length), following)
            )
            label = ids[comparison_key(note.text)]
            marks += [CustomMark(note.sample, stop, len(sets), label, origin=Origin.IMPORTED)] * (
                stop > note.sample
            )
    return CustomLabels(tuple(sets), in_order(set(marks)))
