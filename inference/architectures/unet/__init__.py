"""A 1-D U-Net that finds beats, their waves and unreadable signal, on any lead and at any rate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from inference.architectures.interface import Batch, Preset
from inference.architectures.unet import model, windows
from inference.architectures.unet.decoding import MapReader
from inference.architectures.unet.inputs import RATE, compressed, conditioned
from inference.architectures.unet.strips import MAX_HOURS_IN_MEMORY, SHIPPED_HOURS
from inference.examples.example import Example
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats

# The network labels HOP samples per call, and sees MARGIN more on each side.
HOP = 60 * RATE
MARGIN = 3 * RATE


@dataclass(frozen=True, kw_only=True)
class UNetPreset(Preset):
    widths: tuple[int, ...] = (32, 48, 56, 56, 56)


class UNet(MapReader[UNetPreset]):
    name = "unet"
    description = "A U-Net that marks each R, QRS onset, T peak and T-end, and what is too noisy to read."
    tasks = (Task.WAVES,)
    presets = {
        "fast": UNetPreset(epochs=6, steps=300, batch=16, learning_rate=1.5e-3, weight_decay=0.05),
        "shipped": UNetPreset(
            epochs=10,
            steps=1000,
            batch=16,
            learning_rate=3e-3,
            weight_decay=0.05,
            keep_best=False,
            refit_share=0.8,
        ),
    }
    context_s = 20.0
    uses_second_lead = True

    def preprocessing(self) -> str:
        return (
            f"The lead is resampled to {RATE} Hz and low-passed at 41 Hz. Its baseline (two running means "
            "of 193 samples) is taken off, it is divided by the median range of the 2 s blocks within 11 "
            "s, and `unet/inputs.py` compresses it into `signal`. `maps` has, for each sample, "
            f"{model.MAPS_DESCRIBED} The {MARGIN} samples at each end are only context."
        )

    def build(self) -> Any:
        return model.build(self.preset.widths)

    def input_shapes(self) -> Mapping[str, tuple[int, ...]]:
        return {"signal": (1, HOP + 2 * MARGIN, 1)}

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        max_hours = SHIPPED_HOURS if self.recipe.preset == "shipped" else MAX_HOURS_IN_MEMORY
        return windows.batches(examples, self.preset.batch, rng, augment, max_hours)

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        return model.loss(targets, outputs)

    def maps(self, chunk: Chunk) -> Floats:
        outputs = self.network.along({"signal": compressed(conditioned(chunk))}, before=MARGIN, after=MARGIN)
        return np.ascontiguousarray(outputs["maps"].T)


ARCHITECTURES = (UNet,)
