"""Selecting beats from a whole recording, and finding events such as pauses."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.assist.doubts import class_confidences
from inference.assist.groups import Grouping
from inference.labels.bulk_edits import in_af
from inference.labels.episodes import af_episodes
from inference.labels.schema import BEAT_CLASS, Beats, Origin, beat_classes
from inference.report.intervals import PAUSE_MS, Lorenz, rr_ms
from labeling.editing.beat_shapes import traits_of
from labeling.readings.dangers import dangers_in
from labeling.readings.visibility import View

Mask = NDArray[np.bool_]

EVENTS = ("A", "V", "Q", "pause", "af", "dangerous", "edited")
ORDERS = ("time", "odd", "doubt")


@dataclass(frozen=True)
class Selection:
    """The beats that meet every given condition. A beat is identified by the sample of its R."""

    samples: list[int] | None = None
    classes: list[str] | None = None
    lasso: list[list[float]] | None = None  # corners on the Lorenz plot: the intervals before and after
    rr_ms: list[float] | None = None  # the minimum and maximum RR interval before the beat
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
        """Return the selected rows in one of `ORDERS`: by time, outliers first, or least sure first."""
        rows = np.flatnonzero(self.of(view))
        if order == "odd":
            return rows[np.argsort(-self.oddness(view)[rows], kind="stable")]
        if order == "doubt":
            return rows[np.argsort(class_confidences(view.labels.beats)[rows], kind="stable")]
        return rows

    def oddness(self, view: View) -> NDArray[np.float32]:
        """Score how unlike `group`, or else its own group, each beat is. Above 1 is an outlier."""
        return Grouping(traits_of(view)).oddness(self.group)

    def to_change(self, view: View, symbol: str | None) -> tuple[Mask, dict[str, int]]:
        """Return the beats to relabel as `symbol` (or to delete, if it is None), and how many are skipped.

        Unless beats are listed in `samples`, none loses a mark that was edited individually, and none becomes
        an A beat during AF. The counts are keyed by these two reasons.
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
        skipped = {"singly": int(np.sum(other & singly)), "in_af": int(ruled_out.sum())}
        return chosen & ~singly & ~ruled_out, skipped


def _edited(beats: Beats) -> Mask:
    """Select the beats with any mark that was edited individually."""
    return np.logical_or.reduce(
        [beats[name] == Origin.EDITED for name in ("origin", "onset_origin", "t_origin")]
    )


def lorenz_of(view: View) -> Lorenz:
    return Lorenz.of(view.labels, view.recording.fs, view.recording.gap_ranges)


def events(view: View, kind: str) -> NDArray[np.int64]:
    """Return the sample of each event of one kind in `EVENTS`.

    An event is at a beat or at the start of a rhythm. A pause is at the beat that ends it.
    """
    labels = view.labels
    if kind == "af":
        return np.array([start for start, _ in af_episodes(labels, view.recording.fs)], dtype=np.int64)
    if kind == "dangerous":
        return np.array([danger.start for danger in dangers_in(labels, view.recording)], dtype=np.int64)
    if kind == "edited":
        own = ranges.union((span.start, span.stop) for span in labels.spans if span.origin == Origin.EDITED)
        starts = np.array([start for start, _ in own], dtype=np.int64)
        return np.union1d(labels.beats["sample"][_edited(labels.beats)], starts)
    if kind == "pause":
        return labels.beats["sample"][rr_ms(labels, view.recording.fs, view.recording.gap_ranges) >= PAUSE_MS]
    return labels.beats["sample"][beat_classes(labels.beats) == kind]
