"""P waves and QRS ends for training on labels that store none."""

from collections.abc import Sequence
from dataclasses import replace

from inference.analysis.bounds import propose_bounds
from inference.examples.example import Example
from inference.labels.schema import has_waves
from inference.recipes import Task
from inference.versions import Version, default_versions


def with_proposed_bounds(examples: Sequence[Example], parent: Version | None) -> list[Example]:
    """Give each beat that has waves the P wave and QRS end that the parent, or the default, proposes.

    Fine-tuning would otherwise let those maps drift, and a new network would never learn them. A set in which
    people have marked some is left as it is.
    """
    if any(example.bounds is not None for example in examples):
        return list(examples)
    teacher = parent or default_versions()[Task.WAVES]
    return [_with_bounds(example, teacher) for example in examples]


def _with_bounds(example: Example, teacher: Version) -> Example:
    assert example.signal is not None
    labels = replace(example.labels, beats=example.labels.beats[has_waves(example.labels.beats)])
    return replace(
        example, bounds=propose_bounds(example.signal, example.fs, labels, teacher, gaps=example.gaps)
    )
