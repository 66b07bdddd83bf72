"""Choosing beats from a whole recording, and finding the next of a kind."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.assist.doubts import class_confidences
from inference.assist.groups import Grouping
from inference.labels.bulk_edits import in_af
from inference.labels.schema import BEAT_CLASS, Beats, Origin, Rhythm, beat_classes
from inference.report.intervals import PAUSE_MS, Lorenz, rr_ms
from labeling.editing.beat_shapes import traits_of
from labeling.readings.visibility import View

Mask = NDArray[np.bool_]

EVENTS = ("A", "V", "Q", "pause", "af", "edited")
ORDERS = ("time", "odd", "doubt")


@dataclass(frozen=True)
class Selection:
    """The beats that meet every condition that is given. Beats are named by their samples."""

    samples: list[int] | None = None
    classes: list[str] | None = None
    lasso: list[list[float]] | None = None  # corners on the Lorenz plot: the intervals before and after
    rr_ms: list[float] | None = None  # the least and the greatest interval before
    without: list[int] | None = None
    group: str | None = None
    odd: bool | None = None  # whether a beat is unlike the rest of `group`, or else of its own group

    def of(self, view: View) -> Mask:
        beats = view.labels.beats
        chosen = np.ones(len(beats), dtype=bool)
        if self.samples is not None:
            chosen &= np.isin(beats["sample"], self.samples)
        if self.classes is not None:
            chosen &= np.isin(beat_classes(beats), self.classes)
        if self.lasso is not None:
            chosen &= lorenz_of(view).inside(self.lasso)
        if self.rr_ms is not None:
            chosen &= lorenz_of(view).between(*self.rr_ms)
        if self.group is not None or self.odd is not None:
            chosen &= Grouping(traits_of(view)).members(self.group, odd=self.odd)
        return chosen & ~np.isin(beats["sample"], self.without or [])

    def in_order(self, view: View, order: str) -> NDArray[np.intp]:
        """The selected beats' rows in one of the `ORDERS`: by time, or the oddest or least sure first."""
        rows = np.flatnonzero(self.of(view))
        if order == "odd":
            return rows[np.argsort(-self.oddness(view)[rows], kind="stable")]
        if order == "doubt":
            return rows[np.argsort(class_confidences(view.labels.beats)[rows], kind="stable")]
        return rows

    def oddness(self, view: View) -> NDArray[np.float32]:
        """How unlike the rest of `group`, or else of its own group, each beat is. Above 1 is odd."""
        return Grouping(traits_of(view)).oddness(self.group)

    def to_change(self, view: View, symbol: str | None) -> tuple[Mask, dict[str, int]]:
        """The beats that get that symbol, or with none, are deleted; and by reason, how many are spared.

        Only by being named does a beat lose a mark that the person made singly, or become an A in AF.
        """
        beats, chosen = view.labels.beats, self.of(view)
        if self.samples is not None:
            return chosen, {}
        if symbol is None:
            singly = chosen & _edited(beats)
            return chosen & ~singly, {"singly": int(singly.sum())}
        other = chosen & (beat_classes(beats) != BEAT_CLASS[symbol])
        singly = beats["origin"] == Origin.EDITED
        ruled_out = other & ~singly & in_af(view.labels) & (BEAT_CLASS[symbol] == "A")
        spared = {"singly": int(np.sum(other & singly)), "in_af": int(ruled_out.sum())}
        return chosen & ~singly & ~ruled_out, spared


def _edited(beats: Beats) -> Mask:
    """The beats with any mark that a person made singly."""
    return np.logical_or.reduce(
        [beats[name] == Origin.EDITED for name in ("origin", "onset_origin", "t_origin")]
    )


def lorenz_of(view: View) -> Lorenz:
    return Lorenz.of(view.labels, view.recording.fs, view.recording.gap_ranges)


def events(view: View, kind: str) -> NDArray[np.int64]:
    """Where each of one kind of `EVENTS` is: at a beat, or where a rhythm begins. A pause is at its end."""
    labels = view.labels
    if kind == "af":
        return np.array([start for start, _ in labels.ranges_of(Rhythm.AF)], dtype=np.int64)
    if kind == "edited":
        own = ranges.union((span.start, span.stop) for span in labels.spans if span.origin == Origin.EDITED)
        starts = np.array([start for start, _ in own], dtype=np.int64)
        return np.union1d(labels.beats["sample"][_edited(labels.beats)], starts)
    if kind == "pause":
        return labels.beats["sample"][rr_ms(labels, view.recording.fs, view.recording.gap_ranges) >= PAUSE_MS]
    return labels.beats["sample"][beat_classes(labels.beats) == kind]
