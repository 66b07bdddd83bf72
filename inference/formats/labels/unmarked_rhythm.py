"""Time in which a set of labels has beats but no rhythm, and taking that time as sinus rhythm."""

from dataclasses import replace

import numpy as np

from inference import ranges
from inference.formats.labels.items import UNLABELLED_S
from inference.labels.schema import Labels, Origin, Rhythm, Span
from inference.ranges import Range, Ranges

#: Databases put their first rhythm mark at the first beat, so this much may lie before it.
NEGLIGIBLE_S = 3.0


def unmarked_ranges(labels: Labels, fs: float) -> Ranges:
    """Return where beats are labelled and rhythm is not, apart from what cannot be sinus rhythm."""
    if not labels.covered:
        return ()
    start, stop = labels.covered[0][0], labels.covered[-1][1]
    edges = np.concatenate([[start - 1], labels.labelled_beats()["sample"], [stop]])
    beatless = [
        (int(edges[at]) + 1, int(edges[at + 1])) for at in np.flatnonzero(np.diff(edges) > UNLABELLED_S * fs)
    ]
    marked = [(span.start, span.stop) for span in labels.spans]
    return ranges.without(labels.covered, [*marked, *beatless, *_ventricular_flutter(labels, stop)])


def unmarked_seconds(labels: Labels, fs: float) -> float:
    """Return the length of `unmarked_ranges` in seconds, or 0 if it is too short to ask the user about."""
    seconds = ranges.total(unmarked_ranges(labels, fs)) / fs
    return 0.0 if labels.spans and seconds < NEGLIGIBLE_S else seconds


def with_sinus(labels: Labels, stretches: Ranges) -> Labels:
    """The labels with sinus rhythm in these stretches, which have no rhythm yet."""
    sinus = [Span(start, stop, Rhythm.NSR, "", Origin.IMPORTED) for start, stop in stretches]
    return replace(labels, spans=tuple(sorted([*labels.spans, *sinus], key=lambda span: span.start)))


def _ventricular_flutter(labels: Labels, stop: int) -> list[Range]:
    """WFDB puts ventricular flutter and fibrillation between [ and ], often with no rhythm mark."""
    brackets = [note for note in labels.notes if note.symbol in ("[", "]")]
    ends = [*(note.sample for note in brackets[1:]), stop]
    return [(note.sample, end) for note, end in zip(brackets, ends, strict=False) if note.symbol == "["]
