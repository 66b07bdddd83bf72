"""The `Architecture` interface, through which training, analysis and scoring use every network.

An architecture's file imports Keras only inside `build` and `loss`: analysis must start without it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from inference.architectures.hyperparameters import NUMBERS, Bounds
from inference.examples.example import Example
from inference.labels.schema import Beats, Span
from inference.labels.wave_bounds import WaveBounds
from inference.networks.runtime import Arrays, Network
from inference.ranges import Ranges
from inference.recipes import Recipe, Task
from inference.signal.chunks import Chunk, Floats

#: The columns of what `classify_beats` returns.
ECTOPY_CLASSES = "NAV"

#: Inputs by the model's input names, and whatever `loss` needs: targets, masks and weights.
Batch = tuple[Arrays, Arrays]
# Counts by (true class, predicted class).
Pairs = Counter[tuple[str, str]]


@dataclass(frozen=True, kw_only=True)
class Preset:
    """The training settings. An architecture's subclass adds the sizes of its network."""

    epochs: int  # 0 for a model that `start` fits in closed form
    steps: int  # batches in an epoch, on a set that is large enough
    batch: int
    learning_rate: float = 1e-3
    anneal: bool = True  # a short warm-up and a cosine decay, instead of a constant rate
    weight_decay: float = 0.0
    muon: bool = False  # update the hidden layers with Muon instead of AdamW
    validation_steps: int = 20
    keep_best: bool = True  # keep the epoch with the lowest validation loss, instead of the last
    # After tuning and calibration, train for this share of the epochs more, with the validation subjects
    # included.
    refit_share: float = 0.0
    classes: str = "own"  # the class set to learn: the task's own, or a finer one


@dataclass(frozen=True)
class Curve:
    """A probability as a step function over a chunk's samples. The first value holds from sample 0."""

    starts: NDArray[np.int64]
    values: Floats


P = TypeVar("P", bound=Preset)


class Architecture(Generic[P]):
    """One recipe's network: how it is built, how its batches are made, and how its outputs become labels.

    A subclass implements the training methods, and the proposing methods of the tasks that it serves.
    """

    name: ClassVar[str]
    description: ClassVar[str]
    tasks: ClassVar[tuple[Task, ...]]
    presets: ClassVar[Mapping[str, P]]  # empty when there is nothing to train
    choices: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # the allowed values of the preset's text fields
    # The settings that a version of format 1 has without stating them, where today's defaults differ.
    format_1_settings: ClassVar[Mapping[str, str]] = {}
    needs_signal: ClassVar[bool] = True  # False if it can also learn from examples with no signal
    needs_beats: bool = False  # True adds detected beats to examples that have none
    uses_unlabelled: ClassVar[bool] = False  # True keeps examples that have no labels for the task
    compiled: ClassVar[bool] = False  # train through XLA, which is quicker only for some networks

    # How far on each side of a sample the signal can affect the output. Chunks overlap by this much.
    context_s: float = 10.0
    #: For a causal network, how far ahead of a sample its output looks. None for the others.
    delay_s: float | None = None

    network: Network  # set once there are weights

    def __init__(self, recipe: Recipe, tuning: Mapping[str, Any] | None = None) -> None:
        self.recipe = recipe
        self.task = recipe.task
        self.tuning = dict(tuning or {})

    @classmethod
    def presets_for(cls, task: Task) -> Mapping[str, P]:
        return cls.presets

    @cached_property
    def preset(self) -> P:
        """The recipe's preset, with the recipe's settings."""
        changes: Mapping[str, Any] = self.recipe.settings
        return replace(self.presets_for(self.task)[self.recipe.preset], **changes)

    def tunables(self) -> dict[str, Bounds | tuple[str, ...]]:
        """Return the settings that a recipe may change, with the bounds or choices of each."""
        preset = self.presets_for(self.task)[self.recipe.preset]
        names = {part.name for part in fields(preset)} if preset.epochs else ()
        return {**self.choices, **{name: bounds for name, bounds in NUMBERS.items() if name in names}}

    def implied_by_format_1(self) -> dict[str, str]:
        """Return those of `format_1_settings` that apply to this task."""
        return {name: value for name, value in self.format_1_settings.items() if name in self.tunables()}

    @property
    def classes(self) -> tuple[str, ...]:
        """The classes that the network predicts, in the order of its outputs. Empty for `waves`."""
        return ()

    @property
    def serves(self) -> bool:
        """Whether the classes can answer the task. If not, a version can be scored but never promoted."""
        return True

    @property
    def has_all_marks(self) -> bool:
        """Whether a `waves` model also marks P waves and QRS ends."""
        return False

    @property
    def litert_bits(self) -> int:
        """The bits of each weight in the LiteRT model that makes the proposals."""
        return 16

    def class_weights(self) -> Floats:
        return np.array([self.recipe.class_weights.get(name, 1) for name in self.classes], dtype=np.float32)

    def preprocessing(self) -> str:
        """Describe the network's inputs and outputs, for the README of a download."""
        raise NotImplementedError

    # Training

    def check(self, train: Sequence[Example], validation: Sequence[Example]) -> None:
        """Raise an InputError if the examples lack labels that this architecture needs beyond the task's."""

    def counts(self, train: Sequence[Example]) -> dict[str, int]:
        """Count the training windows or beats of each class, if the network learns from those."""
        return {}

    def start(self, model: Any, train: Sequence[Example]) -> dict[str, Any]:
        """Initialise a model that has no parent. The result's `start` says where the weights came from."""
        return {"start": "random weights"}

    def freeze(self, model: Any) -> None:
        """Freeze the ImageNet layers, if the preset says so."""

    def keep_from_parent(self, model: Any) -> None:
        """Freeze the layers that fine-tuning must leave as the parent has them."""

    def build(self) -> Any:
        """The Keras model, with a dict of inputs and a dict of outputs. Lengths may be left open."""
        raise NotImplementedError

    def input_shapes(self) -> Mapping[str, tuple[int, ...]]:
        """The fixed shape of each input in the LiteRT form, the batch size first."""
        raise NotImplementedError

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        """Yield batches endlessly, with their classes balanced. Validation turns `augment` off."""
        raise NotImplementedError

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        """Return a batch's loss as a scalar tensor."""
        raise NotImplementedError

    def tune(self, validation: Sequence[Example]) -> dict[str, Any]:
        """Choose thresholds and the like with the trained `network`. The result is stored as `tuning`."""
        return {}

    def compare_classes(self, example: Example) -> Pairs:
        """Count true against predicted `classes` over the example's windows, beats or samples."""
        return Counter()

    # Proposing. Confidences need only rank well: they are calibrated on validation subjects.

    def find_beats(self, chunk: Chunk) -> Beats:
        """`waves`: the beats with their QRS onsets, T peaks, T-ends and both confidences."""
        raise NotImplementedError

    def measure_waves(self, chunk: Chunk, samples: NDArray[np.int64]) -> Beats:
        """`waves`: as `find_beats`, but for beats at the given sorted R samples."""
        raise NotImplementedError

    def measure_bounds(self, chunk: Chunk, samples: NDArray[np.int64]) -> WaveBounds:
        """`waves`, if it `has_all_marks`: the P waves and QRS ends of the beats at the sorted R samples."""
        raise NotImplementedError

    def find_unreadable(self, chunk: Chunk) -> Ranges:
        """`waves`: noise, clipping and lead-off, given `chunk.beats`. Beats there are dropped."""
        return ()

    def find_af(self, chunk: Chunk) -> Curve:
        """`af`: the probability of AF, given `chunk.beats`. Each run above a half becomes a span."""
        raise NotImplementedError

    def find_other_rhythms(self, chunk: Chunk) -> Sequence[Span]:
        """`af`: the spans of `Rhythm.OTHER`, in order, given `chunk.af`. The chunk may have no beats."""
        return ()

    def rhythm_chances(self, chunk: Chunk) -> tuple[Floats, float] | None:
        """`af`: what `find_other_rhythms` decodes, if an adapter may change that.

        This is the probability of each `RhythmClass` at each step, and the number of steps in a second.
        """
        return None

    def find_paced(self, chunk: Chunk) -> Floats:
        """`ectopy`: the probability that each of `chunk.beats` is paced, given `chunk.other`."""
        return np.zeros(len(chunk.beats), np.float32)

    def classify_beats(self, chunk: Chunk) -> Floats:
        """`ectopy`: the probabilities of N, A and V for each of `chunk.beats`, given `chunk.af`."""
        raise NotImplementedError


def weighted_entropy(targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
    """The loss of `logits`, given `classes` and `weights`."""
    from keras import ops

    entropy = ops.sparse_categorical_crossentropy(targets["classes"], outputs["logits"], from_logits=True)
    return ops.sum(entropy * targets["weights"]) / ops.maximum(ops.sum(targets["weights"]), 1)


def softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def counted(true: NDArray[np.integer], predicted: NDArray[np.integer], names: Sequence[str]) -> Pairs:
    """Count (true, predicted) pairs from class codes. Several codes may share one name."""
    pairs: Pairs = Counter()
    for code, count in enumerate(np.bincount(true.astype(np.intp) * len(names) + predicted).tolist()):
        pairs[names[code // len(names)], names[code % len(names)]] += count
    return +pairs
