"""Proposing P waves and QRS ends, which are decoded only on request."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.errors import InputError
from inference.labels.optional_marks import OptionalMark
from inference.labels.rules import cut_overruns, next_qrs
from inference.labels.schema import FLUTTER_TEXT, NOWHERE, Beats, Labels, Rhythm
from inference.labels.wave_bounds import BOUND_MARKS, P_MARKS, WaveBounds, new_bounds, with_bounds
from inference.ranges import Ranges
from inference.signal.chunks import Chunk
from inference.signal.interface import Signal
from inference.signal.t_peaks import SEARCH_SHARE
from inference.versions import Version

PIECE_S = 1200


def check_has_all_marks(version: Version) -> None:
    """Raise InputError if the `waves` version cannot mark P waves and QRS ends."""
    if not version.model.has_all_marks:
        raise InputError(
            f"The waves model {version.name} marks no P waves or QRS ends. Use the shipped unet, or a "
            "version that was trained from it with the setting marks=all."
        )


def propose_bounds(
    signal: Signal,
    fs: float,
    labels: Labels,
    version: Version,
    *,
    gaps: Ranges = (),
    second: Signal | None = None,
) -> WaveBounds:
    """Return a row of marks for each beat of `labels`, in order with the marks that the beats have.

    A beat in AF or flutter has no P wave. Only the signal near the beats is read.
    """
    check_has_all_marks(version)
    samples, reach = labels.beats["sample"], round(version.model.context_s)
    bounds = new_bounds(samples)
    apart = (np.diff(samples) > 2 * reach * fs) | (np.diff(samples // round(PIECE_S * fs)) > 0)
    for group in np.split(bounds, np.flatnonzero(apart) + 1) if len(bounds) else ():
        start = max(0, round((group["sample"][0] // fs - reach) * fs))
        stop = min(len(signal), group["sample"][-1] + round(reach * fs))
        _measure(group, Chunk.read(signal, fs, start, stop, gaps, second), start, version)
    return _finished(bounds, labels, gaps)


def bounds_in(chunk: Chunk, labels: Labels, version: Version, gaps: Ranges) -> WaveBounds:
    """As `propose_bounds`, for a chunk that holds all the beats and may have its maps already."""
    bounds = new_bounds(labels.beats["sample"])
    _measure(bounds, chunk, 0, version)
    return _finished(bounds, labels, gaps)


def _measure(bounds: WaveBounds, chunk: Chunk, start: int, version: Version) -> None:
    """Fill in the marks of `bounds`, from a chunk that begins at the sample `start`."""
    found = version.adapter.bounds(chunk, version.model.measure_bounds(chunk, bounds["sample"] - start))
    for name in BOUND_MARKS:
        bounds[name] = np.where((found[name] < 0) | (found[name] >= len(chunk)), NOWHERE, found[name] + start)


def _finished(bounds: WaveBounds, labels: Labels, gaps: Ranges) -> WaveBounds:
    samples = bounds["sample"]
    bounds["p_judged"] = True
    flutter = [(span.start, span.stop) for span in labels.spans if span.text == FLUTTER_TEXT]
    hidden = ranges.union(
        [*labels.ranges_of(Rhythm.AF), *labels.ranges_of(Rhythm.UNREADABLE), *flutter, *gaps]
    )
    for name in P_MARKS:
        bounds[name][ranges.contains(hidden, bounds[name]) | ranges.contains(hidden, samples)] = NOWHERE
    return in_order_with(bounds, labels.beats)


def with_marks(
    labels: Labels,
    marks: Collection[OptionalMark],
    signal: Signal,
    fs: float,
    version: Version,
    second: Signal | None,
    gaps: Ranges = (),
) -> Labels:
    """Propose each of these marks where a beat lacks it. Any other mark stays as it is."""
    bounds = propose_bounds(signal, fs, labels, version, gaps=gaps, second=second)
    return replace(labels, beats=cut_overruns(with_bounds(labels.beats, bounds, marks)))


def in_order_with(bounds: WaveBounds, beats: Beats) -> WaveBounds:
    """Return a copy in which each wave ends before the next starts, as a WFDB file needs.

    A P wave that overlaps the previous T wave or its own QRS is trimmed, or dropped if its peak does.
    """
    bounds, r = bounds.copy(), beats["sample"]
    # A T peak that the model did not give is sought later, in the last part of the way to the T-end.
    earliest = beats["t_end"] - ((beats["t_end"] - r) * SEARCH_SHARE).astype(np.int64)
    t_peak = np.where(beats["t_peak"] == NOWHERE, earliest, beats["t_peak"])
    following = np.where(beats["t_end"] == NOWHERE, next_qrs(beats), t_peak)
    bounds["qrs_end"][(bounds["qrs_end"] <= r) | (bounds["qrs_end"] >= following)] = NOWHERE

    previous = np.append(-1, np.maximum.reduce([r, bounds["qrs_end"], beats["t_end"]]))[:-1]
    onset = np.where(beats["qrs_onset"] == NOWHERE, r, beats["qrs_onset"])
    whole = np.all([bounds[name] != NOWHERE for name in P_MARKS], axis=0)
    bounds["p_onset"] = np.maximum(bounds["p_onset"], previous + 1)
    bounds["p_end"] = np.minimum(bounds["p_end"], onset - 1)
    whole &= (bounds["p_onset"] < bounds["p_peak"]) & (bounds["p_peak"] < bounds["p_end"])
    for name in P_MARKS:
        bounds[name][~whole] = NOWHERE
    return bounds
