"""Causal features (cues) of the latest beat: its prematurity, and its similarity to the usual beat.

A small network cannot learn to time beats and remember a template from a few patients. The cues come from a
simple QRS trigger of their own, so that they stay causal whichever model finds the beats.
"""

import numpy as np
from numpy.typing import NDArray

from inference.architectures.sequence.inputs import (
    RATE,
    trailing_max,
    trailing_mean,
    trailing_median,
    usual_peak,
)
from inference.signal.chunks import Floats
from inference.signal.interpolation import values_at

CUES = 20

# A trigger is the steepest point within this many samples on either side, so it is known that much later.
HOLD = 26
ENERGY_SAMPLES = 12
MIN_ENERGY = 0.35
# A weaker trigger this soon after another is that beat's T wave.
T_WAVE_SAMPLES, T_WAVE_ENERGY = round(0.38 * RATE), 0.65

QRS = np.arange(-10, 18)
P_WAVE = np.arange(-34, -9, 2)
TEMPLATE_BEATS = 15


def cues(ecg: Floats, stride: int) -> Floats:
    """Return a row of cues for each whole frame of `stride` samples, using only samples up to its end."""
    frames = len(ecg) // stride
    slope = np.abs(np.diff(ecg, prepend=ecg[:1]))
    known_at = _triggers(slope)
    table = np.zeros((len(known_at) + 1, CUES), dtype=np.float32)
    if len(known_at):
        centres, widths = _centres(slope, known_at - HOLD)
        rr = np.clip(np.diff(centres, prepend=centres[0] - 0.8 * RATE) / RATE, 0.2, 3)
        table[1:, 2:] = np.column_stack([*_timing(np.log(rr)), *_shape(ecg, centres, widths, rr)])

    ends = np.arange(1, frames + 1) * stride - 1
    latest = np.searchsorted(known_at, ends, side="right")
    rows = table[latest]
    since = ends - np.append(-stride, known_at)[latest]
    rows[:, 0], rows[:, 1] = 3 * (since < stride), np.minimum(since / RATE, 3)
    return np.clip(rows, -4, 4)


def _triggers(slope: Floats) -> NDArray[np.int64]:
    """The samples at which a beat becomes known."""
    energy = trailing_mean(slope, ENERGY_SAMPLES)
    earlier = energy[:-HOLD]
    is_top = earlier >= trailing_max(energy, 2 * HOLD + 1)[HOLD:]
    is_top[1:] &= earlier[1:] > earlier[:-1]
    tops = np.flatnonzero(is_top & (earlier > MIN_ENERGY * usual_peak(energy)[HOLD:]))
    tops = tops[tops >= ENERGY_SAMPLES]
    is_t_wave = (np.diff(tops) < T_WAVE_SAMPLES) & (energy[tops[1:]] < T_WAVE_ENERGY * energy[tops[:-1]])
    return np.delete(tops, np.flatnonzero(is_t_wave) + 1) + HOLD


def _centres(slope: Floats, tops: NDArray[np.int64]) -> tuple[NDArray, NDArray]:
    """Each QRS's centre and spread. Unlike its peak, the centre does not jump between R and S."""
    offsets = np.arange(-ENERGY_SAMPLES - 4, 7)
    weights = slope.take(tops[:, None] + offsets, mode="clip").astype(float) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    centres = (weights * offsets).sum(axis=1)
    return tops + centres, np.sqrt((weights * (offsets - centres[:, None]) ** 2).sum(axis=1)) + 0.1


def _timing(log_rr: NDArray) -> list[NDArray]:
    steps = [log_rr - log_rr.take(np.arange(len(log_rr)) - lag, mode="clip") for lag in (1, 2, 3)]
    # Bigeminy and trigeminy are irregular from beat to beat, but repeat after two or three.
    sizes = np.abs(np.column_stack(steps))
    recent, long_term = (np.log(trailing_median(sizes, count) + 0.01) + 3 for count in (11, 41))
    return [
        2 * log_rr + 0.5,
        4 * steps[0],
        *(4 * (log_rr - trailing_median(log_rr, count)) for count in (9, 61)),
        *recent.T,
        long_term[:, 0],
        long_term.min(axis=1),
    ]


def _shape(ecg: Floats, centres: NDArray, widths: NDArray, rr: NDArray) -> list[NDArray]:
    # Only beats that were not early shape the templates, or bigeminy would blur them.
    on_time = np.append(True, rr[1:] > 0.9 * rr[:-1])
    donor = np.maximum(np.cumsum(on_time) - on_time - 1, 0)

    def usual(values: NDArray) -> Floats:
        return trailing_median(values[on_time], TEMPLATE_BEATS)[donor]

    qrs, p_wave = (values_at(ecg, centres[:, None] + offsets) for offsets in (QRS, P_WAVE))
    qrs -= qrs.mean(axis=1, keepdims=True)
    p_wave -= np.linspace(p_wave[:, 0], p_wave[:, -1], len(P_WAVE), axis=1)
    qrs_template, p_template = usual(qrs), usual(p_wave)
    distance = np.log(_norm(qrs - qrs_template) / _norm(qrs_template) + 0.03)
    p_correlation = (p_wave * p_template).sum(axis=1) / (_norm(p_wave) * _norm(p_template))
    p_distance = np.log(_norm(p_wave - p_template) + 0.01)
    return [
        2 - 2 * (qrs * qrs_template).sum(axis=1) / (_norm(qrs) * _norm(qrs_template)),
        distance + 1.5,
        distance - usual(distance),
        2 * np.log(_norm(qrs) / _norm(qrs_template)),
        3 * np.log(widths / usual(widths)),
        2 * np.log(widths / 2.5),
        p_correlation,
        2 * trailing_median(p_correlation, 11) - 1,
        p_distance - usual(p_distance),
    ]


def _norm(rows: NDArray) -> NDArray:
    return np.sqrt((rows**2).sum(axis=1)) + 1e-6
