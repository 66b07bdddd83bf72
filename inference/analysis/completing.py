"""Completing an outside model's predictions into a proposal, with another analysis's marks."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.analysis.proposing import drop_double_marks
from inference.labels.rules import cut_overruns, match
from inference.labels.schema import Beats, Labels, Rhythm, Span, beat_classes
from inference.recipes import Task


def is_complete(predicted: Labels, tasks: Collection[Task], length: int) -> bool:
    """Whether the predictions give every beat a class and every sample a rhythm."""
    has_rhythm = ranges.total((span.start, span.stop) for span in predicted.spans) == length
    return set(tasks) == set(Task) and bool(predicted.covered) and has_rhythm


def completed(predicted: Labels, tasks: Collection[Task], own: Labels, fs: float, length: int) -> Labels:
    """Take the `tasks` from `predicted`, and all else from the analysis `own`. Waves are not filled in."""
    spans = _rhythm(predicted.spans, own, length) if Task.AF in tasks else own.spans
    has_beats = Task.WAVES in tasks and predicted.covered
    beats = cut_overruns(drop_double_marks(predicted.beats, fs)) if has_beats else own.beats.copy()
    if not (has_beats and Task.ECTOPY in tasks):
        if has_beats:
            _take_classes(beats, own.beats, fs)
        # In AF the atria have no beat that could come early.
        in_af = ranges.contains(Labels(spans=spans).ranges_of(Rhythm.AF), beats["sample"])
        beats["symbol"][in_af & (beat_classes(beats) == "A")] = "N"
    return Labels(beats, spans, ((0, length),))


def _take_classes(beats: Beats, classified: Beats, fs: float) -> None:
    """Give the beats their classes in place. A beat is as doubtful as either of the two makes it."""
    ours, theirs = match(beats["sample"], classified["sample"], fs)
    beats["symbol"] = "N"
    beats["symbol"][ours] = classified["symbol"][theirs]
    beats["confidence"][ours] = np.fmin(beats["confidence"][ours], classified["confidence"][theirs])


def _rhythm(predicted: tuple[Span, ...], own: Labels, length: int) -> tuple[Span, ...]:
    """Fill the time that has no predicted rhythm.

    The model found no AF there. Where `own` did, neither says that it is sinus, so it becomes `other`.
    """
    filling = [
        replace(span, rhythm=Rhythm.OTHER, text="", confidence=None) if span.rhythm == Rhythm.AF else span
        for part in ranges.complement(((span.start, span.stop) for span in predicted), 0, length)
        for span in Labels(spans=own.spans).within(*part).spans
    ]
    return tuple(sorted([*predicted, *filling], key=lambda span: span.start))
