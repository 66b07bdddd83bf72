"""Finding episodes. Each part of a recording gives pieces, and the pieces that touch are joined."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference import ranges
from inference.episodes.kinds import FAST_BPM, KINDS, NUMBERS, PATTERN_BEATS, SLOW_BPM, STRETCH_S, Kind
from inference.labels.episodes import af_episodes, other_episodes, without_heart_rate
from inference.labels.schema import ESCAPE_SYMBOLS, Labels, Origin, Rhythm, beat_classes
from inference.ranges import Ranges
from inference.report.intervals import PAUSE_MS
from inference.report.summary import beat_intervals

#: Raise this when the kinds or the rules change, since pieces are stored.
FORMAT = 1
#: The rate at an interval is the mean over it and this many on each side, so one early beat ends no stretch.
RATE_REACH = 4

#: An episode, or a piece of one.
EPISODE = np.dtype(
    [
        ("kind", "u1"),
        ("start", "<i8"),
        ("stop", "<i8"),
        ("beats", "<i4"),  # of bigeminy and trigeminy, only the ectopic ones
        ("intervals", "<i4"),
        ("interval_samples", "<i8"),
        ("unchecked", "<i4"),  # above zero unless a person has set all of its labels
        ("continues", "?"),  # whether it is joined to a piece that ends where it starts
    ]
)
SUMMED = ("beats", "intervals", "interval_samples", "unchecked")

Episodes = NDArray[Any]
Mask = NDArray[np.bool_]


def pieces_of(labels: Labels, start: int, stop: int, fs: float, gaps: Ranges = ()) -> Episodes:
    """Return the pieces in the samples [start, stop). The labels should reach 30 s further on each side."""
    part = _Part(labels, start, stop, fs, gaps)
    return _joined([*part.rhythms(), *part.ectopy(), *part.rates(), part.pauses()])


def episodes_of(pieces: Sequence[Episodes], fs: float, events: Sequence[int] = ()) -> Episodes:
    """Join the pieces of consecutive parts into episodes, in order of kind and then of time.

    `events` are the samples at which the patient marked something.
    """
    marked = np.unique(np.array(events, np.int64))
    found = _joined([*pieces, _pieces("event", marked, marked, continues=False)])

    def of(*keys: str) -> Mask:
        return np.array([key in keys for key in KINDS])[found["kind"]]

    patterns = [key for key in KINDS if key.endswith("geminy")]
    found["beats"] += of("v_run", "a_run", "slow", "fast", *patterns)  # so far, the steps between beats
    seconds = (found["stop"] - found["start"]) / fs
    too_short = of(*patterns) & (found["beats"] < PATTERN_BEATS) | of("slow", "fast") & (seconds < STRETCH_S)
    too_short |= of("pause") & ((found["beats"] < 2) | (np.round(1000 * seconds, 6) < PAUSE_MS))
    for name in "av":
        found["kind"][of(f"{name}_run") & (found["beats"] == 2)] = NUMBERS[f"{name}_couplet"]
    kept = np.flatnonzero(~too_short)
    return found.take(kept[np.argsort(found["kind"][kept], kind="stable")])


def rates_bpm(episodes: Episodes, fs: float) -> NDArray[np.float64]:
    """Return each episode's mean rate, or NaN if it has none."""
    has_rate = np.array([kind.has_rate for kind in KINDS.values()])[episodes["kind"]]
    samples = np.where(has_rate & (episodes["intervals"] > 0), episodes["interval_samples"], np.nan)
    return 60 * fs * episodes["intervals"] / samples


def _pieces(key: str, starts: ArrayLike, stops: ArrayLike, **columns: ArrayLike) -> Episodes:
    pieces = np.zeros(np.size(starts), EPISODE)
    given = {
        "kind": NUMBERS[key],
        "start": starts,
        "stop": stops,
        "unchecked": 1,
        "continues": True,
    } | columns
    for name, values in given.items():
        pieces[name] = values
    return pieces


def _joined(parts: Sequence[Episodes]) -> Episodes:
    """Each kind's pieces must come in order of time."""
    # Joining the bytes is far quicker than letting NumPy copy field by field.
    pieces = np.frombuffer(b"".join(part.tobytes() for part in parts), EPISODE)
    pieces = pieces.take(np.argsort(pieces["kind"], kind="stable"))
    if not len(pieces):
        return pieces
    before, after = pieces[:-1], pieces[1:]
    follows = after["continues"] & (after["kind"] == before["kind"]) & (after["start"] == before["stop"])
    firsts = np.flatnonzero(np.append(True, ~follows))
    joined = pieces.take(firsts)
    joined["stop"] = pieces["stop"][np.append(firsts[1:], len(pieces)) - 1]
    for name in SUMMED:
        joined[name] = np.add.reduceat(pieces[name], firsts)
    return joined


def _earlier(mask: Mask, steps: int) -> Mask:
    """Return the mask's value that many beats before each beat, or after it if `steps` is negative."""
    padded = np.pad(mask, abs(steps))
    return padded[abs(steps) - steps :][: len(mask)]


@dataclass(frozen=True, eq=False)
class _Part:
    labels: Labels
    start: int
    stop: int
    fs: float
    gaps: Ranges

    @cached_property
    def samples(self) -> NDArray[np.int64]:
        return np.ascontiguousarray(self.labels.beats["sample"])

    @cached_property
    def own(self) -> Mask:
        return (self.start <= self.samples) & (self.samples < self.stop)

    @cached_property
    def intervals(self) -> NDArray[np.float64]:
        return beat_intervals(self.labels, self.fs, self.gaps)

    @cached_property
    def is_timed(self) -> Mask:
        return np.isfinite(self.intervals)

    def rhythms(self) -> Iterator[Episodes]:
        others = other_episodes(self.labels)
        plain = {
            Rhythm.AF: af_episodes(self.labels, self.fs),
            Rhythm.UNREADABLE: self.labels.ranges_of(Rhythm.UNREADABLE),
        }
        for kind in KINDS.values():
            if kind.rhythm and (parts := plain.get(kind.rhythm, others.get(kind.text))):
                yield self._of_rhythm(kind, parts)

    def _of_rhythm(self, kind: Kind, parts: Ranges) -> Episodes:
        starts, stops = np.array(ranges.clip(parts, self.start, self.stop), np.int64).reshape(-1, 2).T
        first, last = np.searchsorted(self.samples, [starts, stops])
        counted = self.is_timed & _earlier(ranges.contains(parts, self.samples), 1)
        beats, samples = (
            np.append(0, np.cumsum(each)) for each in (counted, np.where(counted, self.intervals, 0))
        )
        not_set = ranges.union(
            (span.start, span.stop)
            for span in self.labels.spans
            if span.rhythm == kind.rhythm and span.origin not in (Origin.EDITED, Origin.BULK)
        )
        return _pieces(
            kind.key,
            starts,
            stops,
            beats=last - first,
            intervals=beats[last] - beats[first],
            interval_samples=samples[last] - samples[first],
            unchecked=ranges.overlaps(not_set, starts, stops) > 0,
        )

    def ectopy(self) -> Iterator[Episodes]:
        beats, timed = self.labels.beats, self.is_timed
        classes, unchecked = beat_classes(beats), beats["origin"] != Origin.EDITED
        normal = (classes == "N") & timed
        for name in "VA":
            early = (classes == name) & ~np.isin(beats["symbol"], list(ESCAPE_SYMBOLS))
            single = early & ~_earlier(early, 1) & ~_earlier(early, -1)
            after_normal = single & timed & _earlier(normal, 1)
            ends = {
                ("run", 1): early & timed & _earlier(early, 1),
                ("bigeminy", 2): after_normal & _earlier(single, 2),
                ("trigeminy", 3): after_normal & _earlier(normal, 2) & _earlier(single, 3),
            }
            for (pattern, steps), mask in ends.items():
                yield self._steps(
                    f"{name.lower()}_{pattern}", mask, steps, unchecked | _earlier(unchecked, steps)
                )

    def rates(self) -> Iterator[Episodes]:
        if len(self.samples):
            window = np.ones(2 * RATE_REACH + 1)
            total, count = (
                np.convolve(np.pad(each, RATE_REACH), window, "valid")
                for each in (np.nan_to_num(self.intervals), self.is_timed)
            )
            bpm = 60 * self.fs * count / np.maximum(total, 1)
            for key, mask in (("slow", bpm < SLOW_BPM), ("fast", bpm > FAST_BPM)):
                yield self._steps(key, mask & self.is_timed, 1, np.ones_like(mask))

    def _steps(self, key: str, ends: Mask, steps: int, unchecked: Mask) -> Episodes:
        """Return a piece that leads to each of the `ends` from the beat that many `steps` before it."""
        rows = np.flatnonzero(ends & self.own)
        starts, stops = self.samples[rows - steps], self.samples[rows]
        return _pieces(
            key,
            starts,
            stops,
            beats=1,
            intervals=steps,
            interval_samples=stops - starts,
            unchecked=unchecked[rows],
        )

    def pauses(self) -> Episodes:
        """A pause may outlast any context, so the time on the outer side of each end beat is a piece too.

        `beats` counts a piece's ends that are beats, and a whole pause has two.
        """
        edges = np.concatenate([[self.start], self.samples[self.own], [self.stop]])
        starts, stops, rows = edges[:-1], edges[1:], np.arange(len(edges) - 1)
        is_first, is_last = rows == 0, rows == len(rows) - 1
        flutter_waves = [(note.sample, note.sample + 1) for note in self.labels.notes if note.symbol == "!"]
        unlabelled = ranges.complement(self.labels.covered, self.start, self.stop)
        without_rate = without_heart_rate(self.labels, self.fs)
        blind = ranges.clip([*without_rate, *self.gaps, *unlabelled, *flutter_waves], self.start, self.stop)
        is_long = np.round(1000 * (stops - starts) / self.fs, 6) >= PAUSE_MS
        kept = (is_long | is_first | is_last) & (ranges.overlaps(blind, starts, stops + 1) == 0)
        ends = 2 - is_first.astype(int) - is_last
        return _pieces("pause", starts[kept], stops[kept], beats=ends[kept], continues=is_first[kept])
