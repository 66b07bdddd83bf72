"""Chanthercrob's causal temporal convolutional network."""

from dataclasses import dataclass
from typing import Any

from inference.architectures.sequence.per_sample import PerSample, SequencePreset
from inference.recipes import Task

DROPOUT = 0.05


@dataclass(frozen=True, kw_only=True)
class TcnPreset(SequencePreset):
    filters: int
    kernel: int
    blocks: int


FAST = TcnPreset(
    filters=32, kernel=3, blocks=6, stride=8, delay_s=1.0, cues=True,
    window_s=48, batch=12, epochs=8, steps=120, learning_rate=4e-3, weight_decay=0.05,
)  # fmt: skip
PAPER = TcnPreset(
    filters=175, kernel=12, blocks=8, stride=1, delay_s=0.0, cues=False,
    window_s=30, batch=10, epochs=6, steps=300, learning_rate=1e-3, anneal=False, weight_decay=0.01,
)  # fmt: skip


class Tcn(PerSample[TcnPreset]):
    name = "tcn"
    description = "A causal temporal convolutional network that labels every sample."
    tasks = (Task.AF, Task.ECTOPY)
    presets = {"fast": FAST, "paper": PAPER}

    def body(self, frames: Any) -> Any:
        from keras import layers

        from inference.architectures.sequence.layers import NormalisedCausalConv

        preset, x = self.preset, frames
        for block in range(preset.blocks):
            skip = x if x.shape[-1] == preset.filters else layers.Conv1D(preset.filters, 1)(x)
            # A short second filter starts each block near the identity, which keeps a deep stack stable.
            for length in (1.4, 0.4):
                x = layers.ReLU()(NormalisedCausalConv(preset.filters, preset.kernel, 2**block, length)(x))
                x = layers.SpatialDropout1D(DROPOUT)(x)
            x = x + skip
        return x

    def memory_frames(self) -> int:
        return 2 * (self.preset.kernel - 1) * (2**self.preset.blocks - 1)


ARCHITECTURES = (Tcn,)
