"""`beatnet`: rhythm and ectopy, from two branches.

The beat branch sets each beat's timing and waves against the patient's other beats. The signal branch reads
the signal itself, and names the rhythms other than AF.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, cycle
from typing import Any, ClassVar

import numpy as np

from inference.architectures.beatnet import network, running, signal_network
from inference.architectures.beatnet.features import FEATURES
from inference.architectures.beatnet.shapes import FS
from inference.architectures.beatnet.windows import WINDOW_BEATS
from inference.architectures.interface import ECTOPY_CLASSES, Architecture, Batch, Curve, Preset, softmax
from inference.architectures.rhythm_decoding import named_rhythms, paced_beats
from inference.examples.example import Example
from inference.labels.schema import Span
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats

# The length of the training windows that represent short strips.
SHORT_BEATS = 48

#: How much of a batch comes from each kind of source, in long windows and in short ones.
LONG_MIX = {"recorded": 0.45, "redrawn": 0.3, "invented": 0.25}
SHORT_MIX = {"strip": 0.7, "recorded": 0.1, "redrawn": 0.1, "invented": 0.1}
LONG_BATCHES_PER_SHORT = 2
#: For each window of beats in a batch, the signal branch gets this many windows of signal.
SIGNAL_WINDOWS = 4
SIGNAL_LOSS_WEIGHT = 0.3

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
    # "all" adds the signal branch, which names the rhythms other than AF, and paced beats.
    rhythms: str = "all"
    # Each task has the other as an auxiliary task, because frequent A beats and AF explain the same
    # irregularity. With a weight of 1, one network serves both.
    other_task_weight: float = 0.3


FAST = Sizes(epochs=6, steps=300, batch=16, learning_rate=2e-3, weight_decay=0.2, members=3)


class BeatNet(Architecture[Sizes]):
    name = "beatnet"
    description = (
        "Compares each beat with the patient's other beats, and names the rhythm. The most accurate."
    )
    tasks = (Task.AF, Task.ECTOPY)
    presets: ClassVar[Mapping[str, Sizes]] = {
        "fast": FAST,
        "shipped": replace(
            FAST,
            epochs=7,
            steps=800,
            learning_rate=3e-3,
            keep_best=False,
            refit_share=0.5,
            other_task_weight=1,
            muon=True,
        ),
    }
    choices = {"rhythms": ("all", "af")}
    format_1_settings = {"rhythms": "af"}
    needs_signal = False
    needs_beats = True
    uses_unlabelled = True
    compiled = True
    context_s = 60.0
    trains_signal_branch = True

    @property
    def classes(self) -> tuple[str, ...]:
        return ("non-AF", "AF") if self.task == Task.AF else tuple(ECTOPY_CLASSES)

    @property
    def has_signal_branch(self) -> bool:
        return self.preset.rhythms == "all"

    @property
    def litert_bits(self) -> int:
        # With 8 bits, the two branches take 40% less time and scored the same on held-out subjects.
        return 8 if self.has_signal_branch else 16

    def preprocessing(self) -> str:
        return (
            f"`first` and `second` hold {FEATURES} features for each of {WINDOW_BEATS} beats on two leads, "
            "with zeros for a beat or lead that is not there. `beatnet/shapes.py` cuts the waves around "
            "each R, and `beatnet/features.py` sets them and the intervals against the window's other "
            "beats. `logits` has, for each beat and member, those of N, A and V and then that of AF. "
            "Take a softmax of the three and a sigmoid of the fourth, after averaging over the members."
        ) + running.SIGNAL_DESCRIBED * self.has_signal_branch

    def build(self) -> Any:
        preset = self.preset
        return network.build(
            width=preset.width,
            members=preset.members,
            dropout=preset.dropout,
            with_signal=self.has_signal_branch,
        )

    def keep_from_parent(self, model: Any) -> None:
        """Freeze the signal branch. Few projects have VT, VF or pacing, and it must not forget them."""
        import keras

        self.trains_signal_branch = False
        if self.has_signal_branch:
            outputs = [model.output["rhythms"], model.output["shapes"]]
            for layer in keras.Model(model.input["signal"], outputs).layers:
                layer.trainable = False

    def input_shapes(self) -> Mapping[str, tuple[int, ...]]:
        shapes = dict.fromkeys(network.LEADS, (1, WINDOW_BEATS, FEATURES))
        return shapes | ({"signal": (1, running.SIGNAL_SAMPLES, 1)} if self.has_signal_branch else {})

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        from inference.architectures.beatnet import signal_batches
        from inference.architectures.beatnet.batches import batches
        from inference.architectures.beatnet.signal_sources import SignalSources
        from inference.architectures.beatnet.sources import Sources
        from inference.architectures.unet.noise import Noise

        sources = Sources(examples, self.recipe.flutter, rng, augment=augment)
        rows = self.preset.batch
        long = batches(sources, LONG_MIX, beats=WINDOW_BEATS, rows=rows)
        short = batches(sources, SHORT_MIX, beats=SHORT_BEATS, rows=rows * WINDOW_BEATS // SHORT_BEATS)
        of_beats = map(next, cycle([long] * LONG_BATCHES_PER_SHORT + [short]))
        if not self.has_signal_branch:
            return of_beats
        if not self.trains_signal_branch:
            unused = {"signal": np.zeros((1, signal_network.RHYTHM_STRIDE, 1), np.float32)}
            return (({**inputs, **unused}, targets) for inputs, targets in of_beats)
        noise = Noise(examples, rng) if augment else None
        of_signal = signal_batches.batches(SignalSources(examples, sources), noise, rows * SIGNAL_WINDOWS)
        return (({**a[0], **b[0]}, {**a[1], **b[1]}) for a, b in zip(of_beats, of_signal, strict=True))

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        from keras import ops

        weights, allowed = self.class_weights(), targets["allowed"]
        ectopy = af = self.preset.other_task_weight
        if self.task == Task.AF:
            af = ops.where(targets["af"] > 0, weights[1], weights[0])[..., None]
        else:
            ectopy = ops.sum(allowed * weights, -1, keepdims=True) / ops.sum(allowed, -1, keepdims=True)
        loss = network.loss(targets, outputs["logits"], ectopy_weight=ectopy, af_weight=af)
        if "rhythms" in targets:
            loss += SIGNAL_LOSS_WEIGHT * signal_network.loss(targets, outputs)
        return loss

    def find_af(self, chunk: Chunk) -> Curve:
        samples = chunk.beats["sample"]
        if len(samples) < MIN_AF_BEATS:
            return Curve(np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.float32))
        starts = np.r_[0, (samples[:-1] + samples[1:]) // 2]
        return Curve(starts, af_probability(self._outputs(chunk).af_logits))

    def find_other_rhythms(self, chunk: Chunk) -> Sequence[Span]:
        chances = self.rhythm_chances(chunk)
        return named_rhythms(chunk, *chances) if chances else ()

    def rhythm_chances(self, chunk: Chunk) -> tuple[Floats, float] | None:
        if not self.has_signal_branch:
            return None
        return self._outputs(chunk).rhythms, FS / signal_network.RHYTHM_STRIDE

    def classify_beats(self, chunk: Chunk) -> Floats:
        return softmax(self._outputs(chunk).class_logits)

    def find_paced(self, chunk: Chunk) -> Floats:
        return paced_beats(chunk, self._outputs(chunk).paced)

    def _outputs(self, chunk: Chunk) -> running.Outputs:
        return chunk.shared(running.outputs_of, self.network, self.has_signal_branch)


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
