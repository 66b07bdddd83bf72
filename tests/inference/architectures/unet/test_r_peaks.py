import numpy as np
import pytest

from inference.architectures.unet.inputs import RATE
from inference.architectures.unet.like_beats import LikeBeats
from inference.architectures.unet.r_peaks import on_peaks
from inference.signal.chunks import Chunk

R_S = np.arange(1, 99, 0.8)
BREATHING = np.sin(2 * np.pi * R_S / 4.3)


def drawn(fs, *waves):
    """Each wave has a time from the R, a width, and a height or one for each beat."""
    from_r_s = np.arange(round(100 * fs))[:, None] / fs - R_S
    return sum((mv * np.exp(-0.5 * ((from_r_s - at) / width) ** 2)).sum(axis=1) for at, width, mv in waves)


def placed(signal, fs):
    """Return the peaks, given marks that wander by 20 ms."""
    wander_s = np.random.default_rng(0).uniform(-0.02, 0.02, len(R_S))
    return on_peaks(Chunk(signal, fs), (R_S + wander_s) * RATE)


@pytest.mark.parametrize("fs", [100, 360, 1000])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_r_lies_on_its_peak_at_the_source_rate(fs, sign):
    signal = sign * drawn(fs, (0, 0.01, 1.0), (0.04, 0.012, -0.4), (0.25, 0.04, 0.3)) + 5
    assert placed(signal, fs) == pytest.approx(R_S * fs, abs=1)


@pytest.mark.parametrize("second_mv", [-0.85, 0.85], ids=["RS", "RR'"])
def test_breathing_does_not_move_an_r_between_two_peaks(second_mv):
    signal = drawn(500, (0, 0.009, 1 + 0.25 * BREATHING), (0.04, 0.009, second_mv * (1 - 0.25 * BREATHING)))
    assert placed(signal, 500) == pytest.approx(R_S * 500, abs=1)


def test_a_beat_of_another_shape_has_its_own_peak():
    is_v = np.arange(len(R_S)) % 9 == 4
    signal = drawn(250, (0, 0.01, 1.0 * ~is_v), (0.02, 0.03, -1.5 * is_v))
    assert placed(signal, 250) == pytest.approx((R_S + 0.02 * is_v) * 250, abs=1)


def test_a_clipped_r_lies_in_the_middle_of_its_top():
    assert placed(np.minimum(drawn(500, (0, 0.012, 1.0)), 0.8), 500) == pytest.approx(R_S * 500, abs=1)


@pytest.mark.parametrize("count", [0, 1, 31, 32, 70])
def test_like_beats_are_weighted_by_their_shape_and_their_distance(count):
    rng = np.random.default_rng(count)
    values, features = rng.random((count, 3), np.float32), rng.random((count, 2), np.float32)
    apart = np.abs(np.arange(count) - np.arange(count)[:, None])
    weights = np.exp(-((features - features[:, None]) ** 2).sum(axis=2)) * np.maximum(5 - apart, 0)
    expected = weights @ values / weights.sum(axis=1, keepdims=True)
    assert LikeBeats(features, 4).mean(values) == pytest.approx(expected, abs=1e-5)
