"""The P waves and QRS ends that a network trains on: the labelled ones, and elsewhere a model's."""

from collections.abc import Sequence
from dataclasses import replace

from inference.analysis.bounds import with_marks
from inference.examples.example import Example
from inference.labels.optional_marks import OPTIONAL_MARKS, lacking, marks_in
from inference.labels.schema import has_waves
from inference.labels.wave_bounds import bounds_of
from inference.recipes import Task
from inference.signal.t_peaks import with_p_peaks
from inference.versions import Version, default_versions


def with_proposed_bounds(examples: Sequence[Example], parent: Version | None) -> list[Example]:
    """Give each beat that has waves its labelled marks, and for the rest the parent's or the default's.

    Fine-tuning would otherwise let those maps drift, and a new network would never learn them. A set that
    brings its own `bounds` is left as it is.
    """
    if any(example.bounds is not None for example in examples):
        return list(examples)
    teacher = parent or default_versions()[Task.WAVES]
    return [_with_bounds(example, teacher) for example in examples]


def with_labelled_bounds(examples: Sequence[Example]) -> list[Example]:
    """Give validation examples only the marks that were labelled."""
    return [
        _with_bounds(example, None) if example.bounds is None and marks_in(example.labels.beats) else example
        for example in examples
    ]


def _with_bounds(example: Example, teacher: Version | None) -> Example:
    assert example.signal is not None
    labels = replace(example.labels, beats=example.labels.beats[has_waves(example.labels.beats)])
    if teacher and lacking(labels.beats, OPTIONAL_MARKS).any():
        labels = with_marks(labels, OPTIONAL_MARKS, example.signal, example.fs, teacher, None, example.gaps)
    return replace(example, bounds=bounds_of(with_p_peaks(labels.beats, example.signal, example.fs)))
