"""A labelled recording, as training and scoring take it."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from inference import ranges
from inference.labels.schema import FLUTTER_TEXT, Flutter, Labels, Rhythm, Span
from inference.ranges import Ranges
from inference.signal.interface import Signal


@dataclass(frozen=True, eq=False)
class Example:
    """One lead with its approved labels. The leads of a record are examples of one subject.

    A strip with one class has one span and covers no beats. Pure noise is an unreadable span over
    a covered stretch that has no beats.
    """

    name: str
    subject: str
    fingerprint: str
    signal: Signal | None  # None where only the labels are to be had
    fs: float
    labels: Labels
    gaps: Ranges = ()
    #: Of the same record and rate. The first is analysed as the second lead.
    other_leads: tuple[Signal, ...] = ()
    #: A curated release's windows, each with its `start` and `kind`, and their length.
    windows: NDArray[Any] | None = None
    window_s: int = 0

    @property
    def length(self) -> int:
        if self.signal is not None:
            return len(self.signal)
        return max((stop for _, stop in self.labels.covered), default=0)

    @property
    def is_noise(self) -> bool:
        rhythms = {span.rhythm for span in self.labels.spans}
        return bool(self.labels.covered) and not len(self.labels.beats) and rhythms == {Rhythm.UNREADABLE}

    def unreadable(self) -> Ranges:
        """Where nothing is learned or scored: gaps and unreadable spans."""
        spans = self.labels.ranges_of(Rhythm.UNREADABLE)
        return ranges.union([*self.gaps, *spans])

    def af_ranges(self, flutter: Flutter) -> tuple[Ranges, Ranges]:
        """Where the rhythm is known to be AF, and where it is known not to be."""
        spans = self.labels.spans
        return (
            ranges.union((span.start, span.stop) for span in spans if is_af(span, flutter) is True),
            ranges.union((span.start, span.stop) for span in spans if is_af(span, flutter) is False),
        )


def outline(name: str, fs: float, length: int) -> str:
    """Stands in for the fingerprint of a record that was learned from without its samples."""
    return f"{name}:{fs:g}:{length}"


def is_af(span: Span, flutter: Flutter) -> bool | None:
    """Whether a span counts as AF. None when it counts as neither."""
    if span.rhythm == Rhythm.UNREADABLE:
        return None
    if span.text == FLUTTER_TEXT:
        return None if flutter == Flutter.NEITHER else flutter == Flutter.AF
    return span.rhythm == Rhythm.AF
