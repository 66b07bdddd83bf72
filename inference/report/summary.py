"""The figures that sum up a recording's labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.episodes import af_episodes, af_ranges, not_sinus, other_episodes, without_heart_rate
from inference.labels.rhythm_subtypes import DANGEROUS, FAMILY_OF
from inference.labels.schema import (
    ESCAPE_SYMBOLS,
    NOWHERE,
    Flutter,
    Labels,
    Origin,
    Rhythm,
    beat_classes,
    is_paced,
)
from inference.labels.vocabulary import TEXT_NAMES
from inference.ranges import Ranges

FORMAT = 1

#: A minute counts towards the lowest and highest heart rate if its intervals add up to this much.
MIN_MINUTE_S = 10.0

#: How a summary names the origins of the T-ends that its QT medians are taken over.
T_END_ORIGINS = {
    "placed_singly": Origin.EDITED,
    "carried": Origin.BULK,
    "proposed": Origin.PROPOSED,
    "imported": Origin.IMPORTED,
}


def summarize(
    labels: Labels, fs: float, *, gaps: Ranges = (), flutter: Flutter = Flutter.NEITHER
) -> dict[str, Any]:
    """Counts, rhythms, heart rate and QTc, ready for JSON. What cannot be measured is None."""
    labelled = ranges.contains(labels.covered, labels.beats["sample"])
    classes = beat_classes(labels.beats)
    unreadable = labels.ranges_of(Rhythm.UNREADABLE)
    rr_s = beat_intervals(labels, fs, gaps) / fs
    return {
        "format": FORMAT,
        "beats": int(labelled.sum()),
        "classes": {name: int(np.sum(labelled & (classes == name))) for name in "NAVQ"},
        "paced_beats": int(np.sum(labelled & is_paced(labels.beats))),
        "af": _burden(af_ranges(labels, flutter), labels, fs) | _listed(af_episodes(labels, fs, flutter), fs),
        "af_includes_flutter": flutter == Flutter.AF,
        "rhythms": _rhythms(labels, fs),
        "unreadable_seconds": round(ranges.total(unreadable) / fs, 3),
        "heart_rate_bpm": _heart_rate(labels.beats["sample"] / fs, rr_s),
        "qtc": _qtc(labels, fs, gaps),
    }


def beat_intervals(labels: Labels, fs: float, gaps: Ranges) -> NDArray[np.float64]:
    """Samples since the previous beat; NaN across VF or asystole, and where a beat could have been missed."""
    samples, blind = labels.beats["sample"], [*without_heart_rate(labels, fs), *gaps]
    end = labels.covered[-1][1] if labels.covered else 0
    clear = ranges.complement([*blind, *ranges.complement(labels.covered, 0, end)], 0, end)
    stretch = np.searchsorted(np.array(clear, np.int64).ravel(), samples, side="right")
    is_whole = (stretch % 2 == 1) & (np.diff(stretch, prepend=-1) == 0)
    intervals = np.diff(samples, prepend=0)
    return np.where(is_whole & (intervals > 0), intervals, np.nan)


def _rhythms(labels: Labels, fs: float) -> dict[str, Any]:
    """The time and episodes of each `other` rhythm that occurs, by its WFDB text, the most urgent first."""
    found = other_episodes(labels)
    return {
        text: {"name": TEXT_NAMES[text], "dangerous": text in DANGEROUS}
        | _burden(found[text], labels, fs)
        | _listed(found[text], fs)
        for text in FAMILY_OF
        if text in found
    }


def _burden(parts: Ranges, labels: Labels, fs: float) -> dict[str, Any]:
    readable = sum(s.stop - s.start for s in labels.spans if s.rhythm != Rhythm.UNREADABLE)
    return {
        "burden_percent": round(100 * ranges.total(parts) / readable, 2) if readable else None,
        "seconds": round(ranges.total(parts) / fs, 3),
    }


def _listed(episodes: Ranges, fs: float) -> dict[str, Any]:
    return {"episodes": [{"start_s": round(a / fs, 3), "stop_s": round(b / fs, 3)} for a, b in episodes]}


def _heart_rate(times_s: NDArray[np.float64], rr_s: NDArray[np.float64]) -> dict[str, float | None]:
    """The mean, and the slowest and fastest minute."""
    known = np.isfinite(rr_s)
    if not known.any():
        return dict.fromkeys(("mean", "min", "max"))
    mean = 60 / rr_s[known].mean()
    minutes = (times_s[known] // 60).astype(np.int64)
    counts, seconds = np.bincount(minutes), np.bincount(minutes, weights=rr_s[known])
    full = seconds >= MIN_MINUTE_S
    rates = np.append(60 * counts[full] / seconds[full], mean)
    return {"mean": _rounded(mean), "min": _rounded(rates.min()), "max": _rounded(rates.max())}


def qt_intervals(
    labels: Labels, fs: float, gaps: Ranges = ()
) -> tuple[dict[str, NDArray], NDArray[np.bool_]]:
    """Return each beat's RR, QT and QTc in ms (NaN where unknown), and a mask of the beats for a summary.

    A summary uses the normal beats that follow a normal beat and have a QT, whoever placed the marks. Where
    only the waves are labelled, a beat has no RR, so it counts towards QT but has no QTc.

    The rate corrections hold only for a steady sinus rhythm. So a beat has no QTc, and is in no summary, if
    it or the beat before it is paced or lies in a span of another rhythm. A beat in no span is not left out.
    """
    beats, rr_s = labels.beats, beat_intervals(labels, fs, gaps) / fs
    normal = (beat_classes(beats) == "N") & ~np.isin(beats["symbol"], list(ESCAPE_SYMBOLS))
    only_waves = ~ranges.contains(labels.covered, beats["sample"])
    unfit = ranges.contains(not_sinus(labels), beats["sample"]) | is_paced(beats)
    unfit |= np.append(False, unfit)[:-1]
    usable = normal & np.append(False, normal)[:-1] & (np.isfinite(rr_s) | only_waves) & ~unfit
    qt_ms = 1000 * (beats["t_end"] - beats["qrs_onset"]) / fs
    for position, origin in (("qrs_onset", "onset_origin"), ("t_end", "t_origin")):
        qt_ms[(beats[position] == NOWHERE) | (beats[origin] == Origin.NONE)] = np.nan
    sinus_rr_s = np.where(unfit, np.nan, rr_s)
    corrected = {"bazett_ms": qt_ms / np.sqrt(sinus_rr_s), "fridericia_ms": qt_ms / np.cbrt(sinus_rr_s)}
    return {"rr_ms": 1000 * rr_s, "qt_ms": qt_ms, **corrected}, usable & np.isfinite(qt_ms)


def qt_medians(figures: Mapping[str, NDArray], rows: NDArray[np.intp]) -> dict[str, float | None]:
    """The median QT and QTc of these rows of `qt_intervals`."""
    columns = {name: figures[name][rows] for name in ("qt_ms", "bazett_ms", "fridericia_ms")}
    return {
        name: _rounded(np.nanmedian(values)) if np.isfinite(values).any() else None
        for name, values in columns.items()
    }


def _qtc(labels: Labels, fs: float, gaps: Ranges) -> dict[str, Any]:
    figures, usable = qt_intervals(labels, fs, gaps)
    origins = labels.beats["t_origin"][usable]
    t_ends = {name: int(np.sum(origins == origin)) for name, origin in T_END_ORIGINS.items()}
    return {
        "beats": int(usable.sum()),
        **qt_medians(figures, np.flatnonzero(usable)),
        "t_ends": t_ends,
        "qtc_beats": int(np.isfinite(figures["rr_ms"][usable]).sum()),
    }


def _rounded(value: Any) -> float:
    return round(float(value), 1)
