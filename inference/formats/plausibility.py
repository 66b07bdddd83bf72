"""A first look at a lead, to catch a wrong rate or unit before anyone labels it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference.formats.channels import ECG_NAME
from inference.formats.choosing_leads import sharpness
from inference.formats.source import Lead

LOOK_S, LOOKS = 20, 5
PLAUSIBLE_BPM = (32, 200)
PLAUSIBLE_MV = (0.05, 20.0)
QRS_S, SHORTEST_RR_S = 0.06, 0.13
#: The models are trained on human hearts, which beat no faster than this.
FASTEST_BPM = 250
# A mouse's or a rat's beats are sought as if the signal were played this many times slower.
SLOWING = 3
#: Hardly any ECG is less sharp than this, even in ventricular fibrillation.
NO_BEATS = 3.5
#: White noise has a sharpness of about 4.5, and one lead in a thousand of real resting ECGs is below this.
ONLY_NOISE = 5.0
PREVIEW_S, PREVIEW_POINTS = 6, 1500


@dataclass(frozen=True)
class QuickEstimate:
    bpm: float | None  # a rough estimate, made without a model
    height: float | None  # of a typical beat, in the lead's unit; None if only gaps were sampled
    start: int  # of a stretch that has signal

    def warnings(self, lead: Lead) -> list[str]:
        found = []
        if self.height == 0:
            found.append(f"{lead.name} is flat. Was the lead off?")
        if self.height and not ECG_NAME.search(lead.name) and sharpness(lead) < NO_BEATS:
            return [
                f"{lead.name} has no sharp beats, so it may be a pulse wave or breathing, and not an ECG."
            ]
        if self.bpm and not PLAUSIBLE_BPM[0] <= self.bpm <= PLAUSIBLE_BPM[1]:
            too_fast = ", which is faster than the models can follow" if self.bpm > FASTEST_BPM else ""
            found.append(
                f"At {lead.fs:g} Hz the heart rate would be about {self.bpm:.0f} a minute{too_fast}. Check "
                "the sampling rate."
            )
        if self.height and lead.calibrated and not PLAUSIBLE_MV[0] <= self.height <= PLAUSIBLE_MV[1]:
            found.append(
                f"The beats of {lead.name} would be {float(f'{self.height:.2g}'):,g} mV high. Check the unit."
            )
        return found


def quick_estimate(lead: Lead) -> QuickEstimate:
    """Estimate heart rate and beat height from a few short excerpts, so that any length takes the same
    time.
    """
    size = round(LOOK_S * lead.fs)
    starts = (
        np.linspace(0, max(lead.length - size, 0), min(-(-lead.length // size), LOOKS)).astype(int).tolist()
    )
    heights, first = [], []
    intervals: list[int] = []
    for start in starts:
        values = lead[start : start + size].astype(float)
        if (present := np.isfinite(values)).any():
            values = values[present]
            blocks = np.array_split(values, max(round(len(values) / lead.fs / 2), 1))
            heights += [np.ptp(block) for block in blocks]
            intervals += _fast_intervals(values, lead.fs) or np.diff(_beats(values, lead.fs)).tolist()
            first += [start + int(present.argmax())] * bool(np.ptp(values))
    bpm = 60 * lead.fs / float(np.median(intervals)) if len(intervals) > 1 else None
    height = float(np.median([each for each in heights if each] or [0])) if heights else None
    return QuickEstimate(bpm, height, next(iter(first), 0))


def is_off(lead: Lead) -> bool:
    """Whether a resting ECG's lead shows no beats: it is flat or missing, or has only hum or noise."""
    return sharpness(lead) < ONLY_NOISE


def preview_of(lead: Lead, start: int) -> list[float | None]:
    """Return PREVIEW_S seconds of evenly spaced values.

    A high rate is reduced in a way that keeps the peaks.
    """
    values = lead[start : start + round(PREVIEW_S * lead.fs)].astype(float)
    step = max(round(PREVIEW_S * lead.fs) // PREVIEW_POINTS, 1)
    if step > 1 and np.isfinite(values).any():
        blocks = values[: len(values) // step * step].reshape(-1, step)
        values = blocks[
            np.arange(len(blocks)), np.nan_to_num(np.abs(blocks - np.nanmedian(values))).argmax(axis=1)
        ]
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in values]


def _fast_intervals(values: NDArray[np.float64], fs: float) -> list[int]:
    """Return the intervals between beats that are faster than a human's, or none.

    Such beats are regular, unlike noise, and sharp, unlike mains hum and ventricular flutter.
    """
    intervals = np.diff(_beats(values, fs / SLOWING))
    if len(intervals) < 10 or (usual := np.median(intervals)) >= 60 * fs / FASTEST_BPM:
        return []
    lag = max(round(0.004 * fs), 1)
    typical, steepest = np.percentile(np.abs(values[lag:] - values[:-lag]), (50, 98))
    is_regular = np.mean(np.abs(intervals - usual) < 0.2 * usual) > 0.75
    return intervals.tolist() if is_regular and typical < 0.25 * steepest else []


def _beats(values: NDArray[np.float64], fs: float) -> NDArray[np.intp]:
    """Find the steepest points.

    No filter is tuned to a heart, so the count is about right at a wrong rate too.
    """
    lag, width, reach = (max(round(seconds * fs), 1) for seconds in (0.02, QRS_S, SHORTEST_RR_S))
    if len(values) < 2 * fs:
        return np.zeros(0, np.intp)
    energy = np.convolve(np.square(values[lag:] - values[:-lag]), np.hanning(width + 2), mode="same")
    stride = max(reach // 16, 1)
    energy, reach = energy[::stride], reach // stride
    highest = sliding_window_view(np.pad(energy, reach), 2 * reach + 1).max(axis=1)
    usual = np.median([block.max() for block in np.array_split(energy, max(round(len(values) / fs / 4), 1))])
    tops = np.flatnonzero((energy == highest) & (energy > 0.2 * usual))
    return tops[np.diff(tops, prepend=-reach - 1) > reach] * stride
