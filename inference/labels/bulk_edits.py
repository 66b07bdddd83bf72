"""Edits of many marks at once. Each function takes a whole recording's labels and returns new labels."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.af_beats import restore_a_beats, rule_out
from inference.labels.edits import check_subtype
from inference.labels.rhythm_subtypes import ASYSTOLE, VF, VT, family_of
from inference.labels.schema import BEAT_CLASS, Beats, Labels, Origin, Rhythm, Span, beat_classes
from inference.ranges import Ranges

Mask = NDArray[np.bool_]


def relabelled(labels: Labels, chosen: Mask, symbol: str, *, keep_subtypes: bool = False) -> Labels:
    """Give the chosen beats a symbol. One that has the symbol already also becomes the person's label."""
    beats, symbols = labels.beats.copy(), symbols_for(labels.beats, symbol, keep_subtypes)
    same = beats["symbol"] == symbols
    chosen = chosen & ~(same & np.isin(beats["origin"], [Origin.EDITED, Origin.IMPORTED]))
    beats["seen"][chosen & ~same] = False
    for name, value in (("symbol", symbols[chosen]), ("origin", Origin.BULK), ("confidence", np.nan)):
        beats[name][chosen] = value
    return replace(labels, beats=beats)


def symbols_for(beats: Beats, symbol: str, keep_subtypes: bool) -> NDArray[np.str_]:
    """Return `symbol` for each beat. With `keep_subtypes`, a beat of the same class keeps its own."""
    return np.where(keep_subtypes & (beat_classes(beats) == BEAT_CLASS[symbol]), beats["symbol"], symbol)


def without(labels: Labels, chosen: Mask) -> Labels:
    """Return the labels without the chosen beats."""
    return replace(labels, beats=labels.beats[~chosen])


def in_af(labels: Labels) -> Mask:
    """Return a mask of the beats whose R lies in an AF span."""
    return ranges.contains(labels.ranges_of(Rhythm.AF), labels.beats["sample"])


def islands(labels: Labels, start: int, stop: int, rhythm: Rhythm, text: str = "") -> Ranges:
    """Return the ranges that painting [start, stop) leaves unchanged.

    These are unreadable signal, VT, VF and asystole, and other rhythms that a person painted one by one. They
    are painted too if the painted range ends inside one or lies mostly over them, since it is then meant for
    them.
    """
    paint = Span(start, stop, rhythm, text)
    special = ranges.union(
        (span.start, span.stop)
        for span in labels.spans
        if (span.rhythm, family_of(span)) != (rhythm, family_of(paint))
        and (
            span.rhythm == Rhythm.UNREADABLE
            or span.origin == Origin.EDITED
            or family_of(span) in (VT, VF, ASYSTOLE)
        )
    )
    inside = tuple(part for part in special if start < part[0] and part[1] < stop)
    return inside if 2 * ranges.total(inside) < stop - start else ()


def painted(
    labels: Labels, start: int, stop: int, rhythm: Rhythm, text: str = "", began: Beats | None = None
) -> Labels:
    """Paint the samples [start, stop) with a rhythm, except for the `islands`.

    AF rules out A, so A beats under AF become N, except those that a person labelled one by one. Beats that
    were A in `began` become A again when their AF is painted over.
    """
    span = Span(start, stop, rhythm, text, Origin.BULK)
    check_subtype(span)
    end = max([stop, *(last.stop for last in labels.spans[-1:])])
    # A span that a person has already given the same rhythm is kept.
    agreed = [
        (old.start, old.stop)
        for old in labels.spans
        if old.kind == span.kind and old.origin != Origin.PROPOSED
    ]
    fresh = ranges.complement([*agreed, *islands(labels, start, stop, rhythm, text)], start, stop)
    rhythms = Labels(spans=labels.spans)
    kept = [old for part in ranges.complement(fresh, 0, end) for old in rhythms.within(*part).spans]
    spans = sorted([*kept, *(span.clipped(*part) for part in fresh)], key=attrgetter("start"))
    after = replace(labels, beats=labels.beats.copy(), spans=tuple(spans))

    beats, under_af = after.beats, in_af(after)
    newly_painted = ranges.contains([(start, stop)], beats["sample"])
    if rhythm == Rhythm.AF:
        rule_out(beats, newly_painted & under_af)
    elif began is not None:
        restore_a_beats(beats, in_af(labels) & ~under_af, began)
    return after
