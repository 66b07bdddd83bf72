"""Fitting one head with Adam, in NumPy: TensorFlow would take longer to start than this takes to finish."""

import numpy as np
from numpy.typing import NDArray

from inference.adapters.heads import Head, Kind, own_inputs
from inference.architectures.interface import softmax
from inference.signal.chunks import Floats
from inference.training.adapting.rows import WAVE_KINDS, Rows

STEPS, BATCH = 400, 256
LINEAR_RATE, HIDDEN_RATE = 0.03, 0.003
#: The weight of matching the parent's probabilities (distillation), on labelled and unlabelled rows alike.
DISTILLATION = 0.05
WEIGHT_DECAY = 3.0
FEATURE_DROPOUT = 0.2
#: A label that the head gives less than this probability pulls less and less, since it may be a slip.
LABEL_NOISE = 0.02
# An error of a wave mark beyond this many units pulls no harder (Huber's loss).
HUBER = 1.5
MIN_SPREAD = 0.3


def subject_shares(rows: Rows) -> NDArray[np.float64]:
    """Return each row's factor, such that a subject counts as the square root of their number of labels."""
    totals = np.bincount(rows.subject, rows.weight * rows.count)
    return 1 / np.sqrt(np.maximum(totals, 1))[rows.subject]


def fit_head(kind: Kind, rows: Rows, units: int, taught: NDArray[np.bool_], rng: np.random.Generator) -> Head:
    """Fit a head that starts from no change. Only the logits of the `taught` classes can move."""
    own = own_inputs(rows.logits)
    inputs = np.hstack([own, rows.features], dtype=np.float32) if units else own
    mean, spread = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), MIN_SPREAD)
    mean[0], spread[0] = 0, 1
    inputs = (inputs - mean) / spread
    classes = rows.logits.shape[1]
    linear, output = np.zeros((1 + classes, classes), np.float32), np.zeros((units, classes), np.float32)
    hidden = (rng.normal(size=(inputs.shape[1], units)) / np.sqrt(inputs.shape[1])).astype(np.float32)
    adam = _Adam([linear, hidden, output], [LINEAR_RATE, HIDDEN_RATE, HIDDEN_RATE], [0, *[WEIGHT_DECAY] * 2])

    share = subject_shares(rows) * rows.count
    labelled, anchored = share * rows.weight, DISTILLATION * share * (kind not in WAVE_KINDS)
    # However much signal is unlabelled, it only holds the head back and does not drown the labels.
    anchored *= labelled.sum() / share.sum()
    # A row that stands for many is drawn more often, but by less than that, so that the hard rows get a turn.
    chances = np.sqrt(labelled + anchored)
    draws = rng.choice(len(rows), (STEPS, BATCH), p=chances / chances.sum())
    factors = (np.column_stack([labelled, anchored]) / np.maximum(chances, 1e-12)[:, None]).astype(np.float32)
    for step, batch in enumerate(draws):
        x = inputs[batch]
        x[:, 1:] *= (rng.random(x[:, 1:].shape, np.float32) > FEATURE_DROPOUT) / np.float32(
            1 - FEATURE_DROPOUT
        )
        active = np.maximum(x @ hidden, 0)
        logits = rows.logits[batch] + own[batch] @ linear + active @ output
        slope = taught * _slope(kind, logits, rows.logits[batch], rows.targets[batch], factors[batch])
        gradients = [own[batch].T @ slope, x.T @ ((slope @ output.T) * (active > 0)), active.T @ slope]
        adam.step(gradients, (1 + np.cos(np.pi * step / STEPS)) / 2)

    hidden = hidden / spread[:, None]
    hidden[0] -= mean @ hidden
    width = own.shape[1] + rows.features.shape[1]
    return Head(kind, linear, hidden if units else np.zeros((width, 0), np.float32), output)


def _slope(kind: Kind, logits: Floats, parent: Floats, targets: Floats, factors: Floats) -> Floats:
    """Return the gradient of the loss with respect to the logits."""
    if kind in WAVE_KINDS:
        return factors[:, :1] * np.clip(logits - targets, -HUBER, HUBER)
    chances = softmax(logits)
    allowed = chances * targets
    right = allowed.sum(axis=1, keepdims=True)
    from_labels = (chances * right - allowed) / (right + LABEL_NOISE)
    return factors[:, :1] * from_labels + factors[:, 1:] * (chances - softmax(parent))


class _Adam:
    """AdamW, updating the arrays in place."""

    def __init__(self, arrays: list[Floats], rates: list[float], decays: list[float]) -> None:
        self.arrays, self.rates, self.decays, self.steps = arrays, rates, decays, 0
        self.moments = [np.zeros((2, *array.shape), np.float32) for array in arrays]

    def step(self, gradients: list[Floats], factor: float) -> None:
        self.steps += 1
        unbiased = (1 - 0.99**self.steps) ** 0.5 / (1 - 0.9**self.steps)
        for array, gradient, (mean, square), rate, decay in zip(
            self.arrays, gradients, self.moments, self.rates, self.decays, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            array -= float(factor * rate) * (unbiased * mean / (np.sqrt(square) + 1e-8) + decay * array)
