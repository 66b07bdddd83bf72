"""Chanthercrob's causal temporal convolutional network.

For `waves` it is trained on the U-Net's windows to output the U-Net's maps, which are decoded the same way.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inference.architectures.hyperparameters import Bounds
from inference.architectures.interface import Batch
from inference.architectures.sequence.inputs import RATE, resampled, resampled_length
from inference.architectures.sequence.per_sample import PerSample, SequencePreset, framed
from inference.architectures.unet import model as unet
from inference.architectures.unet import windows as unet_windows
from inference.architectures.unet.decoding import MapReader
from inference.architectures.unet.model import QT_MAPS
from inference.architectures.unet.strips import MAX_HOURS_IN_MEMORY, SHIPPED_HOURS
from inference.examples.example import Example
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats

#: Marks are rare, so the maps start out this low.
MAP_OFFSET = -3.0


@dataclass(frozen=True, kw_only=True)
class TcnPreset(SequencePreset):
    filters: int
    kernel: int
    blocks: int
    dropout: float = 0.05


FAST = TcnPreset(
    filters=32, kernel=3, blocks=6, stride=8, delay_s=1.0, cues=True,
    window_s=48, batch=12, epochs=8, steps=120, learning_rate=4e-3, weight_decay=0.05,
)  # fmt: skip
PAPER = TcnPreset(
    filters=175, kernel=12, blocks=8, stride=1, delay_s=0.0, cues=False,
    window_s=30, batch=10, epochs=6, steps=300, learning_rate=1e-3, anneal=False, weight_decay=0.01,
)  # fmt: skip
#: Waves need finer steps than rhythm does, and only seconds of memory.
FAST_WAVES = replace(FAST, filters=48, blocks=5, stride=4, cues=False, window_s=8, batch=16, steps=250)

#: `shipped` is `fast` trained for longer, so either can start from the other's weights.
WAVE_PRESETS = {
    "fast": FAST_WAVES,
    "paper": PAPER,
    "shipped": replace(FAST_WAVES, epochs=8, steps=1000, keep_best=False, refit_share=0.6),
}


class Tcn(PerSample[TcnPreset], MapReader[TcnPreset]):
    name = "tcn"
    description = "A causal temporal convolutional network that labels every sample."
    tasks = (Task.WAVES, Task.AF, Task.ECTOPY)
    presets = {
        "fast": FAST,
        "paper": PAPER,
        "shipped": replace(FAST, steps=750, keep_best=False, refit_share=0.35, muon=True),
    }
    uses_second_lead = True

    @classmethod
    def presets_for(cls, task: Task) -> Mapping[str, TcnPreset]:
        return WAVE_PRESETS if task == Task.WAVES else cls.presets

    def tunables(self) -> dict[str, Bounds | tuple[str, ...]]:
        found = super().tunables()
        if self.task == Task.WAVES:
            del found["classes"]
        return found

    def preprocessing(self) -> str:
        maps = f" A row holds, for each of its samples, {unet.MAPS_DESCRIBED} Add {MAP_OFFSET:g} to each."
        return super().preprocessing() + maps * (self.task == Task.WAVES)

    @property
    def outputs(self) -> int:
        return self.preset.stride * QT_MAPS if self.task == Task.WAVES else super().outputs

    def body(self, frames: Any) -> Any:
        from keras import layers

        from inference.architectures.sequence.layers import NormalisedCausalConv

        preset, x = self.preset, frames
        for block in range(preset.blocks):
            skip = x if x.shape[-1] == preset.filters else layers.Conv1D(preset.filters, 1)(x)
            # A short second filter starts each block near the identity, which keeps a deep stack stable.
            for length in (1.4, 0.4):
                x = layers.ReLU()(NormalisedCausalConv(preset.filters, preset.kernel, 2**block, length)(x))
                x = layers.SpatialDropout1D(preset.dropout)(x)
            x = x + skip
        return x

    def memory_frames(self) -> int:
        return 2 * (self.preset.kernel - 1) * (2**self.preset.blocks - 1)

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        if self.task != Task.WAVES:
            return super().batches(examples, rng, augment=augment)
        max_hours = SHIPPED_HOURS if self.recipe.preset == "shipped" else MAX_HOURS_IN_MEMORY
        return map(
            self._causal_batch, unet_windows.batches(examples, self.preset.batch, rng, augment, max_hours)
        )

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        if self.task != Task.WAVES:
            return super().loss(targets, outputs)
        from keras import ops

        return unet.loss(
            targets, {"maps": ops.reshape(outputs["logits"], targets["maps"].shape) + MAP_OFFSET}
        )

    def maps(self, chunk: Chunk) -> Floats:
        length = resampled_length(chunk)
        return np.ascontiguousarray(self.logits(chunk).reshape(-1, QT_MAPS)[:length].T) + np.float32(
            MAP_OFFSET
        )

    def _causal_batch(self, batch: Batch) -> Batch:
        inputs, targets = batch
        stride, delay = self.preset.stride, self.delay_frames * self.preset.stride
        signals = np.sinh(inputs["signal"][..., 0])  # undoes the U-Net's compression, up to a gain
        frames = np.stack([framed(resampled(Chunk(signal, RATE)), stride, False) for signal in signals])
        late = {
            name: np.pad(maps, ((0, 0), (delay, 0), (0, 0)))[:, : maps.shape[1]]
            for name, maps in targets.items()
        }
        return {"frames": frames}, late


ARCHITECTURES = (Tcn,)
