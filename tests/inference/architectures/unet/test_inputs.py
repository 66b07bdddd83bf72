import numpy as np
import pytest

from inference.architectures.unet.inputs import RATE, band_limited, conditioned
from inference.signal.chunks import Chunk
from tests.inference.drawn import drawn_example


def sine(hertz):
    return np.sin(2 * np.pi * hertz * np.arange(40 * RATE) / RATE).astype(np.float32)


@pytest.mark.parametrize(("hertz", "gain"), [(0.05, 0), (2, 1), (10, 1), (30, 1), (50, 0), (60, 0)])
def test_the_filter_keeps_the_ecg_band_without_delay(hertz, gain):
    middle = slice(5 * RATE, -5 * RATE)
    assert band_limited(sine(hertz))[middle] == pytest.approx(gain * sine(hertz)[middle], abs=0.025)


@pytest.mark.parametrize("height", [0.002, 3000])
def test_each_stretch_is_scaled_to_a_height_of_one(height):
    samples = np.concatenate([sine(10), height * sine(10)])
    scaled = conditioned(Chunk(samples, RATE))
    assert np.ptp(scaled[5 * RATE : 25 * RATE]) == pytest.approx(1, abs=0.02)
    assert np.ptp(scaled[55 * RATE : 75 * RATE]) == pytest.approx(1, abs=0.02)


def test_a_pause_is_not_magnified():
    samples = drawn_example(seconds=40, fs=RATE).signal
    samples[16 * RATE : 24 * RATE] = np.random.default_rng(0).normal(0, 0.01, 8 * RATE)
    assert np.abs(conditioned(Chunk(samples, RATE))[18 * RATE : 22 * RATE]).max() < 0.05


def test_a_jump_across_a_gap_leaves_no_step():
    samples = sine(10)
    samples[20 * RATE :] += 5
    samples[10 * RATE : 20 * RATE] = np.nan
    scaled = conditioned(Chunk(samples, RATE))
    assert not scaled[10 * RATE : 20 * RATE].any()
    assert np.abs(scaled).max() < 0.8
