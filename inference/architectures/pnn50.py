"""Chanthercrob's cheap screen for AF: pNN50 into a linear discriminant."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from inference.architectures.baseline import pan_tompkins
from inference.architectures.classifiers.base import STEP_S, Classifier
from inference.architectures.interface import Preset
from inference.examples.class_sets import Positions
from inference.examples.example import Example
from inference.examples.excerpts import excerpts
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats

DIFFERENT_S = 0.05
# The model is fitted in closed form, with no training steps.
SOLVED = Preset(epochs=0, steps=0, batch=32)


class Pnn50Lda(Classifier[Preset]):
    name = "pnn50-lda"
    description = "A screen: the share of intervals in 30 s that differ from the last by over 50 ms."
    tasks = (Task.AF,)
    presets = {"fast": SOLVED, "paper": SOLVED}
    input_name = "pnn50"
    seconds = 30

    def input_shape(self) -> tuple[int, ...]:
        return (1,)

    def body(self, rows: Any) -> Any:
        return rows

    def inputs(self, chunk: Chunk, positions: Positions) -> Floats:
        r = chunk.shared(pan_tompkins)
        before = np.append(0, np.cumsum(np.abs(np.diff(r, 2)) > DIFFERENT_S * chunk.fs))
        # A difference takes three beats, all of them in the window.
        first = np.minimum(np.searchsorted(r, positions), len(before) - 1)
        stop = np.maximum(np.searchsorted(r, positions + self.seconds * chunk.fs) - 2, first)
        return ((before[stop] - before[first]) / np.maximum(stop - first, 1)).astype(np.float32)[:, None]

    def start(self, model: Any, train: Sequence[Example]) -> dict[str, Any]:
        """Fit the discriminant with equal priors, however rare AF is, because a screen must not miss AF."""
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        found = [
            (value, code)
            for example in train
            for code, starts in enumerate(self.places(example, STEP_S).values())
            for chunk, _, at in excerpts(example, starts, self.seconds)
            for value in self.inputs(chunk, at)[:, 0]
        ]
        values, codes = np.transpose(found)
        priors = self.class_weights() / self.class_weights().sum()
        line = LinearDiscriminantAnalysis(solver="lsqr", priors=priors).fit(values[:, None], codes)
        model.set_weights([np.array([[0, line.coef_[0, 0]]]), np.array([0, line.intercept_[0]])])
        return {"start": "nothing: it is solved in one pass"}

    def preprocessing(self) -> str:
        return (
            "`pnn50` is the share, from 0 to 1, of the Pan-Tompkins intervals of 30 s that differ from the "
            "one before by more than 50 ms. The sleepecg package is needed to find the beats. `logits` has "
            "one value for each class."
        )


ARCHITECTURES = (Pnn50Lda,)
