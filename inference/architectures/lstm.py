"""Chanthercrob's two-layer LSTM."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inference.architectures.classifiers.base import Classifier
from inference.architectures.sequence.beat_features import CUES
from inference.architectures.sequence.inputs import RATE, resampled
from inference.architectures.sequence.per_sample import PerSample, SequencePreset, framed, frames_described
from inference.examples.class_sets import Positions
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats

UNITS = (64, 32)
DENSE_UNITS = 128


@dataclass(frozen=True, kw_only=True)
class LstmPreset(SequencePreset):
    dropout: float
    stem: int  # the filters of a causal convolution before the LSTMs; 0 for none


FAST = LstmPreset(
    dropout=0.1, stem=48, stride=16, delay_s=1.0, cues=True,
    window_s=48, batch=12, epochs=8, steps=90, learning_rate=6e-3, weight_decay=0.05,
)  # fmt: skip
PAPER = LstmPreset(
    dropout=0.5, stem=0, stride=1, delay_s=0.0, cues=False,
    window_s=30, batch=10, epochs=6, steps=300, learning_rate=1e-3, anneal=False,
)  # fmt: skip


class Lstm(PerSample[LstmPreset]):
    name = "lstm"
    description = "A causal two-layer LSTM that labels every sample."
    tasks = (Task.AF, Task.ECTOPY)
    presets = {
        "fast": FAST,
        "paper": PAPER,
        "shipped": replace(FAST, batch=24, steps=330, keep_best=False, refit_share=0.35, muon=True),
    }

    def body(self, frames: Any) -> Any:
        return _layers(frames, self.preset, self.causal, every_step=True)

    def memory_frames(self) -> int:
        # The network learned to use at most one training window, so each run warms up on half of one.
        return self.preset.window_s * RATE // self.preset.stride // 2


class SegmentLstm(Classifier[LstmPreset]):
    name = "lstm-segment"
    description = "The two-layer LSTM, giving each 30 s one class."
    tasks = (Task.AF,)
    presets = {
        "fast": replace(FAST, batch=16, steps=70, learning_rate=3e-3),
        "paper": replace(PAPER, classes="four-rhythms"),
    }
    choices = {"classes": ("own", "nsr-pac-pvc", "four-rhythms", "five-rhythms")}
    input_name = "frames"
    seconds = 30
    causal = True

    def input_shape(self) -> tuple[int, ...]:
        return self.seconds * RATE // self.preset.stride, self.preset.stride + CUES * self.preset.cues

    def inputs(self, chunk: Chunk, positions: Positions) -> Floats:
        starts = np.round(positions * RATE / chunk.fs).astype(np.int64)
        windows = chunk.shared(resampled).take(starts[:, None] + np.arange(self.seconds * RATE), mode="clip")
        return np.stack([framed(window, self.preset.stride, self.preset.cues) for window in windows])

    def body(self, rows: Any) -> Any:
        return _layers(rows, self.preset, self.causal, every_step=False)

    def preprocessing(self) -> str:
        return f"{frames_described(self.preset)} They span 30 s. `logits` has one value for each class."


def _layers(x: Any, preset: LstmPreset, causal: bool, *, every_step: bool) -> Any:
    from keras import layers

    if preset.stem:
        # The stem spans the delay, so the LSTMs need not carry a beat's shape until it is due.
        x = layers.Conv1D(preset.stem, RATE // preset.stride, padding="causal", activation="relu")(x)
    for units in UNITS:
        # cuDNN's operator has no LiteRT form.
        recurrent = layers.LSTM(units, return_sequences=every_step or units != UNITS[-1], use_cudnn=False)
        x = recurrent(x) if causal else layers.Bidirectional(recurrent)(x)
        x = layers.Dropout(preset.dropout)(x)
    return layers.Dense(DENSE_UNITS, activation="relu")(x)


ARCHITECTURES = (Lstm, SegmentLstm)
