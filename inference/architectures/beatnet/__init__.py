"""`beatnet`: rhythm and ectopy from each beat's timing and waves, relative to the patient's other beats."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, cycle
from typing import Any, ClassVar

import numpy as np

from inference.architectures.beatnet import network
from inference.architectures.beatnet.features import FEATURES
from inference.architectures.beatnet.windows import WINDOW_BEATS, windows_of
from inference.architectures.interface import ECTOPY_CLASSES, Architecture, Batch, Curve, Preset, softmax
from inference.examples.example import Example
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats

# The length of the training windows that represent short strips.
SHORT_BEATS = 48

#: How much of a batch comes from each kind of source, in long windows and in short ones.
LONG_MIX = {
    Task.AF: {"recorded": 0.3, "redrawn": 0.5, "invented": 0.2},
    Task.ECTOPY: {"recorded": 0.5, "redrawn": 0.2, "invented": 0.3},
}
SHORT_MIX = {
    Task.AF: {"strip": 0.7, "recorded": 0.05, "redrawn": 0.15, "invented": 0.1},
    Task.ECTOPY: {"strip": 0.25, "recorded": 0.35, "redrawn": 0.15, "invented": 0.25},
}
LONG_BATCHES_PER_SHORT = {Task.AF: 1, Task.ECTOPY: 5}
# Each task has the other as an auxiliary task, because frequent A beats and AF explain the same irregularity.
SIDE_TASK_WEIGHT = 0.3

#: Fewer beats than this cannot show that a rhythm is irregular.
MIN_AF_BEATS = 5
SMOOTHING_BEATS = 8
# The cost of a change of rhythm, and the cap on one beat's evidence, in log odds. An episode, or a break in
# one, thus takes at least 14 beats.
CHANGE_COST, MAX_EVIDENCE = 20.0, 3.0


@dataclass(frozen=True, kw_only=True)
class Sizes(Preset):
    width: int = 48
    members: int = 1
    dropout: float = 0.15


FAST = Sizes(epochs=6, steps=300, batch=16, learning_rate=2e-3, weight_decay=0.2, members=3)


class BeatNet(Architecture[Sizes]):
    name = "beatnet"
    description = (
        "Compares each beat's timing, P wave and QRS with the patient's other beats. The most accurate."
    )
    tasks = (Task.AF, Task.ECTOPY)
    presets: ClassVar[Mapping[str, Sizes]] = {
        "fast": FAST,
        "shipped": replace(FAST, epochs=5, steps=700, learning_rate=3e-3, keep_best=False, refit_share=0.6),
    }
    needs_signal = False
    needs_beats = True
    uses_unlabelled = True
    compiled = True
    context_s = 60.0

    @property
    def classes(self) -> tuple[str, ...]:
        return ("non-AF", "AF") if self.task == Task.AF else tuple(ECTOPY_CLASSES)

    def preprocessing(self) -> str:
        return (
            f"`first` and `second` hold {FEATURES} features for each of {WINDOW_BEATS} beats on two leads, "
            "with zeros for a beat or lead that is not there. `beatnet/shapes.py` cuts the waves around "
            "each R, and `beatnet/features.py` sets them and the intervals against the window's other "
            "beats. `logits` has, for each beat and member, those of N, A and V and then that of AF. "
            "Take a softmax of the three and a sigmoid of the fourth, after averaging over the members."
        )

    def build(self) -> Any:
        return network.build(
            width=self.preset.width, members=self.preset.members, dropout=self.preset.dropout
        )

    def input_shapes(self) -> Mapping[str, tuple[int, ...]]:
        return dict.fromkeys(network.LEADS, (1, WINDOW_BEATS, FEATURES))

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        from inference.architectures.beatnet.batches import batches
        from inference.architectures.beatnet.sources import Sources

        sources = Sources(examples, self.recipe.flutter, rng, augment=augment)
        rows = self.preset.batch
        long = batches(sources, LONG_MIX[self.task], beats=WINDOW_BEATS, rows=rows)
        short = batches(
            sources, SHORT_MIX[self.task], beats=SHORT_BEATS, rows=rows * WINDOW_BEATS // SHORT_BEATS
        )
        return map(next, cycle([long] * LONG_BATCHES_PER_SHORT[self.task] + [short]))

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        from keras import ops

        weights, allowed = self.class_weights(), targets["allowed"]
        ectopy = af = SIDE_TASK_WEIGHT
        if self.task == Task.AF:
            af = ops.where(targets["af"] > 0, weights[1], weights[0])[..., None]
        else:
            ectopy = ops.sum(allowed * weights, -1, keepdims=True) / ops.sum(allowed, -1, keepdims=True)
        return network.loss(targets, outputs["logits"], ectopy_weight=ectopy, af_weight=af)

    def find_af(self, chunk: Chunk) -> Curve:
        samples = chunk.beats["sample"]
        if len(samples) < MIN_AF_BEATS:
            return Curve(np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.float32))
        starts = np.r_[0, (samples[:-1] + samples[1:]) // 2]
        return Curve(starts, af_probability(self._logits(chunk)[:, network.AF]))

    def classify_beats(self, chunk: Chunk) -> Floats:
        return softmax(self._logits(chunk)[:, : network.AF])

    def _logits(self, chunk: Chunk) -> Floats:
        """Return the mean logits of the ensemble's members, with shape (beats, 4)."""
        if not len(chunk.beats):
            return np.zeros((0, network.AF + 1), dtype=np.float32)
        windows = chunk.shared(windows_of)
        logits = self.network(dict(zip(network.LEADS, windows.features, strict=True)))["logits"]
        return logits[windows.row, windows.place].mean(axis=1)


def af_probability(logits: Floats) -> Floats:
    """Return each beat's probability of AF, which is above 0.5 where the Viterbi path is in AF."""
    evidence = np.clip(logits, -MAX_EVIDENCE, MAX_EVIDENCE)
    in_af = _viterbi_forward(evidence) + _viterbi_forward(evidence[::-1])[::-1] - evidence > 0
    kernel = np.hanning(2 * SMOOTHING_BEATS + 3)[1:-1]
    padded = np.pad(np.clip(logits, -5, 5), SMOOTHING_BEATS, mode="symmetric")
    probability = 1 / (1 + np.exp(-np.convolve(padded, kernel / kernel.sum(), mode="valid")))
    return np.where(in_af, np.maximum(probability, 0.501), np.minimum(probability, 0.499)).astype(np.float32)


def _viterbi_forward(evidence: Floats) -> Floats:
    """Run Viterbi's forward pass for two states: the log odds of AF at each beat, given the beats so far."""
    sums = accumulate(evidence.tolist(), lambda held, own: min(max(held, -CHANGE_COST), CHANGE_COST) + own)
    return np.fromiter(sums, dtype=np.float32, count=len(evidence))


ARCHITECTURES = (BeatNet,)
