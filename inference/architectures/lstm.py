"""Chanthercrob's two-layer LSTM."""

from dataclasses import dataclass, replace
from typing import Any

from inference.architectures.sequence.inputs import RATE
from inference.architectures.sequence.per_sample import PerSample, SequencePreset
from inference.recipes import Task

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
        "shipped": replace(FAST, steps=180, keep_best=False, refit_share=0.5),
    }

    def body(self, frames: Any) -> Any:
        from keras import layers

        x = frames
        if self.preset.stem:
            # The stem spans the delay, so the LSTMs need not carry a beat's shape until it is due.
            x = layers.Conv1D(
                self.preset.stem, RATE // self.preset.stride, padding="causal", activation="relu"
            )(x)
        for units in UNITS:
            recurrent = layers.LSTM(units, return_sequences=True)
            x = recurrent(x) if self.causal else layers.Bidirectional(recurrent)(x)
            x = layers.Dropout(self.preset.dropout)(x)
        return layers.Dense(DENSE_UNITS, activation="relu")(x)

    def memory_frames(self) -> int:
        # It has learned to use no more than a training window, so each run warms up on half of one.
        return self.preset.window_s * RATE // self.preset.stride // 2


ARCHITECTURES = (Lstm,)
