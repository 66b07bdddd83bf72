import numpy as np
import pytest

from inference.signal.chunks import Chunk
from inference.signal.quality import unreadable
from tests.inference.drawn import drawn_example

FS = 250


@pytest.fixture
def ecg():
    return drawn_example(seconds=30, fs=FS).signal


def seconds_unreadable(samples, fs=FS):
    return [(start / fs, stop / fs) for start, stop in unreadable(Chunk(samples, fs))]


def test_a_live_signal_is_readable(ecg):
    assert seconds_unreadable(ecg) == []


@pytest.mark.parametrize("fs", [128, 199.5, 1000])
@pytest.mark.parametrize("value", [0, -5.12])
def test_a_held_value_is_unreadable_at_any_rate(fs, value):
    samples = drawn_example(seconds=30, fs=fs).signal
    samples[round(10 * fs) : round(16 * fs)] = value
    assert seconds_unreadable(samples, fs) == [pytest.approx((10, 16), abs=0.26)]


def test_a_second_of_stillness_is_readable(ecg):
    ecg[10 * FS : 11 * FS] = 0
    assert seconds_unreadable(ecg) == []


def test_swinging_from_rail_to_rail_is_unreadable(ecg):
    ecg[10 * FS : 16 * FS] = np.clip(20 * np.sin(np.arange(6 * FS) / 15), -5, 5)
    assert seconds_unreadable(ecg) == [(10, 16)]


def test_clipped_r_peaks_are_readable(ecg):
    assert seconds_unreadable(np.clip(ecg, -0.2, 0.6)) == []


def test_a_noiseless_baseline_is_not_a_rail():
    pulses = np.zeros(30 * FS)
    pulses[(np.arange(30 * FS) % FS) < 10] = 1
    assert seconds_unreadable(pulses) == []


def test_nothing_is_said_of_no_samples():
    assert seconds_unreadable(np.empty(0)) == []
