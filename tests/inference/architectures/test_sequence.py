from dataclasses import replace

import numpy as np
import pytest

from inference.architectures import architecture_named
from inference.architectures.sequence import retiming
from inference.architectures.sequence.beat_features import cues
from inference.architectures.sequence.inputs import (
    LAG,
    RATE,
    conditioned,
    resampled,
    trailing_max,
    trailing_median,
)
from inference.architectures.tcn import PAPER, Tcn
from inference.labels.schema import Rhythm
from inference.networks.runtime import Network
from inference.recipes import Recipe
from inference.signal.chunks import Chunk
from inference.training.loop import start_tensorflow
from inference.training.model_storage import to_litert
from inference.versions import builtin_versions
from tests.inference.drawn import drawn_example

CAUSAL = [version for version in builtin_versions() if version.architecture in ("tcn", "lstm")]


def first_change_s(model, fs, changed_from_s):
    """The earliest time whose output differs once the signal from `changed_from_s` on is another."""
    signal = drawn_example(seconds=70, fs=fs).signal
    other, first = signal.copy(), int(np.ceil(changed_from_s * fs))
    other[first:] = np.random.default_rng(0).normal(5, 20, len(signal) - first)
    other[first + 500 : first + 600] = np.nan
    differs = (model.logits(Chunk(signal, fs)) != model.logits(Chunk(other, fs))).any(axis=1)
    return np.flatnonzero(differs)[0] * model.preset.stride / RATE


def untrained(name, preset):
    start_tensorflow(0)
    model = architecture_named(name)(Recipe("af", name, preset))
    model.network = Network(to_litert(model.build(), model.input_shapes()))
    return model


@pytest.mark.parametrize("version", CAUSAL, ids=lambda version: f"{version.task}-{version.name}")
@pytest.mark.parametrize("fs", [50, 128, 199.5, 360, 1000])
def test_future_samples_change_nothing_beyond_the_stated_delay(version, fs):
    assert version.recipe["delay_s"] == version.model.delay_s == 1.0
    for changed_from_s in (1.3, 20.01, 60.49):
        assert -1.0 <= first_change_s(version.model, fs, changed_from_s) - changed_from_s < -0.5


def test_the_paper_preset_has_no_delay_at_all(monkeypatch):
    monkeypatch.setitem(Tcn.presets, "narrow", replace(PAPER, filters=8, blocks=3))
    model = untrained("tcn", "narrow")
    assert model.delay_s == 0
    assert 0 <= first_change_s(model, 360, 20.01) - 20.01 < 0.1


def test_the_bidirectional_lstm_converts_and_does_look_ahead():
    model = untrained("bilstm", "fast")
    assert model.delay_s is None
    assert first_change_s(model, 250, 20) < 18


def lstm_weights(inputs, units):
    return 4 * units * (inputs + units + 1)


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        # 16 kernels with a length and a bias a filter, the first block's 1×1 skip, and the classifier.
        ("tcn", 12 * 175 * (1 + 15 * 175) + 16 * 2 * 175 + 2 * 175 + 176 * 4),
        ("lstm", lstm_weights(1, 64) + lstm_weights(64, 32) + 33 * 128 + 129 * 4),
        ("bilstm", 2 * lstm_weights(1, 64) + 2 * lstm_weights(128, 32) + 65 * 128 + 129 * 4),
    ],
)
def test_paper_presets_have_the_thesis_shapes_and_weight_counts(name, weights):
    start_tensorflow(0)
    architecture = architecture_named(name)(Recipe("ectopy", name, "paper"))
    model = architecture.build()
    assert model.count_params() == weights
    inputs, targets = next(architecture.batches([drawn_example()], np.random.default_rng(0), augment=True))
    assert inputs["frames"].shape == (10, 3840, 1)
    assert targets["classes"].shape == (10, 3840)
    assert model({"frames": inputs["frames"][:1, :64]})["logits"].shape == (1, 64, 4)


def test_trailing_statistics_use_only_what_there_has_been():
    values = np.float32([5, 1, 2, 9, 3, 0, 0, 0])
    assert list(trailing_max(values, 3)) == [5, 5, 5, 9, 9, 9, 3, 0]
    assert list(trailing_median(values, 3)) == [5, 5, 2, 2, 3, 3, 0, 0]


@pytest.mark.parametrize("fs", [50, 128, 360, 10_000])
def test_resampling_lags_by_the_same_time_at_every_rate(fs):
    wave = np.sin(2 * np.pi * 2 * np.arange(4 * fs) / fs)
    expected = np.sin(2 * np.pi * 2 * (np.arange(4 * RATE) - LAG) / RATE)
    assert resampled(Chunk(wave, fs))[RATE:] == pytest.approx(expected[RATE:], abs=0.02)


def test_the_cues_fire_once_a_beat_and_time_it():
    example = drawn_example(seconds=60)
    rows = cues(conditioned(resampled(Chunk(example.signal, example.fs))), 8)
    at_beats = rows[rows[:, 0] > 0][-50:]
    rr_s = np.diff(example.labels.beats["sample"])[-50:] / example.fs
    assert np.exp((at_beats[:, 2] - 0.5) / 2) == pytest.approx(rr_s, abs=0.03)


@pytest.mark.parametrize(
    ("retime", "rhythm"), [(retiming.fibrillating, Rhythm.AF), (retiming.with_early_beats, Rhythm.NSR)]
)
def test_retimed_labels_stay_on_their_beats(retime, rhythm):
    example = drawn_example(seconds=60, fs=RATE)
    window = retiming.Window(resampled(Chunk(example.signal, RATE)), example.labels)
    result = retime(window, np.random.default_rng(3))
    beats = result.labels.beats
    assert [span.rhythm for span in result.labels.spans] == [rhythm]
    assert np.abs(result.samples[beats["sample"] + LAG]).min() > 0.6
    assert np.array_equal(beats["symbol"] == "V", example.labels.beats["symbol"] == "V")
    assert (beats["symbol"] == "A").any() == (rhythm == Rhythm.NSR)
    assert not np.array_equal(beats["sample"], example.labels.beats["sample"])
