"""The features by which beats are compared: shape, timing, and the labels that the reading started from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from inference.assist import shapes
from inference.assist.shapes import OnProgress, Scale, ignore_progress
from inference.labels.bulk_edits import in_af
from inference.labels.rules import match
from inference.labels.schema import Beats, Labels, Origin, beat_classes
from inference.ranges import Ranges
from inference.report.intervals import rr_ms
from inference.signal.chunks import Floats
from inference.signal.interface import Signal

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]
T = TypeVar("T")

# The typical RR interval is the mean over this many beats on each side.
NEARBY_BEATS = 8
MAX_ADDED_SHAPES = 20_000
BATCH_BEATS = 8192


@dataclass(frozen=True)
class BeatFeatures:
    """The features of some beats, one row each. Shapes are in units of `Scale`, and intervals are logs."""

    qrs: Floats
    t: Floats
    p: Floats
    rr: Floats  # the log of the preceding interval in seconds
    usual_rr: Floats
    previous_rr: Floats
    next_rr: Floats
    irregularity: Floats  # how much successive intervals differ nearby
    seconds: NDArray[np.float64]

    @property
    def earliness(self) -> Floats:
        """The log of the RR interval over the typical one, which is negative for a premature beat."""
        return self.rr - self.usual_rr

    @cached_property
    def shape(self) -> Floats:
        """The QRS and T features. The T wave has less weight, since it changes with rate and baseline."""
        return np.hstack([self.qrs, 0.5 * self.t])


@dataclass(frozen=True)
class Timing:
    """The logs of some beats' RR intervals. An unknown one, as across a gap, is set to the typical one."""

    rr: Floats
    usual: Floats
    previous: Floats
    following: Floats
    irregularity: Floats
    seconds: NDArray[np.float64]

    @classmethod
    def of(cls, labels: Labels, fs: float, gaps: Ranges) -> "Timing":
        rr = np.log(np.clip(rr_ms(labels, fs, gaps) / 1000, 0.15, 3), dtype=np.float32)
        known = np.isfinite(rr)
        usual = _nearby_mean(np.where(known, rr, 0), known, np.log(0.8))
        rr = np.where(known, rr, usual)
        previous, following = np.concatenate([rr[:1], rr[:-1]]), np.concatenate([rr[1:], rr[-1:]])
        irregularity = _nearby_mean(np.minimum(np.abs(rr - previous), 0.25) * known, known, 0)
        return cls(rr, usual, previous, following, irregularity, labels.beats["sample"] / fs)

    def features(self, rows: Rows, their_shapes: shapes.Halves) -> BeatFeatures:
        qrs, t, p = (
            np.hstack(list(their_shapes[..., part].astype(np.float32).swapaxes(0, 1)))
            for part in shapes.PARTS.values()
        )
        columns = self.rr, self.usual, self.previous, self.following, self.irregularity
        rr, usual, previous, following, irregularity = (column[rows] for column in columns)
        return BeatFeatures(qrs, t, p, rr, usual, previous, following, irregularity, self.seconds[rows])


class StartingLabels:
    """The labels that a reading started from, with their beats' shapes. No edit changes it."""

    def __init__(
        self,
        labels: Labels,
        leads: Sequence[Signal],
        fs: float,
        gaps: Ranges = (),
        *,
        measured: tuple[Scale, shapes.Halves] | None = None,
        progress: OnProgress = ignore_progress,
    ) -> None:
        """The shapes are cut from the signal, unless they were `measured` before."""
        self.labels, self.leads, self.fs, self.gaps = labels, leads, fs, gaps
        #: Called during each pass over the beats.
        self.progress = progress
        self.samples = np.ascontiguousarray(labels.beats["sample"])
        self.classes = beat_classes(labels.beats)
        if measured is None:
            waves = shapes.cut(leads, fs, self.samples, progress)
            measured = (scale := Scale.of(waves)), scale.applied(waves)
        self.scale, self.shapes = measured
        self._added: dict[int, shapes.Halves] = {}
        self._shared: dict[Callable[[StartingLabels], Any], Any] = {}

    @cached_property
    def timing(self) -> Timing:
        return Timing.of(self.labels, self.fs, self.gaps)

    def features(self, rows: Rows) -> BeatFeatures:
        return self.timing.features(rows, self.shapes[rows])

    def remember(self, compute: Callable[["StartingLabels"], T], result: T) -> None:
        """Set what `shared(compute)` returns, to a result that was computed for the whole recording."""
        self._shared[compute] = result

    def shared(self, compute: Callable[["StartingLabels"], T]) -> T:
        """Return `compute(start)`, cached. Callers must not modify the result."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def shapes_at(self, samples: NDArray[np.int64]) -> shapes.Halves:
        """Return the shapes of beats that were added later, which depend only on the signal."""
        known = self._added if len(self._added) < MAX_ADDED_SHAPES else {}
        new = np.setdiff1d(samples, np.array(list(known), dtype=np.int64))
        cut = self.scale.applied(shapes.cut(self.leads, self.fs, new))
        self._added = known = known | dict(zip(new.tolist(), cut, strict=True))
        return np.array([known[sample] for sample in samples.tolist()])


class ReadingFeatures:
    """A person's current labels, matched to the starting labels. Rows index `labels.beats`."""

    def __init__(self, start: StartingLabels, labels: Labels) -> None:
        self.start, self.labels, self.beats, self.fs = start, labels, labels.beats, start.fs
        self.samples = np.ascontiguousarray(labels.beats["sample"])
        # Each beat's row in the starting labels, or -1 for a beat that was added.
        self.anchors = np.arange(len(self.samples))
        if not np.array_equal(self.samples, start.samples):
            ours, theirs = match(self.samples, start.samples, start.fs)
            self.anchors[:] = -1
            self.anchors[ours] = theirs

    @cached_property
    def classes(self) -> NDArray[np.str_]:
        return beat_classes(self.beats)

    @cached_property
    def timing(self) -> Timing:
        return Timing.of(self.labels, self.fs, self.start.gaps)

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """How many beats each row stands for. It is 1, except in a sample of a long recording."""
        return np.ones(len(self.beats))

    @cached_property
    def in_af(self) -> Mask:
        return in_af(self.labels)

    def features(self, rows: Rows) -> BeatFeatures:
        return self.timing.features(rows, self.shapes_of(rows))

    def shapes_of(self, rows: Rows) -> shapes.Halves:
        anchors = self.anchors[rows]
        found = np.empty((len(rows), *self.start.shapes.shape[1:]), dtype=np.float16)
        found[anchors >= 0] = self.start.shapes[anchors[anchors >= 0]]
        if (anchors < 0).any():
            found[anchors < 0] = self.start.shapes_at(self.samples[rows[anchors < 0]])
        return found

    def began(self, rows: Rows) -> Beats:
        """Return these beats as they were when the reading started. An added beat is returned as it is."""
        beats, anchors = self.beats[rows], self.anchors[rows]
        beats[anchors >= 0] = self.start.labels.beats[anchors[anchors >= 0]]
        return beats


def is_guess(origins: NDArray[np.uint8], confidences: Floats) -> Mask:
    """Which marks are a model's. A bulk mark with no confidence is a person's label."""
    return (origins == Origin.PROPOSED) | ((origins == Origin.BULK) & ~np.isnan(confidences))


def row_batches(rows: Rows, progress: OnProgress = ignore_progress) -> Iterator[Rows]:
    """Split rows into batches that are small enough for 14 days of beats to need little memory."""
    for first in range(0, len(rows), BATCH_BEATS):
        progress(first / len(rows))
        yield rows[first : first + BATCH_BEATS]


def _nearby_mean(values: Floats, known: Mask, otherwise: float) -> Floats:
    def total(column: NDArray[Any]) -> NDArray[np.float64]:
        sums = np.cumsum(np.pad(column, (NEARBY_BEATS + 1, NEARBY_BEATS)), dtype=np.float64)
        return sums[2 * NEARBY_BEATS + 1 :] - sums[: len(column)]

    return ((total(values) + 1e-6 * otherwise) / (total(known) + 1e-6)).astype(np.float32)
