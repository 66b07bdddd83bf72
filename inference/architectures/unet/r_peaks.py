"""Moving each R from where the network found its beat to the peak of its QRS in the measuring lead."""

import numpy as np
from numpy.typing import NDArray

from inference.architectures.unet.beats import Positions, around
from inference.architectures.unet.inputs import RATE, conditioned
from inference.architectures.unet.like_beats import LikeBeats, unit_rows
from inference.signal.chunks import Chunk, Floats

#: The peak lies within this many samples at `RATE` of the middle of the QRS.
REACH = 10
# This many beats on each side agree on the peak, so that breathing cannot move it from the R to the S.
VOTERS, VOTING_ROUNDS = 24, 2
# QRS shapes this far apart, as rows of length 1, have a third of a vote.
SHAPE_TOLERANCE = 0.8
#: The vote is only between a beat's own peaks that have at least this share of the height of its highest.
RIVAL_SHARE = 0.4
#: A QRS that goes less than this share as far one way as the other needs no vote on its direction.
CLEAR_SHARE = 0.25
#: At the source rate, a peak is the highest sample within this time.
PEAK_S = 0.012


def on_peaks(chunk: Chunk, r: Positions) -> NDArray[np.int64]:
    """Return the source sample of the peak of each QRS, given about where it is in samples at `RATE`."""
    samples = chunk.shared(conditioned)
    middles = _middles(samples, _middles(samples, np.round(r).astype(np.int64)))
    heights = around(samples, middles, -REACH - 2, REACH + 3, outside=0)
    heights -= (3 * heights[:, :1] + heights[:, -1:]) / 4
    # Smoothing makes a pacing spike lower than its QRS, and shapes alike whatever their sampling phase.
    smooth = heights[:, :-2] + heights[:, 1:-1] + heights[:, 2:]
    like_beats = LikeBeats(unit_rows(smooth) / np.float32(SHAPE_TOLERANCE), VOTERS)
    slopes, heights, smooth = np.diff(heights[:, 1:-1], axis=1), heights[:, 2:-2], smooth[:, 1:-1]
    # An ST segment or a moving baseline may be higher than the QRS, but it is not a peak.
    is_peak = (slopes[:, :-1] * slopes[:, 1:] <= 0) & (slopes[:, :-1] * heights > 0)
    from_r = (middles - r).astype(np.float32)[:, None] + np.arange(-REACH, REACH + 1, dtype=np.float32)
    nearness: Floats = np.reciprocal(1 + np.square(from_r / REACH), dtype=np.float32)
    sizes: Floats = (heights + smooth) * nearness * np.where(is_peak, np.float32(1), np.float32(0.01))

    signs = _directions(sizes, like_beats)
    sizes *= signs[:, None]
    is_rival = sizes >= RIVAL_SHARE * np.maximum(sizes.max(axis=1, keepdims=True), 0)
    usual = like_beats.mean(smooth * nearness) * signs[:, None]
    peaks = np.maximum(middles - REACH + np.where(is_rival, usual, sizes - 1e3).argmax(axis=1), 0)
    peaks = np.minimum(np.round(peaks * chunk.fs / RATE).astype(np.int64), len(chunk) - 1)
    for _ in range(2):  # on a broad peak, the filtered signal's top may be farther off than one step goes
        peaks = _highest(chunk.samples, peaks, signs, max(round(PEAK_S * chunk.fs), 1))
    return peaks


def _directions(sizes: Floats, like_beats: LikeBeats) -> Floats:
    """Return 1 for each beat whose peak is to be an upward one, and -1 for the others.

    Like beats vote, and then follow the majority of their neighbours, so that a tie has one outcome for all.
    """
    up, down = np.maximum(sizes.max(axis=1), 1e-9), np.maximum(-sizes.min(axis=1), 1e-9)
    votes = ((up - down) / (up + down))[:, None]
    for _ in range(VOTING_ROUNDS):
        votes = np.where(like_beats.mean(votes) < 0, np.float32(-1), np.float32(1))
    is_clear = np.minimum(up, down) < CLEAR_SHARE * np.maximum(up, down)
    return np.where(is_clear, np.where(up < down, np.float32(-1), np.float32(1)), votes[:, 0])


def _middles(samples: Floats, centres: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the centre of the steep part of each QRS, which is the same place in beats of one shape."""
    steepness = np.diff(around(samples, centres, -REACH, REACH + 1, outside=0), axis=1) ** 2
    # Every steep part counts about the same, so that the centre stays put when the R grows and the S shrinks.
    steepness /= steepness + 0.06 * steepness.max(axis=1, keepdims=True) + 1e-12
    offsets = steepness @ np.arange(0.5 - REACH, REACH, dtype=np.float32) / (steepness.sum(axis=1) + 1e-12)
    return centres + np.round(offsets).astype(np.int64)


def _highest(samples: Floats, centres: NDArray[np.int64], signs: Floats, reach: int) -> NDArray[np.int64]:
    """Return the highest sample near each centre, or the lowest for a sign of -1. A flat top gives its
    middle."""
    values = samples.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip") * signs[:, None]
    first, last = values.argmax(axis=1), 2 * reach - values[:, ::-1].argmax(axis=1)
    middle = (first + last) // 2
    rows = np.arange(len(centres))
    at = np.where(values[rows, middle] == values[rows, first], middle, first)
    return np.clip(centres + at - reach, 0, len(samples) - 1)
