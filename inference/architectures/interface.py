"""What an architecture provides, so that one trainer, one analysis and one scorer serve them all.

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
from inference.labels.schema import Beats
from inference.networks.runtime import Arrays, Network
from inference.ranges import Ranges
from inference.recipes import Recipe, Task
from inference.signal.chunks import Chunk, Floats

#: The columns of what `classify_beats` returns.
ECTOPY_CLASSES = "NAV"

#: Inputs by the model's input names, and whatever `loss` needs: targets, masks and weights.
Batch = tuple[Arrays, Arrays]
#: How often each true class was called each class.
Pairs = Counter[tuple[str, str]]


@dataclass(frozen=True, kw_only=True)
class Preset:
    """How long and how hard to train. An architecture's subclass adds the sizes of its network."""

    epochs: int  # 0 for a model that `start` solves
    steps: int  # batches in an epoch, on a set that is large enough
    batch: int
    learning_rate: float = 1e-3
    anneal: bool = True  # a short warm-up and a cosine decay, instead of a constant rate
    weight_decay: float = 0.0
    validation_steps: int = 20
    keep_best: bool = True  # the epoch with the least validation loss, instead of the last
    #: Once it is tuned and calibrated, go on for this share of the epochs with the validation subjects too.
    refit_share: float = 0.0
    classes: str = "own"  # the set that it learns: the task's own, or a finer one


@dataclass(frozen=True)
class Curve:
    """A probability over a chunk. Each value holds from its start to the next; the first from 0."""

    starts: NDArray[np.int64]
    values: Floats


P = TypeVar("P", bound=Preset)


class Architecture(Generic[P]):
    """One recipe's network: how it is built and fed, and how its outputs become labels.

    A subclass fills in the training methods, and the proposing methods of the tasks that it serves.
    """

    name: ClassVar[str]
    description: ClassVar[str]
    tasks: ClassVar[tuple[Task, ...]]
    presets: ClassVar[Mapping[str, P]]  # empty when there is nothing to train
    choices: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # for those of a preset's fields that are words
    needs_signal: ClassVar[bool] = True  # False when it also learns from examples without one
    needs_beats: bool = False  # True gives examples that have no beats the detected ones
    uses_unlabelled: ClassVar[bool] = False  # True keeps examples that have no labels for the task
    compiled: ClassVar[bool] = False  # train through XLA, which is quicker only for some networks

    #: How far to either side of a sample the signal can matter. Chunks overlap by this much.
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
        """The settings that a recipe may have, with what each may be."""
        preset = self.presets_for(self.task)[self.recipe.preset]
        names = {part.name for part in fields(preset)} if preset.epochs else ()
        return {**self.choices, **{name: bounds for name, bounds in NUMBERS.items() if name in names}}

    @property
    def classes(self) -> tuple[str, ...]:
        """What it tells apart, in the order of its outputs. Empty for `waves`."""
        return ()

    @property
    def serves(self) -> bool:
        """False where its classes cannot answer its task, so that it can be scored and never promoted."""
        return True

    def class_weights(self) -> Floats:
        return np.array([self.recipe.class_weights.get(name, 1) for name in self.classes], dtype=np.float32)

    def preprocessing(self) -> str:
        """What its inputs and outputs are, for whoever runs it outside Beatmark."""
        raise NotImplementedError

    # Training

    def check(self, train: Sequence[Example], validation: Sequence[Example]) -> None:
        """Raise an InputError if it needs labels beyond the task's that the examples lack."""

    def counts(self, train: Sequence[Example]) -> dict[str, int]:
        """How many windows or beats of each class it is given, where it learns from such."""
        return {}

    def start(self, model: Any, train: Sequence[Example]) -> dict[str, Any]:
        """Set the first weights of a model that has no parent. `start` in the answer says what they are."""
        return {"start": "random weights"}

    def freeze(self, model: Any) -> None:
        """Keep what came from ImageNet as it is, if the preset says so."""

    def build(self) -> Any:
        """The Keras model, with a dict of inputs and a dict of outputs. Lengths may be left open."""
        raise NotImplementedError

    def input_shapes(self) -> Mapping[str, tuple[int, ...]]:
        """The fixed shape of each input in the LiteRT form, the batch size first."""
        raise NotImplementedError

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        """Batches without end, with their classes balanced. Validation asks for no augmentation."""
        raise NotImplementedError

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        """One number for a batch, from tensors."""
        raise NotImplementedError

    def tune(self, validation: Sequence[Example]) -> dict[str, Any]:
        """Choose thresholds and the like with the finished `network`. They come back as `tuning`."""
        return {}

    def compare_classes(self, example: Example) -> Pairs:
        """Its calls on the example's windows, beats or samples, where it has `classes` of its own."""
        return Counter()

    # Proposing. Confidences need only rank well: they are calibrated on validation subjects.

    def find_beats(self, chunk: Chunk) -> Beats:
        """`waves`: the beats with their QRS onsets, T peaks, T-ends and both confidences."""
        raise NotImplementedError

    def measure_waves(self, chunk: Chunk, samples: NDArray[np.int64]) -> Beats:
        """`waves`: the same, for beats at the given sorted R positions."""
        raise NotImplementedError

    def find_unreadable(self, chunk: Chunk) -> Ranges:
        """`waves`: noise, clipping and lead-off, given `chunk.beats`. Beats there are dropped."""
        return ()

    def find_af(self, chunk: Chunk) -> Curve:
        """`af`: the probability of AF, given `chunk.beats`. Each run above a half becomes a span."""
        raise NotImplementedError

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


def counted(true: NDArray[np.integer], called: NDArray[np.integer], names: Sequence[str]) -> Pairs:
    """From the codes of the classes, of which several may have one name."""
    pairs: Pairs = Counter()
    for code, count in enumerate(np.bincount(true.astype(np.intp) * len(names) + called).tolist()):
        pairs[names[code // len(names)], names[code % len(names)]] += count
    return +pairs
