import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from inference.exports import ReleasedRecording
from inference.exports.resampling import at_rate
from inference.formats.source import MISSING, Lead, Source
from inference.labels.schema import Labels, Rhythm, Span, new_beats


def released(integers, fs, labels):
    lead = Lead(
        name="II", fs=fs, length=len(integers), gain=1000, fetch=lambda start, stop: integers[start:stop]
    )
    return ReleasedRecording("r", "s", "train", Source(name="r", leads=(lead,)), "II", labels, round(30 * fs))


@pytest.mark.parametrize(("fs", "hz"), [(360, 128), (128, 500), (199.8, 250)])
def test_a_tone_stays_that_tone_across_blocks_and_a_gap_stays_a_gap(fs, hz):
    integers = np.round(1000 * np.sin(2 * np.pi * 3 * np.arange(round(200 * fs)) / fs)).astype(np.int32)
    integers[round(55 * fs) : round(125 * fs)] = MISSING
    lead = at_rate(released(integers, fs, Labels()), hz).measuring_lead
    values, time = np.concatenate([lead[:777], lead[777:]]), np.arange(200 * hz) / hz
    assert time[np.isnan(values)][[0, -1]] == pytest.approx([55, 125], abs=0.02)
    settled = (np.abs(time - 90) > 36) & (time > 1) & (time < 199)
    # At a fractional rate the grid may be off by up to half a sample of the source.
    assert np.abs(values - np.sin(2 * np.pi * 3 * time))[settled].max() < (0.05 if fs % 1 else 0.005)


@given(st.lists(st.integers(72, 400), min_size=2, max_size=8), st.sampled_from([50, 128, 1000]))
def test_no_labelled_beat_is_lost_or_moved_by_more_than_a_sample(intervals, hz):
    r = np.cumsum(intervals)
    stop = int(r[-2]) + 1
    labels = Labels(new_beats(r), (Span(0, stop, Rhythm.AF),), ((int(r[0]), stop),))
    moved = at_rate(released(np.zeros(r[-1] + 1, np.int32), 360, labels), hz).labels
    assume(moved.covered)
    assert moved.labelled_beats()["sample"] == pytest.approx(r[:-1] * hz / 360, abs=1.5)
