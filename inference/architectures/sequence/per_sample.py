"""A network that labels every sample: how it is fed, and how its output becomes rhythm and beat classes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from inference.architectures.interface import Architecture, Batch, Curve, Preset
from inference.architectures.sequence.cues import CUES, cues
from inference.architectures.sequence.inputs import RATE, compressed, conditioned, resampled, trailing_mean
from inference.architectures.sequence.windows import BEAT_READ_S, targets, windows
from inference.chunks import Chunk, Floats
from inference.examples import Example
from inference.recipes import Task

#: `ectopy` learns the four codes of the `beat` track.
CLASSES = {Task.AF: 2, Task.ECTOPY: 4}

AF_SMOOTHING_S = 3
#: AF starts above the one and ends below the other, so that a doubtful rhythm does not flicker.
AF_STARTS, AF_ENDS = 0.7, 0.3

#: The LiteRT form answers for this long at a time. It divides a minute, so chunks agree.
HOP_S = 60


@dataclass(frozen=True, kw_only=True)
class SequencePreset(Preset):
    window_s: int  # of a training window
    stride: int  # samples in a frame, which is one step of the network
    delay_s: float  # how long the network may wait before it labels a sample
    cues: bool  # whether it also gets the cues about the latest beat


P = TypeVar("P", bound=SequencePreset)


class PerSample(Architecture[P]):
    """Subclasses give `body`, which maps a sequence of frames to a sequence of features."""

    context_s = 120.0
    causal = True

    def body(self, frames: Any) -> Any:
        raise NotImplementedError

    def memory_frames(self) -> int:
        """How many frames the network must have seen before its output is as good as it gets."""
        raise NotImplementedError

    @property
    def delay_s(self) -> float | None:  # type: ignore[override]
        return self.preset.delay_s if self.causal else None

    @property
    def delay_frames(self) -> int:
        # Waiting for a frame's last sample is part of the delay.
        return max(0, int(self.preset.delay_s * RATE) // self.preset.stride - 1)

    @property
    def outputs(self) -> int:
        return CLASSES[self.task]

    def build(self) -> Any:
        import keras

        frames = keras.Input((None, self.input_shapes()["frames"][-1]), name="frames")
        logits = keras.layers.Dense(self.outputs)(self.body(frames))
        return keras.Model({"frames": frames}, {"logits": logits})

    def input_shapes(self) -> Mapping[str, tuple[int, ...]]:
        stride = self.preset.stride
        return {
            "frames": (1, sum(self._overlap()) + HOP_S * RATE // stride, stride + CUES * self.preset.cues)
        }

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        preset, delay = self.preset, self.delay_frames
        length = preset.window_s * RATE
        steps = length // preset.stride
        drawn = windows(examples, self.recipe, length, rng, augment)
        while True:
            inputs = np.zeros((preset.batch, steps, self.input_shapes()["frames"][-1]), dtype=np.float32)
            classes, weights = np.zeros((preset.batch, steps), np.int32), np.zeros((preset.batch, steps))
            for row, window in enumerate(islice(drawn, preset.batch)):
                frames = framed(window.samples, preset.stride, preset.cues)
                inputs[row, : len(frames)] = frames
                tracks = targets(window.labels, self.task, self.recipe.flutter, len(frames) * preset.stride)
                middles = [track[preset.stride // 2 :: preset.stride][: steps - delay] for track in tracks]
                late = slice(delay, delay + len(middles[0]))
                classes[row, late], weights[row, late] = middles
            yield {"frames": inputs}, {"classes": classes, "weights": weights}

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        from keras import ops

        entropy = ops.sparse_categorical_crossentropy(targets["classes"], outputs["logits"], from_logits=True)
        return ops.sum(entropy * targets["weights"]) / ops.maximum(ops.sum(targets["weights"]), 1)

    def logits(self, chunk: Chunk) -> Floats:
        """A row for each frame of the chunk, moved back by the delay to the samples that it labels."""
        stride, (before, after) = self.preset.stride, self._overlap()
        frames = chunk.shared(_chunk_frames, stride, self.preset.cues)
        waited = np.pad(frames, ((0, self.delay_frames + 1), (0, 0)))
        return self.network.along({"frames": waited}, before=before, after=after)["logits"][
            self.delay_frames :
        ]

    def probabilities(self, chunk: Chunk) -> Floats:
        logits = self.logits(chunk)
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def find_af(self, chunk: Chunk) -> Curve:
        per_second = RATE // self.preset.stride
        chance = trailing_mean(self.probabilities(chunk)[:, 1], AF_SMOOTHING_S * per_second)[::per_second]
        decided = np.where((chance > AF_STARTS) | (chance < AF_ENDS), np.arange(len(chance)), 0)
        in_af = chance[np.maximum.accumulate(decided)] > AF_STARTS
        values = np.where(in_af, np.maximum(chance, 0.501), np.minimum(chance, 0.499))
        return Curve(np.ceil(np.arange(len(values)) * chunk.fs).astype(np.int64), values)

    def classify_beats(self, chunk: Chunk) -> Floats:
        per_second = RATE / self.preset.stride
        first = np.round(chunk.beats["sample"] / chunk.fs * per_second).astype(int)
        frames = first[:, None] + np.arange(round(BEAT_READ_S * per_second))
        chances = self.probabilities(chunk).take(frames, axis=0, mode="clip").mean(axis=1)[:, 1:] + 1e-6
        return chances / chances.sum(axis=1, keepdims=True)

    def _overlap(self) -> tuple[int, int]:
        return self.memory_frames(), 0 if self.causal else self.memory_frames()


def framed(samples: Floats, stride: int, with_cues: bool) -> Floats:
    """Resampled signal as the network's input: a row for each whole frame."""
    ecg = conditioned(samples)
    frames = compressed(ecg[: len(ecg) // stride * stride]).reshape(-1, stride)
    return np.hstack([frames, cues(ecg, stride)]) if with_cues else frames


def _chunk_frames(chunk: Chunk, stride: int, with_cues: bool) -> Floats:
    return framed(chunk.shared(resampled), stride, with_cues)
