"""Which marks a person has had on screen."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.labels.measurement_rules import is_same
from inference.labels.optional_marks import OptionalMark
from inference.labels.schema import Labels, Layer, RangeMark, has_qt_marks
from inference.ranges import Ranges


def with_seen(
    labels: Labels,
    displayed: Labels,
    shown: Ranges,
    layers: Collection[Layer],
    optional: Collection[OptionalMark] = (),
) -> Labels:
    """Set `seen` on the marks in the `shown` sample ranges that are unchanged since they were `displayed`.

    A span must lie wholly inside those ranges. Of the optional wave marks, only those given were drawn.
    """
    beats = labels.beats.copy()
    _, rows, theirs = np.intersect1d(beats["sample"], displayed.beats["sample"], return_indices=True)
    now, then = beats[rows], displayed.beats[theirs]
    on_screen = ranges.contains(shown, now["sample"])
    if Layer.BEATS in layers:
        beats["seen"][rows[on_screen & (now["symbol"] == then["symbol"])]] = True
    if Layer.WAVES in layers:
        same = (now["qrs_onset"] == then["qrs_onset"]) & (now["t_end"] == then["t_end"])
        beats["waves_seen"][rows[on_screen & same & has_qt_marks(now)]] = True
        for mark in optional:
            same = (now[mark.from_r] == then[mark.from_r]) & mark.is_labelled(now) & mark.is_labelled(then)
            beats[mark.seen][rows[on_screen & same]] = True
    spans = _seen(labels.spans, displayed.spans, shown) if Layer.RHYTHM in layers else labels.spans
    custom = _seen(labels.custom, displayed.custom, shown) if Layer.CUSTOM in layers else labels.custom
    return replace(labels, beats=beats, spans=spans, custom=custom)


def with_calipers_seen(labels: Labels, displayed: Labels) -> Labels:
    """Set `seen` on the measurement, if it is unchanged since it was `displayed`."""
    if not labels.measurement or not is_same(labels.measurement, displayed.measurement):
        return labels
    return replace(labels, measurement=replace(labels.measurement, seen=True))


def _seen(marks: Sequence[RangeMark], displayed: Sequence[RangeMark], shown: Ranges) -> tuple[RangeMark, ...]:
    flagged = []
    for mark in marks:
        alike = [(each.start, each.stop) for each in displayed if each.kind == mark.kind]
        missed = any(ranges.complement(parts, mark.start, mark.stop) for parts in (shown, alike))
        flagged.append(mark if missed else replace(mark, seen=True))
    return tuple(flagged)
