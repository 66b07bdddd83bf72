"""A recording's Lorenz plot and RR histogram, joined from its blocks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.labels.schema import SUBTYPES, beat_classes
from inference.report.intervals import Lorenz
from labeling.readings.outline import Outline
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.store import Content


def plots_of(outline: Outline) -> dict[str, Any]:
    """For each class, return the points of the Lorenz plot and of the histogram, with the beats on each."""
    parts, axes = summaries_of(outline, RR_PLOTS), Lorenz.of_intervals(np.empty(0), outline.recording.fs)
    lorenz, histogram = {}, {}
    for name in SUBTYPES:
        cells, beats = (
            np.concatenate([part[f"{column} {name}"] for part in parts]) for column in ("cells", "beats")
        )
        grid = np.bincount(cells, beats, axes.side**2).astype(int).reshape(axes.side, axes.side)
        # The last row and column hold the beats whose interval is unknown.
        (before, after), bars = np.nonzero(grid[:-1, :-1]), grid[:-1].sum(axis=1)
        lorenz[name] = {
            "before_ms": _in_ms(before, axes),
            "after_ms": _in_ms(after, axes),
            "beats": grid[before, after].tolist(),
        }
        histogram[name] = {"rr_ms": _in_ms(np.flatnonzero(bars), axes), "beats": bars[bars > 0].tolist()}
    return {"step_ms": axes.step_ms, "lorenz": lorenz, "histogram": histogram}


def _in_ms(steps: NDArray[np.intp], axes: Lorenz) -> list[float]:
    return (steps * axes.step_ms).round(1).tolist()


def _summarise(block: Block) -> Content:
    plot = Lorenz.of(block.labels, block.recording.fs, block.recording.gap_ranges)
    classes, summary = beat_classes(block.labels.beats), Content()
    for name in SUBTYPES:
        cells, beats = np.unique(plot.cells[block.own & (classes == name)], return_counts=True)
        summary |= {f"cells {name}": cells, f"beats {name}": beats.astype(np.int32)}
    return summary


RR_PLOTS = SummaryKind("rr_plots", _summarise, title="Plot the intervals")
