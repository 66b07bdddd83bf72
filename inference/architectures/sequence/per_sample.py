"""The base of networks that label every sample: their batches, and decoding rhythm and beat classes."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from inference import ranges
from inference.architectures.interface import (
    Architecture,
    Batch,
    Curve,
    Pairs,
    Preset,
    counted,
    softmax,
    weighted_entropy,
)
from inference.architectures.rhythm_classes import BeatClass, RhythmClass
from inference.architectures.rhythm_decoding import named_rhythms, paced_beats
from inference.architectures.sequence import all_rhythms
from inference.architectures.sequence.beat_features import CUES, cues
from inference.architectures.sequence.inputs import (
    LAG,
    RATE,
    compressed,
    conditioned,
    resampled,
    trailing_mean,
)
from inference.architectures.sequence.windows import BEAT_READ_S, label_targets, targets, windows
from inference.errors import InputError
from inference.examples.example import Example
from inference.labels.schema import Rhythm, Span
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats
from inference.tracks import AF, NSR, A, N, V, tracks

#: `ectopy` learns the four codes of the `beat` track.
CLASSES = {Task.WAVES: (), Task.AF: ("non-AF", "AF"), Task.ECTOPY: ("other", "N", "A", "V")}
LABEL_CLASSES = ("other", "N", "A", "V", "AF", "NSR")
#: Whether a normal beat is 1 or 5 depends on the rest of its window, so the two are scored as one.
LABEL_SCORED_AS = ("other", "N", "A", "V", "AF", "N")
SCORING_CHUNK_S = 1800

AF_SMOOTHING_S = 3
# AF starts above the first threshold and ends below the second, so that an uncertain rhythm does not flicker.
AF_STARTS, AF_ENDS = 0.7, 0.3

# A gap this long flattens the running scale of the inputs, so preprocessing restarts after it.
RESTART_AFTER_GAP_S = 4

# The LiteRT model labels this many seconds per call. It divides a minute, so that chunks agree.
HOP_S = 60


@dataclass(frozen=True, kw_only=True)
class SequencePreset(Preset):
    window_s: int  # of a training window
    stride: int  # samples in a frame, which is one step of the network
    delay_s: float  # how long the network may wait before it labels a sample
    cues: bool  # whether it also gets the cues about the latest beat


P = TypeVar("P", bound=SequencePreset)


class PerSample(Architecture[P]):
    """Subclasses define `body`, which maps a sequence of frames to a sequence of features."""

    context_s = 120.0
    causal = True
    choices = {"classes": ("own", "label", "rhythms")}

    def body(self, frames: Any) -> Any:
        raise NotImplementedError

    def memory_frames(self) -> int:
        """Return how many frames the network needs to warm up."""
        raise NotImplementedError

    @property
    def delay_s(self) -> float | None:  # type: ignore[override]
        return self.preset.delay_s if self.causal else None

    @property
    def delay_frames(self) -> int:
        # Waiting for a frame's last sample is part of the delay.
        return max(0, int(self.preset.delay_s * RATE) // self.preset.stride - 1)

    @property
    def learns_label(self) -> bool:
        return self.preset.classes == "label"

    @property
    def learns_rhythms(self) -> bool:
        """Whether the outputs are every `RhythmClass` and then every `BeatClass`, which serve both tasks."""
        return self.preset.classes == "rhythms"

    @property
    def needs_beats(self) -> bool:  # type: ignore[override]
        return self.learns_rhythms

    @property
    def classes(self) -> tuple[str, ...]:
        return LABEL_CLASSES if self.learns_label else CLASSES[self.task]

    @property
    def outputs(self) -> int:
        return len(RhythmClass) + len(BeatClass) if self.learns_rhythms else len(self.classes)

    def preprocessing(self) -> str:
        return (
            f"{frames_described(self.preset)} `logits` has a row for each row of `frames`, which labels the "
            f"row {self.delay_frames} before it. The first {self.memory_frames()} rows only warm it up. "
            f"After a gap of {RESTART_AFTER_GAP_S} s or more, frames are made as if the signal began there."
        ) + all_rhythms.DESCRIBED * self.learns_rhythms

    def check(self, train: Sequence[Example], validation: Sequence[Example]) -> None:
        if self.learns_label and not all(any(map(_with_both_layers, part)) for part in (train, validation)):
            raise InputError("The `label` track needs beats and rhythm approved over the same stretches.")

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
        if self.learns_rhythms:
            from inference.architectures.sequence.rhythm_batches import Layout, batches

            frames_of = partial(framed, stride=preset.stride, with_cues=preset.cues)
            layout = Layout(preset.batch, steps, preset.stride, delay, frames_of)
            yield from batches(examples, self.recipe.flutter, layout, rng, augment=augment)
        drawn = windows(examples, self.recipe, length, rng, augment)
        while True:
            inputs = np.zeros((preset.batch, steps, self.input_shapes()["frames"][-1]), dtype=np.float32)
            classes, weights = np.zeros((preset.batch, steps), np.int32), np.zeros((preset.batch, steps))
            for row, window in enumerate(islice(drawn, preset.batch)):
                frames = framed(window.samples, preset.stride, preset.cues)
                inputs[row, : len(frames)] = frames
                samples = len(frames) * preset.stride
                if self.learns_label:
                    truth = label_targets(window.labels, samples)
                else:
                    truth = targets(window.labels, self.task, self.recipe.flutter, samples)
                middles = [track[preset.stride // 2 :: preset.stride][: steps - delay] for track in truth]
                late = slice(delay, delay + len(middles[0]))
                classes[row, late], weights[row, late] = middles
            yield {"frames": inputs}, {"classes": classes, "weights": weights * self.class_weights()[classes]}

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        if self.learns_rhythms:
            return all_rhythms.loss(targets, outputs["logits"], self.recipe.class_weights)
        return weighted_entropy(targets, outputs)

    def logits(self, chunk: Chunk) -> Floats:
        """A row for each frame of the chunk, moved back by the delay to the samples that it labels."""
        stride, (before, after) = self.preset.stride, self._overlap()
        whole = chunk.with_past or chunk
        frames = whole.shared(_chunk_frames, stride, self.preset.cues)
        past = round((len(whole) - len(chunk)) / chunk.fs) * RATE // stride
        zeros = np.zeros((max(before, self.delay_frames + 1), frames.shape[1]), frames.dtype)
        padded = np.concatenate([frames, zeros[: self.delay_frames + 1]])
        if chunk.with_past and (network := self.network.of_any_length):
            needed = np.concatenate([zeros[past:before], padded[max(past - before, 0) :]])
            return network.run_incrementally(needed, before, chunk.runs)[self.delay_frames :]
        logits = self.network.along({"frames": padded}, before=before, after=after, skipped=past)["logits"]
        return logits[self.delay_frames :]

    def probabilities(self, chunk: Chunk) -> Floats:
        """Return the probabilities of the `classes` at each frame."""
        if self.learns_rhythms:
            return all_rhythms.task_probabilities(self.task, *self._rhythm_probabilities(chunk))
        return softmax(self.logits(chunk))

    def find_other_rhythms(self, chunk: Chunk) -> Sequence[Span]:
        if not self.learns_rhythms:
            return ()
        rhythms, _ = self._rhythm_probabilities(chunk)
        return named_rhythms(chunk, rhythms, RATE / self.preset.stride)

    def find_paced(self, chunk: Chunk) -> Floats:
        if not self.learns_rhythms:
            return super().find_paced(chunk)
        return paced_beats(
            chunk, self._at_beats(chunk, self._rhythm_probabilities(chunk)[1])[:, BeatClass.PACED]
        )

    def _rhythm_probabilities(self, chunk: Chunk) -> tuple[Floats, Floats]:
        """Return the probabilities of the rhythm classes and of the beat classes, over all leads."""
        leads = [lead for lead in (chunk, chunk.second) if lead is not None]
        # An `af` and an `ectopy` version with the same weights have one network, which runs once.
        return chunk.remembered(self.network, lambda: all_rhythms.probabilities([*map(self.logits, leads)]))

    def _at_beats(self, chunk: Chunk, probabilities: Floats) -> Floats:
        per_second = RATE / self.preset.stride
        first = np.round(chunk.beats["sample"] / chunk.fs * per_second).astype(int)
        frames = first[:, None] + np.arange(round(BEAT_READ_S * per_second))
        return probabilities.take(frames, axis=0, mode="clip").mean(axis=1)

    def find_af(self, chunk: Chunk) -> Curve:
        per_second = RATE // self.preset.stride
        probabilities, width = self.probabilities(chunk), AF_SMOOTHING_S * per_second
        chance = trailing_mean(probabilities[:, self.classes.index("AF")], width)[::per_second]
        if self.learns_label:  # a V beat has the same code in any rhythm, so it is left out
            chance /= trailing_mean(probabilities[:, [N, A, AF, NSR]].sum(axis=1), width)[::per_second] + 1e-6
        starts, ends = all_rhythms.AF_THRESHOLDS if self.learns_rhythms else (AF_STARTS, AF_ENDS)
        decided = np.where((chance > starts) | (chance < ends), np.arange(len(chance)), -1)
        in_af = np.append(chance > starts, chunk.af_before)[np.maximum.accumulate(decided)]
        if self.learns_rhythms:
            all_rhythms.backdate_first_af(in_af)
        values = np.where(in_af, np.maximum(chance, 0.501), np.minimum(chance, 0.499))
        return Curve(np.ceil(np.arange(len(values)) * chunk.fs).astype(np.int64), values)

    def classify_beats(self, chunk: Chunk) -> Floats:
        probabilities = self._at_beats(chunk, self.probabilities(chunk)) + 1e-6
        probabilities[:, N] += probabilities[:, AF:].sum(axis=1)
        return probabilities[:, N : V + 1] / probabilities[:, N : V + 1].sum(axis=1, keepdims=True)

    def compare_classes(self, example: Example) -> Pairs:
        pairs: Pairs = Counter()
        step, margin = round(SCORING_CHUNK_S * example.fs), round(self.context_s * example.fs)
        for low, high in _with_both_layers(example) if self.learns_label else ():
            for start in range(low, high, step):
                assert example.signal is not None
                first, stop = max(0, start - margin), min(start + step, high)
                chunk = Chunk.read(
                    example.signal, example.fs, first, min(stop + margin, example.length), example.gaps
                )
                frames = (np.arange(start, stop) - first) * RATE // (example.fs * self.preset.stride)
                predicted = self.logits(chunk).argmax(axis=1).take(frames.astype(int), mode="clip")
                truth = tracks(example.labels, example.fs, start, stop, gaps=example.gaps)
                pairs += counted(
                    truth.label[truth.label_valid], predicted[truth.label_valid], LABEL_SCORED_AS
                )
        return pairs

    def _overlap(self) -> tuple[int, int]:
        return self.memory_frames(), 0 if self.causal else self.memory_frames()


def framed(samples: Floats, stride: int, with_cues: bool) -> Floats:
    """Resampled signal as the network's input: a row for each whole frame."""
    return _in_frames(conditioned(samples), stride, with_cues)


def _in_frames(ecg: Floats, stride: int, with_cues: bool) -> Floats:
    frames = compressed(ecg[: len(ecg) // stride * stride]).reshape(-1, stride)
    return np.hstack([frames, cues(ecg, stride)]) if with_cues else frames


def frames_described(preset: SequencePreset) -> str:
    more = f", and then {CUES} cues about the latest beat from `sequence/beat_features.py`" * preset.cues
    return (
        f"The lead is low-passed at 35 Hz and resampled to {RATE} Hz, 8 samples late. Its baseline (a "
        "trailing mean of 0.5 s, then one of 1 s) is taken off, it is divided by the usual peak of the "
        f"last 10 s, and each value x becomes asinh(3 x). A row of `frames` holds {preset.stride} of "
        f"them{more}."
    )


def _with_both_layers(example: Example) -> ranges.Ranges:
    readable = [(span.start, span.stop) for span in example.labels.spans if span.rhythm != Rhythm.UNREADABLE]
    return ranges.shared(readable, example.labels.covered)


def _chunk_frames(chunk: Chunk, stride: int, with_cues: bool) -> Floats:
    """Return the chunk's frames, restarting after a long gap so that its flat line does not set the scale."""
    gaps = [(start, stop) for start, stop in chunk.gaps if stop - start >= RESTART_AFTER_GAP_S * chunk.fs]
    if not gaps:
        return _in_frames(chunk.shared(_conditioned), stride, with_cues)
    samples, per_sample = chunk.shared(resampled), RATE / chunk.fs
    frames = np.zeros((len(samples) // stride, stride + CUES * with_cues), np.float32)
    for start, stop in ranges.complement(gaps, 0, len(chunk)):
        first = math.ceil((start * per_sample + 2 * LAG) / stride) if start else 0  # past the filtered step
        # Until a gap has lasted that long, it is treated like a short one.
        own = samples[first * stride : round(stop * per_sample + RESTART_AFTER_GAP_S * RATE)]
        if len(own) >= stride:
            frames[first : first + len(own) // stride] = framed(own, stride, with_cues)
    return frames


def _conditioned(chunk: Chunk) -> Floats:
    return conditioned(chunk.shared(resampled))
