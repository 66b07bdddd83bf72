"""The figures of a resting ECG, from its measurement and its beats."""

import numpy as np

from inference.labels.measurement_rules import mean_intervals_ms
from inference.labels.measurements import Calipers
from inference.labels.schema import Labels
from inference.ranges import Ranges
from inference.report.summary import beat_intervals

INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")
FIGURES = ("heart_rate_bpm", "rr_ms", *INTERVALS, "qtcb_ms", "qtcf_ms")
FIGURE_NAMES = {
    "heart_rate_bpm": "Heart rate",
    "rr_ms": "RR",
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "qt_ms": "QT",
    "qtcb_ms": "QTcB",
    "qtcf_ms": "QTcF",
}


def resting_figures(labels: Labels, fs: float, gaps: Ranges = ()) -> dict[str, float | None]:
    """Return each of `FIGURES`, to one decimal. What cannot be measured is None.

    The median beat's RR is the mean over the recording. With three beats, each interval is the mean of the
    beats that have it, RR is the mean of the intervals before them, and QTc comes from those means.
    """
    calipers = labels.measurement.calipers if labels.measurement else ()
    figures = mean_intervals_ms(calipers, fs)
    rr_ms, qt_ms = _rr_ms(labels, calipers, fs, gaps), figures["qt_ms"]
    figures |= {
        "rr_ms": rr_ms,
        "heart_rate_bpm": rr_ms and 60_000 / rr_ms,
        "qtcb_ms": rr_ms and qt_ms and qt_ms / (rr_ms / 1000) ** (1 / 2),
        "qtcf_ms": rr_ms and qt_ms and qt_ms / (rr_ms / 1000) ** (1 / 3),
    }
    return {name: None if (value := figures[name]) is None else round(value, 1) for name in FIGURES}


def _rr_ms(labels: Labels, calipers: tuple[Calipers, ...], fs: float, gaps: Ranges) -> float | None:
    intervals, samples = beat_intervals(labels, fs, gaps), labels.beats["sample"]
    chosen = [each.r_sample for each in calipers if each.r_sample is not None]
    if chosen and len(samples):
        intervals = intervals[[np.abs(samples - r_sample).argmin() for r_sample in chosen]]
    known = (1000 * intervals[np.isfinite(intervals)] / fs).tolist()
    return sum(known) / len(known) if known else None
