"""Which marks a person has had on screen."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.labels.schema import Labels, Layer, Span, has_waves
from inference.ranges import Ranges


def with_seen(labels: Labels, displayed: Labels, shown: Ranges, layers: Collection[Layer]) -> Labels:
    """Set `seen` on the marks in the `shown` sample ranges that are unchanged since they were `displayed`.

    A span must lie wholly inside those ranges.
    """
    beats = labels.beats.copy()
    _, rows, theirs = np.intersect1d(beats["sample"], displayed.beats["sample"], return_indices=True)
    now, then = beats[rows], displayed.beats[theirs]
    on_screen = ranges.contains(shown, now["sample"])
    if Layer.BEATS in layers:
        beats["seen"][rows[on_screen & (now["symbol"] == then["symbol"])]] = True
    if Layer.WAVES in layers:
        same = (now["qrs_onset"] == then["qrs_onset"]) & (now["t_end"] == then["t_end"])
        beats["waves_seen"][rows[on_screen & same & has_waves(now)]] = True

    def was_seen(span: Span) -> bool:
        alike = [(s.start, s.stop) for s in displayed.spans if s.kind == span.kind]
        return not any(ranges.complement(parts, span.start, span.stop) for parts in (shown, alike))

    seen = [replace(s, seen=True) if Layer.RHYTHM in layers and was_seen(s) else s for s in labels.spans]
    return replace(labels, beats=beats, spans=tuple(seen))
