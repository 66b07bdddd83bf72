"""Recording a mark as the person's own, so that no later proposal changes it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from inference.assist.features import Mask
from inference.labels.bulk_edits import symbols_for
from inference.labels.optional_marks import OptionalMark
from inference.labels.rules import check_beats
from inference.labels.schema import NOWHERE, Labels, Origin


def labelled_singly(labels: Labels, chosen: Mask, symbol: str, *, keep_subtypes: bool = False) -> Labels:
    """Label each chosen beat as if by hand. An imported beat that has this symbol stays imported."""
    beats, symbols = labels.beats.copy(), symbols_for(labels.beats, symbol, keep_subtypes)
    chosen = chosen & ((beats["symbol"] != symbols) | (beats["origin"] != Origin.IMPORTED))
    mark = {"symbol": symbols[chosen], "origin": Origin.EDITED, "confidence": np.nan, "seen": True}
    for name, value in mark.items():
        beats[name][chosen] = value
    return replace(labels, beats=beats)


def with_t_end(labels: Labels, row: int, t_end: int, fs: float) -> Labels:
    """Set a T-end, in samples, as if by hand. Raise InputError if it breaks a label rule."""
    beats = labels.beats.copy()
    moved = t_end != beats["t_end"][row]
    if moved or beats["t_origin"][row] != Origin.IMPORTED:
        mark = {"t_end": t_end, "t_origin": Origin.EDITED, "t_confidence": np.nan, "waves_seen": True}
        for name, value in mark.items():
            beats[name][row] = value
    if moved and t_end != NOWHERE:
        pair = beats[row : row + 2]
        check_beats(pair, np.arange(len(pair)) == 0, np.zeros(len(pair), dtype=bool), fs)
    return replace(labels, beats=beats)


def with_confirmed(labels: Labels, row: int, marks: Iterable[OptionalMark]) -> Labels:
    """Make these marks of one beat the person's own, where they are. An imported one stays imported."""
    beats = labels.beats.copy()
    for mark in marks:
        if beats[mark.origin][row] != Origin.IMPORTED:
            beats[mark.origin][row], beats[mark.seen][row] = Origin.EDITED, True
    return replace(labels, beats=beats)
