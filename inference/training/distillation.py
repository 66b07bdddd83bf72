"""Distillation: a teacher's proposals fill in whatever the labels of the training signal leave open."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.analysis.pipeline import analyze_range
from inference.architectures.rhythm_classes import RhythmClass, allowed_rhythms, mask_of
from inference.examples.example import Example
from inference.labels.rules import match
from inference.labels.schema import Beats, Labels, Rhythm, Span
from inference.recipes import Task
from inference.versions import Version

#: A proposed beat with less confidence than this stays unknown.
SURE = 0.7


def with_teacher_labels(example: Example, teacher: Mapping[Task, Version]) -> Example:
    """Return the example with model labels wherever its own name no single rhythm or beat class."""
    labels, whole = example.labels, (0, example.length)
    if example.signal is None or example.is_noise:
        return example
    settled = [span for span in labels.spans if allowed_rhythms(span).bit_count() == 1]
    open_ranges = ranges.complement([(span.start, span.stop) for span in settled], *whole)
    has_classes = ranges.total(labels.covered) == example.length and (labels.beats["symbol"] != "Q").any()
    if has_classes and ranges.total(open_ranges) < example.fs:
        return example
    second = next(iter(example.other_leads), None)
    found = analyze_range(example.signal, example.fs, teacher, whole, gaps=example.gaps, second=second)
    spans = [*settled, *(span for part in open_ranges for span in _agreed(labels, found, *part))]
    beats = labels.beats if has_classes else _classed(labels, found.beats, example.fs)
    return replace(example, labels=Labels(beats, tuple(sorted(spans, key=lambda span: span.start)), (whole,)))


def _agreed(labels: Labels, found: Labels, start: int, stop: int) -> list[Span]:
    """Return the proposed spans that the labels allow, and the labels' own spans elsewhere."""
    own = labels.within(start, stop)
    spans: list[Span] = []
    for span in found.within(start, stop).spans:
        claimed = allowed_rhythms(span) if span.rhythm != Rhythm.UNREADABLE else mask_of(RhythmClass.NOISE)
        others = own.within(span.start, span.stop).spans
        spans += [span] if all(allowed_rhythms(other) & claimed for other in others) else others
    return spans


def _classed(labels: Labels, found: Beats, fs: float) -> Beats:
    """Return the proposed beats, with the labels' class where they have one."""
    found = found.copy()
    found["symbol"][found["confidence"] < SURE] = "Q"
    own = labels.labelled_beats()
    own = own[own["symbol"] != "Q"]
    theirs, ours = match(np.ascontiguousarray(found["sample"]), np.ascontiguousarray(own["sample"]), fs)
    found["symbol"][theirs] = own["symbol"][ours]
    return found
