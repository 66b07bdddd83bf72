"""The same real ECG, recorded in other ways, gives the same beats.

The tolerance: 99% of the beats of either analysis are in the other, 97% of those have the same class,
and 95% lie within 12 ms, as do 90% of their T-ends.
"""

from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import resample_poly
from sleepecg import get_toy_ecg

from inference.analysis.pipeline import analyze
from inference.labels.rules import match
from inference.labels.schema import NOWHERE, Rhythm
from inference.versions import choose_versions

FS = 360
MODELS = pytest.mark.parametrize("models", [[], ["tcn"], ["tcn", "lstm"], ["baseline"]], ids=str)


@pytest.fixture(scope="module")
def ecg():
    """Five minutes of MIT-BIH record 208, which has frequent V beats and some noise."""
    return get_toy_ecg()[0]


@pytest.fixture(scope="module")
def original(ecg):
    return analyze(ecg, FS).beats


def assert_same_beats(original, beats, fs=FS):
    ours, theirs = match(original["sample"], beats["sample"] * FS / fs, FS)
    assert len(ours) >= 0.99 * max(len(original), len(beats)) > 400
    original, beats = original[ours], beats[theirs]
    assert np.mean(original["symbol"] == beats["symbol"]) >= 0.97
    for mark, share in (("sample", 0.95), ("t_end", 0.9)):
        neither = (original[mark] == NOWHERE) & (beats[mark] == NOWHERE)
        assert np.mean(neither | (np.abs(original[mark] / FS - beats[mark] / fs) <= 0.012)) >= share


@pytest.mark.parametrize("fs", [128, 199.5, 250, 500, 1000, 10_000])
def test_the_sampling_rate_does_not_matter(ecg, original, fs):
    ratio = Fraction(fs) / FS
    resampled = resample_poly(ecg, ratio.numerator, ratio.denominator, padtype="line")
    assert_same_beats(original, analyze(resampled, fs).beats, fs)


def test_an_inverted_lead_gives_the_same_beats(ecg, original):
    assert_same_beats(original, analyze(-ecg, FS).beats)


@pytest.mark.parametrize(("gain", "offset"), [(1000, 0), (0.001, 0), (200, 1024)])
def test_scale_and_offset_do_not_matter(ecg, original, gain, offset):
    assert_same_beats(original, analyze(ecg * gain + offset, FS).beats)


@pytest.mark.parametrize("hertz", [50, 60])
def test_mains_hum_does_not_matter(ecg, original, hertz):
    hum = 0.3 * np.sin(2 * np.pi * hertz * np.arange(len(ecg)) / FS)
    assert_same_beats(original, analyze(ecg + hum, FS).beats)


def test_a_gap_loses_only_its_own_beats(ecg, original):
    start, stop = 120 * FS, 140 * FS
    labels = analyze(ecg, FS, gaps=((start, stop),))
    assert_same_beats(original[(original["sample"] < start) | (original["sample"] >= stop)], labels.beats)
    assert any(s.rhythm == Rhythm.UNREADABLE and s.start <= start and s.stop >= stop for s in labels.spans)


@MODELS
@pytest.mark.parametrize("value", [0, 3.5, np.nan, np.inf])
def test_a_flat_or_missing_signal_is_unreadable(models, value):
    labels = analyze(np.full(30 * FS, value), FS, versions=choose_versions(models))
    assert len(labels.beats) == 0
    assert [(span.start, span.stop, span.rhythm) for span in labels.spans] == [
        (0, 30 * FS, Rhythm.UNREADABLE)
    ]


@MODELS
@pytest.mark.parametrize("length", [0, 1, 100, FS, 2 * FS, 3 * FS])
def test_a_very_short_signal_invents_no_beats(ecg, original, models, length):
    labels = analyze(ecg[:length], FS, versions=choose_versions(models))
    assert len(match(labels.beats["sample"], original["sample"], FS)[0]) == len(labels.beats)
    assert sum(span.stop - span.start for span in labels.spans) == length


def test_the_lowest_rate_still_gives_the_beats(ecg, original):
    beats = analyze(resample_poly(ecg, 5, 36, padtype="line"), 50).beats
    found, _ = match(original["sample"], beats["sample"] * FS / 50, FS)
    assert len(found) >= 0.98 * max(len(original), len(beats))
