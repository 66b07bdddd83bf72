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
    marks: str = "all"  # `qt` leaves out the P wave and the QRS end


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
            learning_rate=5e-3,
            weight_decay=0.05,
            muon=True,
            keep_best=False,
            refit_share=0.6,
        ),
    }
    choices = {"marks": ("all", "qt")}
    format_1_settings = {"marks": "qt"}
    context_s = 20.0
    uses_second_lead = True

    @property
    def has_all_marks(self) -> bool:
        return self.preset.marks == "all"

    @property
    def map_count(self) -> int:
        return len(model.Map) if self.has_all_marks else model.QT_MAPS

    def preprocessing(self) -> str:
        more = f"{model.MORE_MAPS_DESCRIBED} " if self.has_all_marks else ""
        return (
            f"The lead is resampled to {RATE} Hz and low-passed at 41 Hz. Its baseline (two running means "
            "of 193 samples) is taken off, it is divided by the median range of the 2 s blocks within 11 "
            "s, and `unet/inputs.py` compresses it into `signal`. `maps` has, for each sample, "
            f"{model.MAPS_DESCRIBED} {more}The {MARGIN} samples at each end are only context."
        )

    def build(self) -> Any:
        return model.build(self.preset.widths, self.map_count)

    def input_shapes(self) -> Mapping[str, tuple[int, ...]]:
        return {"signal": (1, HOP + 2 * MARGIN, 1)}

    def batches(
        self, examples: Sequence[Example], rng: np.random.Generator, *, augment: bool
    ) -> Iterator[Batch]:
        max_hours = SHIPPED_HOURS if self.recipe.preset == "shipped" else MAX_HOURS_IN_MEMORY
        return windows.batches(examples, self.preset.batch, rng, augment, max_hours, self.map_count)

    def loss(self, targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
        return model.loss(targets, outputs)

    def maps(self, chunk: Chunk) -> Floats:
        # A strip keeps all its maps, so that one run serves its calipers too. A long chunk spares the memory.
        if len(chunk.at_rate(RATE)) <= HOP:
            return chunk.shared(self.all_maps)[: model.QT_MAPS]
        return self._first_maps(chunk, model.QT_MAPS)

    def all_maps(self, chunk: Chunk) -> Floats:
        return self._first_maps(chunk, self.map_count)

    def _first_maps(self, chunk: Chunk, count: int) -> Floats:
        """Each window's maps are put in their rows at once, while they are still in the processor's cache."""
        samples = chunk.shared(conditioned)
        signal = np.pad(compressed(samples), ((MARGIN, MARGIN + -len(samples) % HOP), (0, 0)))
        maps = np.empty((count, len(samples)), np.float32)
        for start in range(0, len(samples), HOP):
            window = self.network({"signal": signal[None, start : start + HOP + 2 * MARGIN]})["maps"][0]
            part = maps[:, start : start + HOP]
            part[:] = window[MARGIN : MARGIN + part.shape[1], :count].T
        return maps


ARCHITECTURES = (UNet,)
