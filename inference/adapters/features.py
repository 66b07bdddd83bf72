"""The features that heads read. They come from the signal and the beats, so they suit any architecture."""

import numpy as np
from numpy.typing import NDArray

from inference.architectures.beatnet import shapes
from inference.architectures.beatnet.features import FEATURES
from inference.architectures.beatnet.windows import windows_of
from inference.architectures.rhythm_classes import RhythmClass
from inference.labels.schema import NOWHERE, Beats
from inference.labels.wave_bounds import WaveBounds
from inference.signal.chunks import Chunk, Floats

# The first of `beatnet`'s features describe timing and the QRS. Their size shows irregularity.
TIMING = slice(1, 13)
#: A rhythm's features are means over this many beats on each side.
RHYTHM_REACH_BEATS = 24

BEAT_FEATURES = 2 * FEATURES
RHYTHM_FEATURES = FEATURES + 12 + len(RhythmClass)
WAVE_FEATURES = 6 + len(shapes.T_TIMES_S)
#: A P onset, P end or QRS end is described by the signal at these times around it.
AROUND_MARK_S = np.linspace(-0.06, 0.06, 13)
BOUND_FEATURES = 5 + len(AROUND_MARK_S)


def of_beats(chunk: Chunk) -> Floats:
    """Describe each beat's timing and waves on both leads, relative to the beats around it."""
    windows = chunk.shared(windows_of)
    return np.hstack(list(windows.features[:, windows.row, windows.place]))


def of_rhythm(chunk: Chunk, chances: tuple[Floats, float] | None) -> Floats:
    """Describe the rhythm around each beat. `chances` is the model's `rhythm_chances`."""
    own = of_beats(chunk)[:, :FEATURES]
    named: Floats = np.zeros((len(own), len(RhythmClass)), np.float32)
    if chances:
        steps = (chunk.beats["sample"] * chances[1] / chunk.fs).astype(np.int64)
        named = centred_logs(chances[0].take(steps, axis=0, mode="clip")) / np.float32(2)
    return running_mean(np.hstack([own, np.abs(own[:, TIMING]), named]), RHYTHM_REACH_BEATS)


def of_waves(chunk: Chunk, beats: Beats) -> Floats:
    """Describe each beat's proposed intervals, its heart rate and the shape of its T wave."""
    values, rr_s = shapes.cut(chunk.at_rate(shapes.FS), beats["sample"] / chunk.fs)

    def seconds(first: str, last: str, usual_s: float) -> NDArray[np.float64]:
        return _seconds_beyond(beats[first], beats[last], chunk.fs, usual_s)

    t_wave = values[:, shapes.T] - values[:, shapes.QRS.start, None]
    height = np.abs(t_wave).max(axis=1) + 1e-6
    polarity = np.sign(t_wave.sum(axis=1))
    columns = [
        seconds("sample", "t_end", 0.35) / 0.06,
        seconds("t_peak", "t_end", 0.09) / 0.03,
        seconds("qrs_onset", "sample", 0.045) / 0.02,
        4 * np.log(np.clip(np.nan_to_num(rr_s, nan=0.85), 0.3, 2) / 0.85),
        np.log(height / (np.ptp(values[:, shapes.QRS], axis=1) + 1e-6) + 0.02) + 1.5,
        polarity,
        t_wave * (polarity / height)[:, None],
    ]
    return np.clip(np.column_stack(columns), -4, 4).astype(np.float32)


def of_bounds(chunk: Chunk, bounds: WaveBounds, name: str) -> Floats:
    """Describe each beat's proposed intervals, its heart rate and the signal around one of its marks."""

    def seconds(first: str, last: str, usual_s: float) -> NDArray[np.float64]:
        return _seconds_beyond(bounds[first], bounds[last], chunk.fs, usual_s)

    signal = chunk.at_rate(shapes.FS)
    places = (bounds[name][:, None] / chunk.fs + AROUND_MARK_S) * shapes.FS
    values = np.interp(places, np.arange(len(signal)), signal)
    values -= values[:, len(AROUND_MARK_S) // 2, None]
    height, polarity = np.abs(values).max(axis=1) + 1e-6, np.sign(values.sum(axis=1))
    rr_s = np.diff(bounds["sample"], prepend=np.nan) / chunk.fs
    columns = [
        seconds("p_onset", "sample", 0.2) / 0.04,
        seconds("p_onset", "p_end", 0.1) / 0.02,
        seconds("sample", "qrs_end", 0.05) / 0.02,
        4 * np.log(np.clip(np.nan_to_num(rr_s, nan=0.85), 0.3, 2) / 0.85),
        polarity,
        values * (polarity / height)[:, None],
    ]
    return np.clip(np.column_stack(columns), -4, 4).astype(np.float32)


def _seconds_beyond(
    first: NDArray[np.int64], last: NDArray[np.int64], fs: float, usual_s: float
) -> NDArray[np.float64]:
    """Return how much longer than usual each interval is, or 0 where it lacks a mark."""
    return np.where((first != NOWHERE) & (last != NOWHERE), (last - first) / fs - usual_s, 0)


def centred_logs(probabilities: NDArray[np.floating]) -> Floats:
    """Return logits whose mean is zero in each row."""
    logs = np.log(probabilities + 1e-5, dtype=np.float32)
    return logs - logs.mean(axis=1, keepdims=True)


def running_mean(values: Floats, reach: int) -> Floats:
    """Return each row's mean with `reach` rows on each side, or with as many as there are."""
    sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0, dtype=np.float64)])
    rows = np.arange(len(values))
    first, stop = np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, len(values))
    return ((sums[stop] - sums[first]) / (stop - first)[:, None]).astype(np.float32)
