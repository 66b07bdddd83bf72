"""Edits of many marks at once. Each takes a whole recording's labels and gives new ones."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.label_edits import check_subtype
from inference.labels import Labels, Origin, Rhythm, Span, beat_classes

Mask = NDArray[np.bool_]


def relabelled(labels: Labels, chosen: Mask, symbol: str) -> Labels:
    """A chosen beat that has this symbol already becomes the person's too: they have vouched for it."""
    beats = labels.beats.copy()
    same = beats["symbol"] == symbol
    chosen = chosen & ~(same & np.isin(beats["origin"], [Origin.EDITED, Origin.IMPORTED]))
    beats["seen"][chosen & ~same] = False
    for name, value in (("symbol", symbol), ("origin", Origin.BULK), ("confidence", np.nan)):
        beats[name][chosen] = value
    return replace(labels, beats=beats)


def without(labels: Labels, chosen: Mask) -> Labels:
    return replace(labels, beats=labels.beats[~chosen])


def painted(labels: Labels, start: int, stop: int, rhythm: Rhythm, text: str = "") -> Labels:
    """AF rules out A, so the A beats under it become N, apart from those that a person labelled."""
    span = Span(start, stop, rhythm, text, Origin.BULK)
    check_subtype(span)
    end = max([stop, *(last.stop for last in labels.spans[-1:])])
    # Where a person has said the same already, their word stands.
    kept = [
        old
        for old in labels.within(start, stop).spans
        if (old.rhythm, old.text) == (rhythm, text) and old.origin != Origin.PROPOSED
    ]
    rest = ranges.complement([(old.start, old.stop) for old in kept], start, stop)
    fresh = [span.clipped(*part) for part in rest]
    spans = [*labels.within(0, start).spans, *kept, *fresh, *labels.within(stop, end).spans]
    spans = sorted((each for each in spans if each.start < each.stop), key=attrgetter("start"))
    labels = replace(labels, spans=tuple(spans))
    if rhythm != Rhythm.AF:
        return labels
    beats = labels.beats
    ruled_out = (beat_classes(beats) == "A") & np.isin(beats["origin"], [Origin.PROPOSED, Origin.BULK])
    return relabelled(labels, ruled_out & ranges.contains([(start, stop)], beats["sample"]), "N")
