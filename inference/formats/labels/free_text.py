"""The text in labels that a person may have typed, and that may therefore name somebody."""

import re
from collections.abc import Callable
from dataclasses import replace

from inference.formats.wfdb.rhythm import END_TEXT
from inference.labels.schema import Labels

#: WFDB's rhythms, such as (AFL. Any other text of a span is free.
RHYTHM_CODE = re.compile(r"(\([A-Z0-9]{1,5}|\(OTHER|\(UNREADABLE)?")
#: A beat that is kept as a note.
BEAT_NOTE = re.compile(rf"\S beat|{END_TEXT}|")


def free_texts(labels: Labels) -> list[str]:
    """List each distinct free text, those of notes before those of spans."""
    notes = (note.text for note in labels.notes if not BEAT_NOTE.fullmatch(note.text))
    spans = (span.text for span in labels.spans if not RHYTHM_CODE.fullmatch(span.text))
    return list(dict.fromkeys([*notes, *spans]))


def with_free_text_changed(labels: Labels, change: Callable[[str], str]) -> Labels:
    """Apply `change` to each free text. A comment left empty is dropped; other notes keep their symbol."""
    changed = {text: new for text in free_texts(labels) if (new := change(text)) != text}
    if not changed:
        return labels
    notes = (
        replace(note, text=changed.get(note.text, note.text))
        for note in labels.notes
        if note.symbol != '"' or changed.get(note.text) != ""
    )
    spans = (replace(span, text=changed.get(span.text, span.text)) for span in labels.spans)
    return replace(labels, notes=tuple(notes), spans=tuple(spans))
