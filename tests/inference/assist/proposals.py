"""A drawn ECG whose true labels are known, under proposals with chosen mistakes."""

from dataclasses import replace
from functools import cache

import numpy as np

from inference.assist.features import StartingLabels
from inference.labels.schema import Origin
from tests.inference.drawn import drawn_example

FS = 250


@cache
def drawn(af=None):
    return drawn_example(seconds=180, fs=FS, af=af)


def truth(af=None):
    return drawn(af).labels.beats["symbol"]


def rows_of(symbol, af=None):
    return np.flatnonzero(truth(af) == symbol)


def start_with(calls=None, *, late_samples=0, af=None):
    """A proposal that gives each true class in `calls` another, with less confidence."""
    example = drawn(af)
    beats = example.labels.beats.copy()
    beats["origin"] = beats["t_origin"] = beats["onset_origin"] = Origin.PROPOSED
    beats["confidence"], beats["t_confidence"] = 0.999, 0.6
    beats["t_end"] += late_samples
    for true, called in (calls or {}).items():
        beats["symbol"][truth(af) == true], beats["confidence"][truth(af) == true] = called, 0.7
    spans = tuple(replace(span, origin=Origin.PROPOSED, confidence=0.9) for span in example.labels.spans)
    return StartingLabels(replace(example.labels, beats=beats, spans=spans), [example.signal], FS)


def only(row, labels):
    return np.arange(len(labels.beats)) == row


def everything(labels):
    return np.ones(len(labels.beats), dtype=bool)
