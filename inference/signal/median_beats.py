"""Each lead's median beat, from the dominant beats of a strip aligned on their QRS."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference.labels.schema import BEAT_CLASS, NOWHERE, Beats
from inference.signal.chunks import Floats
from inference.signal.lead_strips import LeadStrip

#: A median beat reaches this far before and after its R: enough for first-degree block and a long QT.
BEFORE_S, AFTER_S = 0.6, 0.9
# Nearer than this to the strip's start or stop, a beat may have lost its P wave or its T wave.
START_MARGIN_S, STOP_MARGIN_S = 0.4, 0.6
# Normal beats are dominant from this share, so that bigeminy is never measured on its PVCs.
MIN_NORMAL_SHARE = 1 / 3
# Beats are compared this far on each side of their R.
QRS_REACH_S = 0.08
# In a biphasic QRS, the R may be marked on either peak.
MAX_SHIFT_S = 0.06
MIN_CORRELATION = 0.8
# The isoelectric level is read in the PR segment, over one cycle of 50 Hz hum, ending this early because the
# QRS starts sooner in some leads than in the measuring lead.
LEVEL_S, LEVEL_BEFORE_ONSET_S = 0.02, 0.015
USUAL_ONSET_S = 0.05

Samples = NDArray[np.int64]


@dataclass(frozen=True)
class MedianBeats:
    """The median beat of each lead that has one, in the leads' unit and with the PR segment at zero.

    `offsets` gives each value's distance from R in samples. A value is NaN where no beat has signal.
    `beat_ids` names the beats that were used, and `r_samples` gives their R positions after alignment.
    """

    offsets: Samples
    leads: Mapping[str, Floats]
    beat_ids: Samples
    r_samples: Samples

    @property
    def vector_magnitude(self) -> Floats:
        """The root mean square of the leads, which has their scale however many are left out."""
        rows = np.reshape(list(self.leads.values()), (len(self.leads), len(self.offsets)))
        return np.sqrt(_mean_of_known(rows.T**2))


def median_beats(strip: LeadStrip, beats: Beats, *, left_out: Collection[int] = ()) -> MedianBeats:
    """Return the medians of the strip's dominant beats, apart from those whose ids are in `left_out`.

    `beats` has positions in the recording. With no beat to use, the result has no leads.
    """
    fs = strip.fs
    offsets = np.arange(-round(BEFORE_S * fs), round(AFTER_S * fs) + 1)
    first, last = strip.start + START_MARGIN_S * fs, strip.stop - STOP_MARGIN_S * fs
    beats = _of_dominant_class(beats[(beats["sample"] >= first) & (beats["sample"] < last)])
    beats = beats[~np.isin(beats["id"], list(left_out))]
    if not len(beats) or not strip.leads:
        return MedianBeats(offsets, {}, np.empty(0, np.int64), np.empty(0, np.int64))

    shifts, alike = _alignment(strip, beats["sample"] - strip.start)
    beats, r = beats[alike], (beats["sample"] + shifts)[alike]
    onsets = (r - beats["qrs_onset"])[beats["qrs_onset"] != NOWHERE]
    level_end = round((np.median(onsets) if len(onsets) else USUAL_ONSET_S * fs) + LEVEL_BEFORE_ONSET_S * fs)
    pr_segment = -level_end - np.arange(max(1, round(LEVEL_S * fs)))
    leads = {}
    for name, samples in strip.leads.items():
        levelled = _without_baseline(samples, r - strip.start, pr_segment)
        median = median_of_known(_around(levelled, r - strip.start, offsets).T)
        if np.isfinite(median[offsets == 0]).all():
            leads[name] = median
    return MedianBeats(offsets, leads, beats["id"], r)


def median_of_known(rows: Floats) -> Floats:
    """Return each row's median, ignoring NaN. Unlike `np.nanmedian`, it gives no warning for a row of NaN."""
    ordered, counts = np.sort(rows, axis=1), np.isfinite(rows).sum(axis=1)
    return ordered[np.arange(len(rows)), [(counts - 1) // 2, counts // 2]].mean(axis=0)


def _of_dominant_class(beats: Beats) -> Beats:
    classes = np.array([BEAT_CLASS.get(symbol, "Q") for symbol in beats["symbol"]], dtype="<U1")
    if np.sum(classes == "N") >= MIN_NORMAL_SHARE * len(beats):
        return beats[classes == "N"]
    names, counts = np.unique(classes, return_counts=True)
    return beats[classes == names[counts.argmax()]]


def _alignment(strip: LeadStrip, r: Samples) -> tuple[Samples, NDArray[np.bool_]]:
    """Return the shift that best fits each QRS to the most typical one, and which beats then resemble it."""
    reach, max_shift = round(QRS_REACH_S * strip.fs), round(MAX_SHIFT_S * strip.fs)
    offsets = np.arange(-reach - max_shift, reach + max_shift + 1)
    # Beats by leads by samples.
    wide = _centred(np.stack([_around(samples, r, offsets) for samples in strip.leads.values()], axis=1))
    windows = sliding_window_view(wide, 2 * reach + 1, axis=2)
    unshifted = _unit_rows(windows[:, :, max_shift])
    typical = np.median(_correlations(unshifted, unshifted), axis=1).argmax()

    # Scaling each lead to one size keeps a large one from deciding alone.
    weights = 1 / np.maximum(np.linalg.norm(wide, axis=2), 1e-9)
    best = np.einsum("bl,bls->bs", weights, np.einsum("blsw,lw->bls", windows, unshifted[typical])).argmax(1)
    shifted = _unit_rows(windows[np.arange(len(r)), :, best])
    correlations = _correlations(shifted, unshifted[[typical]])[:, 0]
    # Noise and pacing spikes lower every correlation, so the better half of the beats is always kept.
    alike = correlations >= min(MIN_CORRELATION, float(np.median(correlations)))
    return best - round(np.median(best[alike])), alike


def _without_baseline(samples: Floats, r: Samples, pr_segment: Samples) -> Floats:
    """Subtract straight lines between the levels of the beats' PR segments."""
    levels = _mean_of_known(_around(samples, r, pr_segment))
    known = np.isfinite(levels)
    if not known.any():
        return np.full_like(samples, np.nan)
    baseline = np.interp(np.arange(len(samples)), r[known] + pr_segment.mean(), levels[known])
    return samples - baseline.astype(np.float32)


def _around(samples: Floats, centres: Samples, offsets: Samples) -> Floats:
    """Return a row for each centre, with NaN beyond the ends of `samples`."""
    at = centres[:, None] + offsets
    return np.where((at >= 0) & (at < len(samples)), samples.take(at, mode="clip"), np.float32(np.nan))


def _mean_of_known(values: Floats) -> Floats:
    """The mean over the last axis, ignoring NaN."""
    with np.errstate(invalid="ignore"):
        return (np.nansum(values, axis=-1) / np.isfinite(values).sum(axis=-1)).astype(np.float32)


def _centred(values: Floats) -> Floats:
    return np.nan_to_num(values - _mean_of_known(values)[..., None])


def _unit_rows(complexes: Floats) -> Floats:
    """Give each beat's lead a mean of 0 and a length of 1. A lead with no signal stays at 0."""
    rows = _centred(complexes)
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-9)


def _correlations(ours: Floats, theirs: Floats) -> Floats:
    """Return the mean correlation of each pair of beats, over the leads in which both have signal."""
    shared = np.inner(ours.any(axis=2).astype(np.float32), theirs.any(axis=2))
    return (np.tensordot(ours, theirs, ([1, 2], [1, 2])) / np.maximum(shared, 1)).astype(np.float32)
