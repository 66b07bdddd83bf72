"""A beat classifier's loss undoes the oversampling of rare classes."""

import numpy as np
import pytest

from inference.architectures import architecture_named
from inference.examples.example import Example
from inference.labels.schema import Labels, Origin, new_beats
from inference.recipes import Recipe, Task
from tests.records import FS, real_ecg


def offsets_of(name):
    beats = new_beats(np.arange(1, 106) * FS, Origin.IMPORTED, symbol=list("N" * 100 + "A" + "V" * 4))
    labels = Labels(beats, covered=((0, 110 * FS),))
    example = Example("a", "a", "a", (real_ecg()[: 110 * FS] / 200).astype(np.float32), FS, labels)
    architecture = architecture_named(name)(Recipe(Task.ECTOPY, name, settings={"batch": 2}))
    _, targets = next(architecture.batches([example], np.random.default_rng(0), augment=False))
    return targets["oversampling"][0]


def test_each_class_is_offset_by_how_much_too_often_it_is_drawn():
    """Counts of 100, 1 and 4 are drawn as 10 : 1 : 2, so A is drawn 10 times too often and V 5 times."""
    offsets = offsets_of("beat-vgg")
    assert np.exp(offsets - offsets[0]) == pytest.approx([1, 10, 5], rel=1e-4)
    assert not offsets_of("beat-cnn").any()
