"""Edits of many marks at once. Each takes a whole recording's labels and gives new ones."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.af_beats import give_back, rule_out
from inference.labels.edits import check_subtype
from inference.labels.schema import BEAT_CLASS, Beats, Labels, Origin, Rhythm, Span, beat_classes
from inference.ranges import Ranges

Mask = NDArray[np.bool_]


def relabelled(labels: Labels, chosen: Mask, symbol: str, *, keep_subtypes: bool = False) -> Labels:
    """A chosen beat that has this symbol already becomes the person's too: they have vouched for it."""
    beats, symbols = labels.beats.copy(), symbols_for(labels.beats, symbol, keep_subtypes)
    same = beats["symbol"] == symbols
    chosen = chosen & ~(same & np.isin(beats["origin"], [Origin.EDITED, Origin.IMPORTED]))
    beats["seen"][chosen & ~same] = False
    for name, value in (("symbol", symbols[chosen]), ("origin", Origin.BULK), ("confidence", np.nan)):
        beats[name][chosen] = value
    return replace(labels, beats=beats)


def symbols_for(beats: Beats, symbol: str, keep_subtypes: bool) -> NDArray[np.str_]:
    """That symbol for each beat, or with `keep_subtypes`, its own where that is of the same class."""
    return np.where(keep_subtypes & (beat_classes(beats) == BEAT_CLASS[symbol]), beats["symbol"], symbol)


def without(labels: Labels, chosen: Mask) -> Labels:
    return replace(labels, beats=labels.beats[~chosen])


def in_af(labels: Labels) -> Mask:
    return ranges.contains(labels.ranges_of(Rhythm.AF), labels.beats["sample"])


def islands(labels: Labels, start: int, stop: int, rhythm: Rhythm) -> Ranges:
    """What a long stroke passes over: unreadable signal, and other rhythms that a person painted singly.

    A stroke that ends in one, or is mostly over them, is meant for them.
    """
    special = ranges.union(
        (span.start, span.stop)
        for span in labels.spans
        if span.rhythm != rhythm and (span.rhythm == Rhythm.UNREADABLE or span.origin == Origin.EDITED)
    )
    inside = tuple(part for part in special if start < part[0] and part[1] < stop)
    return inside if 2 * ranges.total(inside) < stop - start else ()


def painted(
    labels: Labels, start: int, stop: int, rhythm: Rhythm, text: str = "", began: Beats | None = None
) -> Labels:
    """The stretch with that rhythm, apart from its `islands`.

    AF rules out A, so the A beats under it become N, apart from those that a person labelled singly.
    Those that `began` as A are so again when their AF is painted over.
    """
    span = Span(start, stop, rhythm, text, Origin.BULK)
    check_subtype(span)
    end = max([stop, *(last.stop for last in labels.spans[-1:])])
    # Where a person has said the same already, their word stands.
    agreed = [
        (old.start, old.stop)
        for old in labels.spans
        if old.kind == span.kind and old.origin != Origin.PROPOSED
    ]
    fresh = ranges.complement([*agreed, *islands(labels, start, stop, rhythm)], start, stop)
    rhythms = Labels(spans=labels.spans)
    kept = [old for part in ranges.complement(fresh, 0, end) for old in rhythms.within(*part).spans]
    spans = sorted([*kept, *(span.clipped(*part) for part in fresh)], key=attrgetter("start"))
    after = replace(labels, beats=labels.beats.copy(), spans=tuple(spans))

    beats, under_af = after.beats, in_af(after)
    stroked = ranges.contains([(start, stop)], beats["sample"])
    if rhythm == Rhythm.AF:
        rule_out(beats, stroked & under_af)
    elif began is not None:
        give_back(beats, in_af(labels) & ~under_af, began)
    return after
