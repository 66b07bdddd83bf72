"""Counting what a bulk edit changes."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.changes import Change
from inference.labels.optional_marks import OptionalMark, marks_in
from inference.labels.schema import Beats, Layer, beat_classes
from labeling.models import Recording

EXAMPLES = 60


def changed_segments(change: Change, recording: Recording) -> dict[int, frozenset[Layer]]:
    size, changed = recording.segment_samples, defaultdict(set)
    for layer, samples in change.places().items():
        for index in np.unique(samples // size).tolist():
            changed[index].add(layer)
    for start, stop in change.painted():
        for index in range(start // size, -(-stop // size)):
            changed[index].add(Layer.RHYTHM)
    return {index: frozenset(layers) for index, layers in changed.items()}


def tally_of(change: Change, recording: Recording, segments: int | None = None) -> dict[str, Any]:
    """`segments` is the number of changed segments, if that is known already."""
    old, new = change.pairs()
    other_symbol = old["symbol"] != new["symbol"]
    moves = Counter(zip(*(beat_classes(side[other_symbol]).tolist() for side in (old, new)), strict=True))
    marks = {mark.name: int(_moved(old, new, mark).sum()) for mark in recording.project.optional_marks}
    return {
        "segments": len(changed_segments(change, recording)) if segments is None else segments,
        "relabelled": int(other_symbol.sum()),
        "classes": [{"old": a, "new": b, "beats": beats} for (a, b), beats in moves.most_common() if a != b],
        "confirmed": int(np.sum(~other_symbol & (old["origin"] != new["origin"]))),
        "deleted": len(change.old.beats) - len(old),
        "added": len(change.new.beats) - len(new),
        "t_ends": int(np.sum(old["t_end"] != new["t_end"])),
        **({"wave_marks": marks} if marks else {}),
        "rhythm_s": round(ranges.total(change.painted()) / recording.fs, 3),
    }


def examples_of(change: Change) -> tuple[Beats, Beats]:
    """Return some of the beats whose symbol or wave marks change, before and after."""
    old, new = change.pairs()
    moved = [_moved(old, new, mark) for mark in marks_in(old, new)]
    rows = np.flatnonzero(
        np.any([old["symbol"] != new["symbol"], old["t_end"] != new["t_end"], *moved], axis=0)
    )
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), EXAMPLES)).round().astype(int)]
    return old[rows], new[rows]


def _moved(old: Beats, new: Beats, mark: OptionalMark) -> NDArray[np.bool_]:
    return (old[mark.from_r] != new[mark.from_r]) | (mark.is_labelled(old) != mark.is_labelled(new))
