"""The base of networks that give each window or beat one class: their batches, decoding and scoring."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from inference.architectures.interface import (
    ECTOPY_CLASSES,
    Architecture,
    Batch,
    Curve,
    P,
    Pairs,
    softmax,
    weighted_entropy,
)
from inference.architectures.sampling import Pool, pools_of
from inference.errors import InputError
from inference.examples.class_sets import BEAT_SETS, WINDOW_SETS, Positions, beats_by_class, windows_by_class
from inference.examples.example import Example
from inference.examples.excerpts import excerpt, excerpts
from inference.labels.schema import BEAT_CLASS, Flutter
from inference.signal.chunks import Chunk, Floats

# Training windows overlap, and start this far apart.
STEP_S = 2
# Shorter windows vote on AF over this many seconds.
VOTE_S = 30
# Inputs are made for this many positions at a time, which bounds the memory that pictures take.
POSITIONS_PER_BATCH = 64
# The training rows that are kept for reuse have at most this many values, which is 128 MB.
MAX_KEPT_VALUES = 2**25


class Classifier(Architecture[P]):
    """Subclasses define `seconds`, `inputs`, `input_shape` and `body`. A beat classifier serves `ectopy`."""

    context_s = 60.0
    input_name = "input"
    #: Whether the loss undoes the oversampling of rare classes, so that they are not predicted too often.
    keeps_priors = False

    @property
    def seconds(self) -> int | None:
        """The length of a window, which divides a minute so that chunks agree. None for a beat classifier."""
        raise NotImplementedError

    def inputs(self, chunk: Chunk, positions: Positions) -> Floats:
        """Return an input row for each position, which is a window's start sample or a beat's R."""
        raise NotImplementedError

    def input_shape(self) -> tuple[int, ...]:
        raise NotImplementedError

    def body(self, rows: Any) -> Any:
        """Build the layers from the inputs to a feature vector."""
        raise NotImplementedError

    @property
    def classes(self) -> tuple[str, ...]:
        chosen = self.preset.classes
        return WINDOW_SETS[chosen].classes if self.seconds else tuple(BEAT_SETS[chosen])

    @property
    def serves(self) -> bool:
        return not self.seconds or "AF" in self.classes

    def build(self) -> Any:
        import keras

        rows = keras.Input(self.input_shape(), name=self.input_name)
        logits = keras.layers.Dense(len(self.classes), name="classes")(self.body(rows))
        return keras.Model({self.input_name: rows}, {"logits": logits})

    def input_shapes(self) -> Mapping[str, tuple[int, ...]]:
        return {self.input_name: (1, *self.input_shape())}

    def check(self, train: Sequence[Example], validation: Sequence[Example]) -> None:
        unit = f"windows of {self.seconds} s" if self.seconds else "beats"
        for part, examples, least in (("training", train, 2), ("validation", validation, 1)):
            if len(found := self._pools(examples)) < least:
                raise InputError(
                    f"Too little to train {self.name} on: of the classes {', '.join(self.classes)}, the "
                    f"{part} subjects have {unit} of {', '.join(found) or 'none'}. Approve more, or choose "
                    "other classes."
                )

    def counts(self, train: Sequence[Example]) -> dict[str, int]:
        pools = self._pools(train)
        return {name: len(pools.get(name, ())) for name in self.classes}

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        pools, weights = self._pools(examples), self.class_weights()
        # Equal shares would teach the network to predict the rare classes far too often.
        shares = np.sqrt([len(pools.get(name, ())) for name in self.classes])
        # Each class is drawn 1 / share times as often as it occurs, up to a common factor.
        oversampling = -np.log(np.maximum(shares, 1), dtype=np.float32) * self.keeps_priors

        def make_row(index: int, position: int) -> Floats:
            return np.ascontiguousarray(self._row(examples[index], position, rng if augment else None))

        # Without augmentation a row is the same each time, and drawing it takes as long as learning from it.
        row_of = lru_cache(0 if augment else MAX_KEPT_VALUES // math.prod(self.input_shape()))(make_row)
        while True:
            classes = rng.choice(len(shares), self.preset.batch, p=shares / shares.sum())
            places = (pools[self.classes[code]].draw(rng) for code in classes)
            rows = [row_of(*place) for place in places]
            targets = {"classes": classes.astype(np.int32), "weights": weights[classes]}
            targets["oversampling"] = np.tile(oversampling - oversampling.mean(), (len(classes), 1))
            yield {self.input_name: np.concatenate(rows)}, targets

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        return weighted_entropy(targets, {"logits": outputs["logits"] + targets["oversampling"]})

    def probabilities(self, chunk: Chunk, positions: Positions) -> Floats:
        parts = (
            positions[at : at + POSITIONS_PER_BATCH] for at in range(0, len(positions), POSITIONS_PER_BATCH)
        )
        logits = [self.network({self.input_name: self.inputs(chunk, part)})["logits"] for part in parts]
        return softmax(np.concatenate([np.zeros((0, len(self.classes)), np.float32), *logits]))

    def find_af(self, chunk: Chunk) -> Curve:
        assert self.seconds
        size = self.seconds * chunk.fs
        starts = np.round(np.arange(np.ceil(len(chunk) / size)) * size).astype(np.int64)
        # The last window is moved back, so that it is as complete as the signal allows.
        probabilities = self.probabilities(chunk, np.minimum(starts, max(0, len(chunk) - round(size))))
        as_af = ("AF", "AFL") if self.recipe.flutter == Flutter.AF else ("AF",)
        chance = probabilities[:, np.isin(self.classes, as_af)].sum(axis=1)
        reach = VOTE_S // self.seconds // 2
        votes = np.convolve(np.pad(chance, reach, mode="symmetric"), np.ones(2 * reach + 1), mode="valid")
        return Curve(starts, (votes / (2 * reach + 1)).astype(np.float32))

    def classify_beats(self, chunk: Chunk) -> Floats:
        stands_for = [BEAT_CLASS[symbols[0]] for symbols in BEAT_SETS[self.preset.classes].values()]
        probabilities = self.probabilities(chunk, chunk.beats["sample"]) @ np.equal.outer(
            stands_for, list(ECTOPY_CLASSES)
        )
        return (probabilities + 1e-6) / (probabilities + 1e-6).sum(axis=1, keepdims=True)

    def compare_classes(self, example: Example) -> Pairs:
        found = self.places(example)
        positions = np.concatenate(list(found.values()))
        order = np.argsort(positions)
        true = np.repeat(list(found), [len(each) for each in found.values()])[order]
        pieces = excerpts(example, positions[order], self.seconds or 0)
        predicted = [
            self.classes[code]
            for chunk, _, at in pieces
            for code in self.probabilities(chunk, at).argmax(axis=1)
        ]
        return Counter(zip(true.tolist(), predicted, strict=True))

    def places(self, example: Example, step_s: float | None = None) -> dict[str, Positions]:
        if self.seconds:
            return windows_by_class(
                example,
                self.preset.classes,
                self.seconds,
                self.recipe.flutter,
                step_s,
                with_beats=self.needs_beats,
            )
        return beats_by_class(example, self.preset.classes)

    def _pools(self, examples: Sequence[Example]) -> dict[str, Pool]:
        return pools_of(examples, [self.places(example, STEP_S) for example in examples])

    def _row(self, example: Example, position: int, rng: np.random.Generator | None) -> Floats:
        """Make one input row. With `rng`, scale it in time and amplitude, and sometimes invert it."""
        chunk, first = excerpt(example, position, position + round((self.seconds or 0) * example.fs))
        if rng:
            gain = np.exp(rng.normal(0, 0.2)) * (-1 if rng.random() < 0.2 else 1)
            beats, chunk = chunk.beats, Chunk(chunk.samples * gain, chunk.fs * int(rng.integers(18, 23)) / 20)
            chunk.beats = beats
        return self.inputs(chunk, np.array([position - first]))
