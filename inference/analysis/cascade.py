"""Chanthercrob's cascade: an optional cheap screen before the `af` model."""

from collections.abc import Mapping, Sequence

import numpy as np

from inference.architectures.interface import Architecture, Curve, Preset
from inference.errors import InputError
from inference.labels.schema import Span
from inference.recipes import Task
from inference.signal.chunks import Chunk
from inference.versions import Version

SCREEN = "pnn50-lda"


class _Screened(Architecture[Preset]):
    """An AF model that finds AF only where the screening model does too."""

    def __init__(self, screen: Architecture, second: Architecture) -> None:
        super().__init__(second.recipe)
        self.screen, self.second, self.context_s = screen, second, max(screen.context_s, second.context_s)

    def find_af(self, chunk: Chunk) -> Curve:
        first = self.screen.find_af(chunk)
        if (first.values <= 0.5).all():
            return first
        second = self.second.find_af(chunk)
        starts = np.union1d(first.starts, second.starts)
        passed, values = (
            curve.values[np.maximum(np.searchsorted(curve.starts, starts, side="right") - 1, 0)]
            for curve in (first, second)
        )
        return Curve(starts, np.where(passed > 0.5, values, np.minimum(values, passed)))

    def find_other_rhythms(self, chunk: Chunk) -> Sequence[Span]:
        return self.second.find_other_rhythms(chunk)


def screened(versions: Mapping[Task, Version], screen: Version | None) -> dict[Task, Version]:
    """Return the versions for an analysis, with `screen` run before the `af` version."""
    if screen is None:
        return dict(versions)
    check_screen(screen.name, screen.architecture)
    af = versions[Task.AF]
    return {**versions, Task.AF: af.with_model(_Screened(screen.model, af.model))}


def check_screen(name: str, architecture: str) -> None:
    """Raise InputError unless the version of this name and architecture can be the AF screen."""
    if architecture != SCREEN:
        raise InputError(f"{name} cannot be the screen. Train a {SCREEN}, and choose that.")
