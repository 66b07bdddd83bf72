"""The features that heads read. They come from the signal and the beats, so they suit any architecture."""

import numpy as np
from numpy.typing import NDArray

from inference.architectures.beatnet import shapes
from inference.architectures.beatnet.features import FEATURES
from inference.architectures.beatnet.windows import windows_of
from inference.architectures.rhythm_classes import RhythmClass
from inference.labels.schema import NOWHERE, Beats
from inference.signal.chunks import Chunk, Floats

# The first of `beatnet`'s features describe timing and the QRS. Their size shows irregularity.
TIMING = slice(1, 13)
#: A rhythm's features are means over this many beats on each side.
RHYTHM_REACH_BEATS = 24

BEAT_FEATURES = 2 * FEATURES
RHYTHM_FEATURES = FEATURES + 12 + len(RhythmClass)
WAVE_FEATURES = 6 + len(shapes.T_TIMES_S)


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
        known = (beats[first] != NOWHERE) & (beats[last] != NOWHERE)
        return np.where(known, (beats[last] - beats[first]) / chunk.fs - usual_s, 0)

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
