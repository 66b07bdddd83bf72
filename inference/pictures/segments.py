"""The pictures of one segment of any length, for a person to look at."""

from dataclasses import replace
from functools import partial

import numpy as np

from inference.examples.example import Example
from inference.examples.excerpts import excerpt
from inference.pictures import OVERLAYS, SCALOGRAMS, time_frequency, traces

OVERLAY_SIZE, SCALOGRAM_SIZE = 480, 240


def pictures_of(example: Example, start: int, stop: int, calibrated: bool) -> dict[str, list[bytes]]:
    """PNG files by name: one `overlay` of all its beats, and a scalogram of each kind for every 10 s."""
    step = round(time_frequency.SECONDS * example.fs)
    chunk, first = excerpt(example, start, stop + step)
    whole = partial(traces.overlays, fit=not calibrated, seconds=(stop - start) / example.fs)
    overlay = replace(OVERLAYS["overlay"], draw=whole).as_png(chunk, np.array([start - first]), OVERLAY_SIZE)
    starts = np.arange(start, stop, step) - first
    return {"overlay": overlay} | {
        name: each.as_png(chunk, starts, SCALOGRAM_SIZE) for name, each in SCALOGRAMS.items()
    }
