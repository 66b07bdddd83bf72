"""What an architecture provides, so that one trainer, one analysis and one scorer serve them all.

An architecture's file imports Keras only inside `build` and `loss`: analysis must start without it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from inference.chunks import Chunk, Floats
from inference.examples import Example
from inference.labels import Beats
from inference.networks import Arrays, Network
from inference.ranges import Ranges
from inference.recipes import Recipe, Task

#: The columns of what `classify_beats` returns.
ECTOPY_CLASSES = "NAV"

#: Inputs by the model's input names, and whatever `loss` needs: targets, masks and weights.
Batch = tuple[Arrays, Arrays]


@dataclass(frozen=True, kw_only=True)
class Preset:
    """How long and how hard to train. An architecture's subclass adds the sizes of its network."""

    epochs: int
    steps: int  # batches in an epoch, on a set that is large enough
    batch: int
    learning_rate: float = 1e-3
    anneal: bool = True  # a short warm-up and a cosine decay, instead of a constant rate
    weight_decay: float = 0.0
    validation_steps: int = 20
    keep_best: bool = True  # the epoch with the least validation loss, instead of the last
    #: Once it is tuned and calibrated, go on for this share of the epochs with the validation subjects too.
    refit_share: float = 0.0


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
    needs_signal: ClassVar[bool] = True  # False when it also learns from examples without one
    needs_beats: ClassVar[bool] = False  # True gives examples that have no beats the detected ones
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

    @property
    def preset(self) -> P:
        return self.presets[self.recipe.preset]

    # Training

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
