"""The figures of a report, from labels. Times are seconds from the start, and what is unknown is None."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.episodes import af_ranges
from inference.labels.schema import ESCAPE_SYMBOLS, Flutter, Labels, Rhythm, beat_classes
from inference.ranges import Ranges
from inference.report.intervals import PAUSE_MS
from inference.report.summary import MIN_MINUTE_S, qt_intervals, qt_medians, summarize

FORMAT = 1
HOUR_S = 3600
# A trend uses the finest of these steps that gives it at most MAX_POINTS points.
TREND_STEPS_S, MAX_POINTS = (10, 30, 60, 300, 600, 1800, 3600, 7200, 14_400), 180
# An interval between normal beats outside this range means that a beat was added or missed.
NN_RANGE_MS = (300, 2000)
SDANN_S, MIN_INTERVALS = 300, 10
# Only this many of the longest runs and pauses are listed.
MAX_LISTED = 100
SUMMARY_FIELDS = ("beats", "classes", "paced_beats", "af", "af_includes_flutter", "rhythms", "qtc")

Floats = NDArray[np.float64]


def figures_of(
    labels: Labels, fs: float, length: int, gaps: Ranges = (), flutter: Flutter = Flutter.NEITHER
) -> dict[str, Any]:
    """Return a report's figures, ready for JSON. Counts and AF match those of `beatmark analyze`."""
    summary = summarize(labels, fs, gaps=gaps, flutter=flutter)
    beats = _Beats(labels, fs, length, gaps, af_ranges(labels, flutter))
    unreadable = ranges.total([*gaps, *labels.ranges_of(Rhythm.UNREADABLE)])
    step_s = next((step for step in TREND_STEPS_S if length / fs <= step * MAX_POINTS), TREND_STEPS_S[-1])
    return {
        "format": FORMAT,
        "seconds": round(length / fs, 3),
        "readable_percent": round(100 * (1 - unreadable / length), 2),
        **{key: summary[key] for key in SUMMARY_FIELDS},
        "heart_rate_bpm": summary["heart_rate_bpm"] | beats.extremes(),
        "ectopy": {name: beats.runs(name) for name in "AV"},
        "pauses": beats.pauses(),
        "hrv": beats.variability(),
        "hours": beats.rows_by_period(HOUR_S),
        "trend": {"step_s": step_s, "points": beats.rows_by_period(step_s)},
    }


@dataclass(frozen=True, eq=False)
class _Beats:
    labels: Labels
    fs: float
    length: int
    gaps: Ranges
    af: Ranges

    @cached_property
    def samples(self) -> NDArray[np.int64]:
        return np.ascontiguousarray(self.labels.beats["sample"])

    @cached_property
    def times(self) -> Floats:
        return self.samples / self.fs

    @cached_property
    def classes(self) -> NDArray[np.str_]:
        """Each beat's class, or "" for a row that only anchors waves."""
        return np.where(
            ranges.contains(self.labels.covered, self.samples), beat_classes(self.labels.beats), ""
        )

    @cached_property
    def escapes(self) -> NDArray[np.bool_]:
        return np.isin(self.labels.beats["symbol"], list(ESCAPE_SYMBOLS))

    @cached_property
    def measured(self) -> tuple[dict[str, NDArray[Any]], NDArray[np.bool_]]:
        return qt_intervals(self.labels, self.fs, self.gaps)

    @cached_property
    def rr_ms(self) -> Floats:
        """The interval before each beat. It is NaN across a gap, noise, VF, asystole or unlabelled time."""
        return np.round(self.measured[0]["rr_ms"], 6)

    @cached_property
    def minutes(self) -> tuple[NDArray[np.intp], Floats]:
        """The minutes that have a heart rate, and that rate."""
        known = np.isfinite(self.rr_ms)
        minutes = (self.times[known] // 60).astype(np.intp)
        counts, seconds = np.bincount(minutes), np.bincount(minutes, weights=self.rr_ms[known] / 1000)
        full = np.flatnonzero(seconds >= MIN_MINUTE_S)
        return full, 60 * counts[full] / seconds[full]

    def extremes(self) -> dict[str, int | None]:
        minutes, rates = self.minutes
        return {
            f"{name}_at_s": 60 * int(minutes[pick(rates)]) if len(rates) else None
            for name, pick in (("min", np.argmin), ("max", np.argmax))
        }

    def runs(self, name: str) -> dict[str, Any]:
        """Count the premature beats of a class as singles, couplets, and runs of three or more."""
        own = (self.classes == name) & ~self.escapes
        follows = own & np.append(False, own)[:-1] & np.isfinite(self.rr_ms)
        firsts = np.flatnonzero(own & ~follows)
        sizes = np.flatnonzero(own & ~np.append(follows, False)[1:]) - firsts + 1
        longest = [at for at in np.argsort(-sizes, kind="stable")[:MAX_LISTED] if sizes[at] >= 3]
        return {
            "singles": int(np.sum(sizes == 1)),
            "couplets": int(np.sum(sizes == 2)),
            "runs": int(np.sum(sizes >= 3)),
            "first_single_s": self._first(firsts[sizes == 1]),
            "first_couplet_s": self._first(firsts[sizes == 2]),
            "longest": [
                {
                    "start_s": _rounded(self.times[firsts[at]], 3),
                    "beats": int(sizes[at]),
                    "bpm": _rounded(60_000 / self.rr_ms[firsts[at] + 1 : firsts[at] + sizes[at]].mean()),
                }
                for at in longest
            ],
        }

    def pauses(self) -> dict[str, Any]:
        ends = np.flatnonzero(self.is_pause)
        longest = ends[np.argsort(-self.rr_ms[ends], kind="stable")[:MAX_LISTED]]
        listed = [{"start_s": _rounded(self.times[at - 1], 3), "ms": round(self.rr_ms[at])} for at in longest]
        return {"count": len(ends), "longest": listed}

    @cached_property
    def is_pause(self) -> NDArray[np.bool_]:
        """Which beats end a pause. The waves of ventricular flutter, noted as "!", rule one out."""
        marks = np.array([note.sample for note in self.labels.notes if note.symbol == "!"], np.int64)
        return (self.rr_ms >= PAUSE_MS) & (np.diff(np.searchsorted(marks, self.samples), prepend=0) == 0)

    def variability(self) -> dict[str, Any]:
        """Return heart-rate variability over the intervals between two normal beats in sinus rhythm."""
        normal = (
            (self.classes == "N")
            & ~self.escapes
            & ranges.contains(self.labels.ranges_of(Rhythm.NSR), self.samples)
        )
        is_nn = (
            normal
            & np.append(False, normal)[:-1]
            & (self.rr_ms >= NN_RANGE_MS[0])
            & (self.rr_ms < NN_RANGE_MS[1])
        )
        nn, changes = self.rr_ms[is_nn], np.diff(self.rr_ms)[is_nn[1:] & is_nn[:-1]]
        windows = (self.times[is_nn] // SDANN_S).astype(np.intp)
        counts, sums = np.bincount(windows), np.bincount(windows, weights=nn)
        half_full = sums >= 1000 * SDANN_S / 2  # a few beats between bouts of AF give no five-minute mean
        means = sums[half_full] / counts[half_full]
        enough = len(changes) >= MIN_INTERVALS
        return {
            "intervals": len(nn),
            "mean_nn_ms": _rounded(nn.mean()) if enough else None,
            "sdnn_ms": _rounded(nn.std(ddof=1)) if enough else None,
            "sdann_ms": _rounded(means.std(ddof=1)) if len(means) > 2 else None,
            "rmssd_ms": _rounded(np.sqrt(np.mean(changes**2))) if enough else None,
            "pnn50_percent": _rounded(100 * np.mean(np.round(np.abs(changes), 4) > 50)) if enough else None,
            "fastest": self._fastest(is_nn),
        }

    def _fastest(self, is_nn: NDArray[np.bool_]) -> dict[str, float] | None:
        """Return the fastest run of MIN_INTERVALS NN intervals, which reveals flutter labelled as sinus."""
        counts = np.cumsum(is_nn)
        firsts = np.flatnonzero(counts[MIN_INTERVALS:] - counts[:-MIN_INTERVALS] == MIN_INTERVALS)
        if not len(firsts):
            return None
        seconds = self.times[firsts + MIN_INTERVALS] - self.times[firsts]
        start_s = self.times[firsts[seconds.argmin()]]
        return {"start_s": _rounded(start_s, 3), "bpm": _rounded(60 * MIN_INTERVALS / seconds.min())}

    def rows_by_period(self, step_s: int) -> list[dict[str, Any]]:
        """Return a row of figures for every `step_s` seconds from the start."""
        starts = np.arange(0, self.length / self.fs, step_s)
        edges = np.append(np.ceil(starts * self.fs), self.length).astype(np.int64)
        rows = np.searchsorted(self.samples, edges)
        readable = ranges.union(
            (span.start, span.stop) for span in self.labels.spans if span.rhythm != Rhythm.UNREADABLE
        )
        af, known = (ranges.overlaps(each, edges[:-1], edges[1:]) for each in (self.af, readable))
        (figures, usable), (minutes, rates) = self.measured, self.minutes
        found = []
        for at, start_s in enumerate(starts.tolist()):
            own = slice(rows[at], rows[at + 1])
            rr_ms = self.rr_ms[own][np.isfinite(self.rr_ms[own])]
            by_minute = (
                rates[slice(*np.searchsorted(minutes, (start_s / 60, (start_s + step_s) / 60)))]
                if step_s >= 60
                else rates[:0]
            )
            medians = qt_medians(figures, rows[at] + np.flatnonzero(usable[own]))
            found.append(
                {
                    "start_s": round(start_s),
                    "beats": int(np.sum(self.classes[own] != "")),
                    **{name: int(np.sum(self.classes[own] == name)) for name in "AV"},
                    "min_bpm": _rounded(by_minute.min()) if len(by_minute) else None,
                    "mean_bpm": _rounded(60_000 / rr_ms.mean()) if len(rr_ms) else None,
                    "max_bpm": _rounded(by_minute.max()) if len(by_minute) else None,
                    "af_percent": _rounded(100 * af[at] / known[at]) if known[at] else None,
                    "pauses": int(self.is_pause[own].sum()),
                    **medians,
                }
            )
        return found

    def _first(self, rows: NDArray[np.intp]) -> float | None:
        return _rounded(self.times[rows[0]], 3) if len(rows) else None


def _rounded(value: Any, digits: int = 1) -> float:
    return round(float(value), digits)
