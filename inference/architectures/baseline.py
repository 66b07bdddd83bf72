"""The classical baseline: Pan-Tompkins, a geometric T-end, and rules on intervals and shapes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference.architectures.interface import Architecture, Curve, Preset
from inference.labels.schema import NOWHERE, Beats, new_beats
from inference.recipes import Task
from inference.signal.chunks import Chunk, Floats

RATE = 250
PEAK_REACH_S = 0.08

# The QRS begins where its slope first exceeds this share of its steepest slope.
ONSET_SLOPE = 0.12
#: A T wave peaks within these times after R, and before this share of the way to the next R.
T_PEAK_S, T_PEAK_SHARE = (0.15, 0.52), 0.55
T_DESCENT_S = 0.16

AF_BEATS = 41
#: The median step between intervals, as a share of the interval, above which a rhythm is AF.
AF_IRREGULARITY = 0.14
# A beat is early below this share of the usual interval, and ventricular below this correlation.
EARLY, MIN_CORRELATION = 0.86, 0.92


class Baseline(Architecture[Preset]):
    name = "baseline"
    description = "Pan-Tompkins, a geometric T-end, and rules on intervals and shapes. Nothing to train."
    tasks = (Task.WAVES, Task.AF, Task.ECTOPY)
    presets = {}

    @property
    def context_s(self) -> float:  # type: ignore[override]
        return 10.0 if self.task == Task.WAVES else 120.0

    def find_beats(self, chunk: Chunk) -> Beats:
        return self.measure_waves(chunk, chunk.shared(pan_tompkins))

    def measure_waves(self, chunk: Chunk, samples: NDArray[np.int64]) -> Beats:
        if not len(samples):
            return new_beats()
        r = _at_rate(samples, chunk)
        slope = np.abs(np.diff(_around(chunk.shared(_filtered, 40.0), r, -0.14, 0.06), axis=1))
        slope = sliding_window_view(slope, 4, axis=1).max(axis=2)
        steepest = slope.max(axis=1)
        # The onset is the end of the last flat part before R.
        quiet = (slope <= ONSET_SLOPE * steepest[:, None])[:, : round(0.11 * RATE)]
        onset = r - round(0.03 * RATE) + 3 - np.argmax(quiet[:, ::-1], axis=1)
        t_peak, t_end, height = _t_waves(chunk.shared(_filtered, 12.0), r)

        scale, usual = chunk.fs / RATE, _running_median(steepest, 21) + 1e-12
        return new_beats(
            samples,
            confidence=_sigmoid(steepest / usual - 0.2, 0.1),
            qrs_onset=np.round(onset * scale),
            t_peak=np.round(t_peak * scale),
            t_end=np.where(height > 0, np.round(t_end * scale), NOWHERE),
            t_confidence=height / (height + usual),
        )

    def find_af(self, chunk: Chunk) -> Curve:
        samples = chunk.beats["sample"]
        rr = _intervals(samples)
        # Bigeminy and trigeminy are irregular from beat to beat, but repeat after two or three.
        steps = [np.abs(np.log(rr / np.pad(rr, (lag, 0), mode="edge")[:-lag])) for lag in (1, 2, 3)]
        irregularity = np.min([_running_median(step, AF_BEATS) for step in steps], axis=0)
        return Curve(samples, _sigmoid(_running_median(irregularity, AF_BEATS) - AF_IRREGULARITY, 0.02))

    def classify_beats(self, chunk: Chunk) -> Floats:
        samples = chunk.beats["sample"]
        rr = _intervals(samples)
        early = _sigmoid(EARLY - rr / _running_median(rr, 21), 0.03)
        shapes = _around(chunk.shared(_filtered, 40.0), _at_rate(samples, chunk), -0.1, 0.16)
        # Each minute's template comes from it and its neighbours, so it follows changes of posture.
        minute = (samples // (60 * chunk.fs)).astype(int)
        correlation = np.empty(len(samples))
        for index in np.unique(minute):
            near = np.abs(minute - index) <= 1
            on_time = near & (early < 0.5)
            template = np.median(shapes[on_time if on_time.any() else near], axis=0)
            correlation[minute == index] = (_unit(shapes[minute == index]) * _unit(template)).sum(axis=1)
        ventricular = _sigmoid(MIN_CORRELATION - 0.25 * (1 - early) - correlation, 0.08)
        return np.stack([(1 - ventricular) * (1 - early), (1 - ventricular) * early, ventricular], axis=1)


def pan_tompkins(chunk: Chunk) -> NDArray[np.int64]:
    """Return the samples of the R peaks."""
    from sleepecg import detect_heartbeats

    # The detector learns its thresholds from the first two seconds that are not flat.
    moving = np.flatnonzero(np.diff(chunk.samples))
    if len(moving) < 2 or moving[-1] - moving[0] < 2.5 * chunk.fs:
        return np.zeros(0, dtype=np.int64)
    ecg = chunk.shared(_filtered, 40.0)
    found = detect_heartbeats(ecg.astype(float), RATE)
    if len(found):
        # On a wide QRS the detector marks a flank, which is steeper than the peak.
        heights = np.abs(_around(ecg, found, -PEAK_REACH_S, PEAK_REACH_S))
        found = np.unique(found + heights.argmax(axis=1) - round(PEAK_REACH_S * RATE))
    return np.round(found * chunk.fs / RATE).astype(np.int64)


def _filtered(chunk: Chunk, cutoff_hz: float) -> Floats:
    from scipy.signal import butter, sosfiltfilt

    ecg = chunk.at_rate(RATE)
    band = butter(2, (0.5, cutoff_hz), "bandpass", fs=RATE, output="sos")
    return sosfiltfilt(band, ecg - ecg[0], padlen=min(RATE, len(ecg) - 1)).astype(np.float32)


def _t_waves(ecg: Floats, r: NDArray[np.int64]) -> tuple[NDArray, NDArray, NDArray]:
    """Return each T wave's peak, end and height. The end is the point farthest from the descent's chord."""
    rows = np.arange(len(r))
    limit = T_PEAK_SHARE * np.diff(r, append=r[-1] + RATE)
    first, reach = round(T_PEAK_S[0] * RATE), round(0.1 * RATE)
    wide = _around(ecg, r, T_PEAK_S[0], T_PEAK_S[1] + 0.1)
    # A peak stands out from the level that follows it.
    prominence = wide[:, :-reach] - wide[:, reach:]
    is_turn = np.diff(np.sign(np.diff(wide, axis=1)), axis=1, prepend=0)[:, : prominence.shape[1]] != 0
    allowed = first + np.arange(prominence.shape[1]) <= np.maximum(limit, first + 1)[:, None]
    is_turn[:, 0] = False
    peak = np.argmax(np.abs(prominence) * allowed * np.where(is_turn, 1, 0.1), axis=1)
    height = prominence[rows, peak]

    t_peak = r + first + peak
    descent = _around(ecg, t_peak, 0, T_DESCENT_S) * np.sign(height)[:, None]
    chord = np.linspace(descent[:, 0], descent[:, -1], descent.shape[1], axis=1)
    return t_peak, t_peak + np.argmax(chord - descent, axis=1), np.abs(height)


def _at_rate(samples: NDArray[np.int64], chunk: Chunk) -> NDArray[np.int64]:
    return np.round(samples * RATE / chunk.fs).astype(np.int64)


def _around(ecg: Floats, positions: NDArray[np.int64], start_s: float, stop_s: float) -> Floats:
    return ecg.take(positions[:, None] + np.arange(round(start_s * RATE), round(stop_s * RATE)), mode="clip")


def _intervals(samples: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the interval before each beat, in samples. The first beat gets the second's."""
    rr = np.diff(samples).astype(float)
    return np.concatenate([rr[:1], rr]) if len(rr) else np.ones(1)


def _running_median(values: NDArray, count: int) -> NDArray:
    return np.median(sliding_window_view(np.pad(values, count // 2, mode="reflect"), count), axis=1)


def _unit(shapes: Floats) -> Floats:
    centred = shapes - shapes.mean(axis=-1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-12)


def _sigmoid(margin: NDArray, width: float) -> Floats:
    """A rule's margin as a probability."""
    return (0.5 + 0.5 * np.tanh(margin / (2 * width))).astype(np.float32)


ARCHITECTURES = (Baseline,)
