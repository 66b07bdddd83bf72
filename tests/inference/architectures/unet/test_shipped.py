"""What the shipped weights make of signals whose labels are known exactly."""

import numpy as np
import pytest

from inference import ranges
from inference.analysis.pipeline import analyze_range, propose_waves
from inference.labels.schema import Rhythm, new_beats
from inference.recipes import Task
from inference.versions import choose_versions
from tests.inference.drawn import drawn_example

FS = 250


@pytest.fixture(scope="module")
def unet():
    return choose_versions(["waves=unet"])[Task.WAVES]


@pytest.fixture
def example():
    return drawn_example(seconds=90, fs=FS, af=(60, 90))


def analysed(unet, signal, second=None):
    labels = analyze_range(signal, FS, {Task.WAVES: unet}, (0, len(signal)), second=second)
    return labels.beats, [(s.start, s.stop) for s in labels.spans if s.rhythm == Rhythm.UNREADABLE]


def noise(kind, seconds):
    white = np.random.default_rng(1).normal(size=seconds * FS)
    return {
        "hiss": 0.5 * white,
        "movement": np.convolve(white, np.hanning(25), mode="same") / 3,
        "hum": np.sin(2 * np.pi * 50 * np.arange(seconds * FS) / FS) + 0.01 * white,
        "clipping": np.clip(np.convolve(white, np.hanning(60), mode="same") * 5, -2, 2),
        "last bit": np.round(0.4 * white) / 200,
        "lead-off": np.zeros(seconds * FS),
    }[kind]


def assert_at_their_r(found, truth):
    """A wide QRS has no sharp peak to agree on."""
    assert len(found) == len(truth)
    assert np.all(
        np.abs(found["sample"] - truth["sample"]) <= np.where(truth["symbol"] == "V", 0.05, 0.012) * FS
    )


def test_drawn_beats_get_their_waves(unet, example):
    beats, unreadable = analysed(unet, example.signal)
    truth = example.labels.beats
    assert unreadable == []
    assert_at_their_r(beats, truth)
    normal = truth["symbol"] == "N"
    for mark in ("qrs_onset", "t_end"):
        assert np.mean(np.abs(beats[mark] - truth[mark])[normal] <= 0.03 * FS) > 0.95
    assert np.median(beats["t_peak"] - beats["sample"]) == pytest.approx(0.25 * FS, abs=0.012 * FS)


@pytest.mark.parametrize("kind", ["hiss", "movement", "hum", "clipping", "last bit", "lead-off"])
def test_lost_signal_is_unreadable_and_has_no_beats(unet, example, kind):
    example.signal[20 * FS : 50 * FS] = noise(kind, 30)
    beats, unreadable = analysed(unet, example.signal)
    assert ranges.total(ranges.clip(unreadable, 20 * FS, 50 * FS)) > 26 * FS
    assert not ranges.contains([(21 * FS, 49 * FS)], beats["sample"]).any()
    outside = [(0, 19 * FS), (51 * FS, 90 * FS)]
    assert_at_their_r(*(b[ranges.contains(outside, b["sample"])] for b in (beats, example.labels.beats)))


def test_a_pause_is_readable_and_has_no_beats(unet, example):
    r = example.labels.beats["sample"]
    start, stop = r[18] + FS // 2, r[25] - FS // 4
    example.signal[start:stop] = np.random.default_rng(0).normal(0, 0.005, stop - start)
    beats, unreadable = analysed(unet, example.signal)
    assert unreadable == []
    assert_at_their_r(beats, np.delete(example.labels.beats, np.s_[19:25]))


@pytest.mark.parametrize("kind", ["hiss", "movement", "lead-off"])
def test_a_useless_second_lead_does_no_harm(unet, example, kind):
    alone, _ = analysed(unet, example.signal)
    beats, _ = analysed(unet, example.signal, noise(kind, 90))
    assert beats["sample"].tolist() == alone["sample"].tolist()
    assert np.mean(np.abs(beats["t_end"] - alone["t_end"]) <= 0.008 * FS) > 0.95


def test_one_added_beat_gets_the_waves_that_analysis_gives_it(unet, example):
    found = analysed(unet, example.signal)[0][40]
    (added,) = propose_waves(example.signal, FS, new_beats([found["sample"] + 3]), unet)
    assert added["sample"] == found["sample"] + 3
    for mark in ("qrs_onset", "t_peak", "t_end"):
        assert added[mark] == pytest.approx(found[mark], abs=1)
