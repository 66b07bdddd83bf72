"""The TCN and the LSTM, with outputs for a set of spans or for a choice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.architectures import lstm, tcn
from inference.architectures.interface import Batch, softmax, weighted_entropy
from inference.architectures.sequence.inputs import LAG, RATE, resampled
from inference.architectures.sequence.per_sample import HOP_S, PerSample, framed, frames_described
from inference.examples.example import Example
from inference.labels.custom_marks import of_set, ranges_of, trusted
from inference.labels.custom_sets import Kind
from inference.labels.custom_tracks import span_track
from inference.recipes import Recipe
from inference.signal.chunks import Chunk, Floats
from inference.signal.interface import Signal

TRAINABLE_KINDS = (Kind.SPANS, Kind.CHOICE, Kind.CHOICES)
#: A longer segment or recording is judged by this many minutes, spread evenly over it.
MAX_WINDOWS = 60
#: Lower than any logit, so that padding never gives the maximum.
PADDING_LOGIT = -1e4


@dataclass(frozen=True)
class Question:
    """What a network learns. `classes` are the ids of the set's labels, and 0 is "none"."""

    set: int
    kind: Kind
    classes: tuple[int, ...] = ()


@dataclass(frozen=True)
class Case:
    """A range of one recording with its labels: a choice, a span, or a range that has none."""

    example: Example
    start: int
    stop: int
    labels: tuple[int, ...]


def cases_of(example: Example, question: Question) -> list[Case]:
    """List what a person saw or a file gave. Unseen proposals are left out."""
    marks = trusted(m for m in of_set(example.labels.custom, question.set) if m.lead in ("", example.lead))
    if question.kind == Kind.SPANS:
        spans = [mark for mark in marks if mark.label]
        empty = ranges.without(ranges_of(marks), ranges_of(spans))
        return [
            *(Case(example, mark.start, mark.stop, (mark.label or 0,)) for mark in spans),
            *(Case(example, start, stop, (0,)) for start, stop in empty),
        ]
    chosen: dict[tuple[int, int], list[int]] = defaultdict(list)
    for mark in marks:
        chosen[mark.start, mark.stop] += [mark.label] if mark.label else []
    return [Case(example, *bounds, tuple(labels) or (0,)) for bounds, labels in chosen.items()]


class SetNetwork(PerSample):
    """For spans it labels each frame. For a choice, the frames' outputs are pooled by mean and by maximum.

    The maximum lets one beat decide a strip. Nothing is augmented, since a set may be about rate or noise.
    """

    choices = {}

    def __init__(self, recipe: Recipe, question: Question) -> None:
        super().__init__(recipe)
        self.question = question

    @property
    def outputs(self) -> int:
        return len(self.question.classes) * (1 if self.question.kind == Kind.SPANS else 2)

    def preprocessing(self) -> str:
        if self.question.kind == Kind.SPANS:
            return super().preprocessing()
        last = "sigmoid" if self.question.kind == Kind.CHOICES else "softmax"
        return (
            f"{frames_described(self.preset)} Put up to {HOP_S} s at the start of `frames`, and zeros after "
            "them. `logits` has two halves, each with a column for each class. Over the rows that hold "
            f"signal, add the mean of the first half to the maximum of the second, and take the {last}."
        )

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        cases = [case for example in examples for case in cases_of(example, self.question)]
        seconds = np.array([(case.stop - case.start) / case.example.fs for case in cases])
        is_spans = self.question.kind == Kind.SPANS
        window_s = self.preset.window_s if is_spans else float(np.clip(np.median(seconds), 2, HOP_S))
        chances = _chances(cases, seconds if is_spans else np.ones(len(cases)))
        shape = self.preset.batch, int(window_s * RATE) // self.preset.stride
        while True:
            inputs = np.zeros((*shape, self.input_shapes()["frames"][-1]), np.float32)
            drawn = [cases[at] for at in rng.choice(len(cases), len(inputs), p=chances)]
            fill = self._span_window if is_spans else self._choice_window
            rows = [
                fill(case, round(window_s * case.example.fs), row, rng)
                for case, row in zip(drawn, inputs, strict=True)
            ]
            yield {"frames": inputs}, {name: np.stack([row[name] for row in rows]) for name in rows[0]}

    def _choice_window(self, case: Case, size: int, row: Floats, rng: np.random.Generator) -> dict[str, Any]:
        start = int(rng.integers(case.start, max(case.stop - size, case.start + size // 30) + 1))
        example, classes = case.example, self.question.classes
        frames = self._frames(
            example.signal, example.fs, min(start, case.stop - 1), min(start + size, case.stop)
        )
        row[: len(frames)] = frames[: len(row)]
        return {"answers": np.isin(classes, case.labels), "valid": np.arange(len(row)) < max(len(frames), 1)}

    def _span_window(self, case: Case, size: int, row: Floats, rng: np.random.Generator) -> dict[str, Any]:
        example, delay = case.example, self.delay_frames
        around = int(rng.integers(case.start, case.stop)) - int(rng.integers(size))
        start = max(0, min(around, example.length - size))
        frames = self._frames(example.signal, example.fs, start, start + size)[: len(row)]
        row[: len(frames)] = frames
        marks = trusted(example.labels.within(start, start + size).custom)
        track = span_track(marks, self.question.set, example.lead, start, start + size)
        middles = ((np.arange(len(row)) - delay + 0.5) * self.preset.stride - LAG) * example.fs / RATE
        matches = track.take(middles.astype(int), mode="clip")[:, None] == np.array(self.question.classes)
        is_known = matches.any(axis=1) & (middles >= 0) & (np.arange(len(row)) < len(frames))
        return {"classes": matches.argmax(axis=1).astype(np.int32), "weights": is_known}

    def _frames(self, signal: Signal | None, fs: float, start: int, stop: int) -> Floats:
        assert signal is not None
        samples = resampled(Chunk(signal[start:stop], fs))
        if len(samples) < RATE:  # too short to hold a beat, or to be scaled by one
            return np.zeros((0, self.input_shapes()["frames"][-1]), np.float32)
        return framed(samples, self.preset.stride, self.preset.cues)

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        from keras import ops

        if self.question.kind == Kind.SPANS:
            return weighted_entropy(targets, outputs)
        pooled = _pooled(ops, outputs["logits"], targets["valid"][..., None])
        if self.question.kind == Kind.CHOICES:
            return ops.mean(ops.binary_crossentropy(targets["answers"], pooled, from_logits=True))
        return ops.mean(ops.categorical_crossentropy(targets["answers"], pooled, from_logits=True))

    def choice_probabilities(self, signal: Signal, fs: float, start: int, stop: int) -> Floats | None:
        """Return each class's probability for the samples [start, stop), or None if they are too few."""
        size, count = round(HOP_S * fs), min(-(-(stop - start) // round(HOP_S * fs)), MAX_WINDOWS)
        _, length, width = self.input_shapes()["frames"]
        inputs, valid = np.zeros((count, length, width), np.float32), np.zeros((count, length, 1), np.float32)
        for row, first in enumerate(np.linspace(start, max(stop - size, start), count).astype(int)):
            frames = self._frames(signal, fs, first, min(first + size, stop))[:length]
            inputs[row, : len(frames)], valid[row, : len(frames)] = frames, 1
        if not valid.any():
            return None
        pooled = _pooled(np, self.network({"frames": inputs})["logits"], valid).mean(axis=0, keepdims=True)
        return (1 / (1 + np.exp(-pooled)) if self.question.kind == Kind.CHOICES else softmax(pooled))[0]


def _pooled(library: Any, logits: Any, valid: Any) -> Any:
    """Pool over the `valid` frames, with NumPy or with Keras's operations."""
    for_mean, for_max = library.split(logits, 2, axis=-1)
    mean = library.sum(for_mean * valid, axis=1) / library.sum(valid, axis=1)
    return mean + library.max(for_max * valid + PADDING_LOGIT * (1 - valid), axis=1)


def _chances(cases: Sequence[Case], sizes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Draw each label in proportion to the square root of its amount, so that a rare one is met often."""
    amounts: dict[int, float] = defaultdict(float)
    for case, size in zip(cases, sizes, strict=True):
        for label in case.labels:
            amounts[label] += size
    chances = sizes / np.sqrt([min(amounts[label] for label in case.labels) for case in cases])
    return chances / chances.sum()


class SetTcn(SetNetwork, tcn.Tcn):
    presets = {"fast": replace(tcn.FAST, batch=24, epochs=10, steps=300, muon=True), "paper": tcn.PAPER}


class SetLstm(SetNetwork, lstm.Lstm):
    presets = {"fast": replace(lstm.FAST, batch=24, epochs=10, steps=150), "paper": lstm.PAPER}


NETWORKS: dict[str, type[SetNetwork]] = {"tcn": SetTcn, "lstm": SetLstm}
