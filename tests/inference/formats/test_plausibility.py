import numpy as np
import pytest

from inference.formats.plausibility import _fast_intervals, preview_of, quick_estimate
from inference.formats.source import MISSING
from inference.signal.duplicates import same_trace, same_values, shape_hash
from tests.inference.formats.records import lead_of
from tests.inference.formats.written import beating

MICROVOLTS = beating(360, 60)


@pytest.mark.parametrize(
    ("fs", "gain", "words"),
    [
        (360, 1000, ""),
        (128, 1000, "about 26 a minute"),
        (1080, 1000, "about 21"),
        (360, 1, "Check the unit"),
        (360, 1e6, "0.0013 mV"),
    ],
)
def test_a_wrong_rate_or_unit_is_warned_of(fs, gain, words):
    lead = lead_of(MICROVOLTS, fs=fs, gain=gain)
    warnings = quick_estimate(lead).warnings(lead)
    assert [words in warning for warning in warnings] == [True] * bool(words)


def test_a_preview_starts_after_a_gap_and_keeps_a_fast_leads_peaks():
    integers = np.where(np.arange(80_000) < 8000, MISSING, beating(4000, 20))
    lead = lead_of(integers, fs=4000, gain=1000)
    values = preview_of(lead, start := quick_estimate(lead).start)
    assert (start, len(values), max(values)) == (8000, 1500, integers[8000:32_000].max() / 1000)


def test_a_trace_is_recognised_on_any_scale_but_not_with_one_sample_changed():
    ours, stepped = (
        lead_of(MICROVOLTS, gain=1000),
        lead_of(np.rint(MICROVOLTS * 3.3) + 1024, gain=3300, baseline=1024),
    )
    assert (shape_hash(ours), same_trace(ours, stepped), same_values(ours, stepped)) == (
        shape_hash(stepped),
        True,
        True,
    )
    assert not same_values(ours, lead_of(MICROVOLTS, gain=1))
    assert not same_trace(ours, lead_of(MICROVOLTS + (np.arange(len(MICROVOLTS)) == 7000), gain=1000))
    assert shape_hash(ours) != shape_hash(lead_of(-MICROVOLTS))


@pytest.mark.parametrize("bpm", [330, 600, 750])
def test_a_rodent_s_heart_is_said_to_be_too_fast(bpm):
    lead = lead_of(beating(1000 * 72 / bpm, 10 * bpm / 72), fs=1000, gain=1000)
    estimate = quick_estimate(lead)
    assert estimate.bpm == pytest.approx(bpm, rel=0.02)
    assert "faster than the models can follow" in estimate.warnings(lead)[0]


@pytest.mark.parametrize("hertz", [5, 50, 60])
def test_flutter_and_hum_are_not_taken_for_a_rodent_s_heart(hertz):
    lead = lead_of(np.rint(1000 * np.sin(2 * np.pi * hertz * np.arange(5000) / 500)), fs=500, gain=1000)
    assert not _fast_intervals(lead[:].astype(float), 500)
