"""A labelled recording as an input to training and scoring."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from inference import ranges
from inference.labels.schema import FLUTTER_TEXT, Flutter, Labels, Rhythm, Span
from inference.labels.wave_bounds import WaveBounds
from inference.ranges import Ranges
from inference.signal.interface import Signal


@dataclass(frozen=True, eq=False)
class Example:
    """One lead with its approved labels. The leads of a record are examples of one subject.

    A strip with one class has one span and covers no beats. Pure noise is an unreadable span over a covered
    range that has no beats.
    """

    name: str
    subject: str
    fingerprint: str
    signal: Signal | None  # None if only the labels are available
    fs: float
    labels: Labels
    gaps: Ranges = ()
    # The record's other leads of the same rate. The first is analysed as the second lead.
    other_leads: tuple[Signal, ...] = ()
    #: A curated release's windows, each with its `start` and `kind`, and their length.
    windows: NDArray[Any] | None = None
    window_s: int = 0
    #: The P waves and QRS ends of the beats, which only some public databases mark.
    bounds: WaveBounds | None = None
    model_labelled: bool = False  # True if a model made the labels, and nobody checked them
    lead: str = ""  # the name of the signal's lead, which a custom mark may be limited to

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
        """Return the sample ranges that training and scoring skip: gaps and unreadable spans."""
        spans = self.labels.ranges_of(Rhythm.UNREADABLE)
        return ranges.union([*self.gaps, *spans])

    def af_ranges(self, flutter: Flutter) -> tuple[Ranges, Ranges]:
        """Return the sample ranges that are known to be AF, and those that are known not to be."""
        spans = self.labels.spans
        return (
            ranges.union((span.start, span.stop) for span in spans if is_af(span, flutter) is True),
            ranges.union((span.start, span.stop) for span in spans if is_af(span, flutter) is False),
        )


def annotation_fingerprint(name: str, fs: float, length: int) -> str:
    """Return a substitute for the fingerprint of a record that was trained on without its samples."""
    return f"{name}:{fs:g}:{length}"


def is_af(span: Span, flutter: Flutter) -> bool | None:
    """Whether a span counts as AF. None when it counts as neither."""
    if span.rhythm == Rhythm.UNREADABLE:
        return None
    if span.text == FLUTTER_TEXT:
        return None if flutter == Flutter.NEITHER else flutter == Flutter.AF
    return span.rhythm == Rhythm.AF
