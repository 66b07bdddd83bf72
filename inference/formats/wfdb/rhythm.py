"""Rhythm spans as WFDB's "+" marks, in both directions."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from inference.formats.wfdb.annotations import CODES, COMMENT, Marks, new_marks
from inference.labels.rhythm_subtypes import ECTOPIC_PATTERNS, OTHER_SPELLINGS, RHYTHM_OF, text_of
from inference.labels.schema import Origin, Rhythm, Span

#: A "+" can only start a rhythm, so a comment on the last labelled sample ends one.
END_TEXT = "rhythm labels end"


def is_rhythm_mark(marks: Marks) -> NDArray[np.bool_]:
    found = np.zeros(len(marks), bool)
    for row in np.flatnonzero(np.isin(marks["code"], (CODES["+"], COMMENT))):
        text = marks["text"][row]
        found[row] = text == END_TEXT if marks["code"][row] == COMMENT else text.lstrip().startswith("(")
    return found


def read_spans(marks: Marks, stop: int) -> list[Span]:
    """One span for each "+" among rhythm marks, even a repeated one. The last runs to `stop`."""
    changes = [
        (int(mark["sample"]) + 1, "")
        if mark["code"] == COMMENT
        else (int(mark["sample"]), mark["text"].strip())
        for mark in marks
    ]
    # The last of several marks at one sample wins, but an end never cancels a start.
    texts_at = dict(sorted(changes, key=lambda change: (change[0], bool(change[1]))))
    starts, texts = list(texts_at), [OTHER_SPELLINGS.get(text, text) for text in texts_at.values()]
    return [
        Span(start, end, rhythm, "" if text in ("(OTHER", "(UNREADABLE") else text, Origin.IMPORTED)
        for start, end, text, rhythm in zip(
            starts, [*starts[1:], stop], texts, rhythms_of(texts), strict=False
        )
        if text and start < end
    ]


def rhythms_of(texts: Sequence[str]) -> list[Rhythm]:
    """The rhythm of each of a record's consecutive texts."""
    rhythms = [RHYTHM_OF.get(text, Rhythm.OTHER) for text in texts]
    first = 0
    for is_pattern, run in groupby(texts, key=lambda text: text in ECTOPIC_PATTERNS):
        stop = first + len(list(run))
        if (
            is_pattern
            and first > 0
            and stop < len(texts)
            and rhythms[first - 1] == rhythms[stop] == Rhythm.AF
        ):
            rhythms[first:stop] = [Rhythm.OTHER] * (stop - first)
        first = stop
    return rhythms


def rhythm_marks(spans: Sequence[Span], length: int) -> Marks:
    """A "+" where the rhythm changes or an imported file repeated one, and an end before unlabelled time."""
    rows = []
    for before, span, after in zip([None, *spans], spans, [*spans[1:], None], strict=False):
        continues = before is not None and before.stop == span.start and text_of(before) == text_of(span)
        if not continues or (before is not None and before.origin == span.origin == Origin.IMPORTED):
            rows.append((span.start, CODES["+"], text_of(span)))
        if span.stop < (after.start if after else length):
            rows.append((span.stop - 1, COMMENT, END_TEXT))
    return new_marks([row[0] for row in rows], [row[1] for row in rows], text=[row[2] for row in rows])
