import pytest

from labeling.models import Recording


@pytest.mark.parametrize(
    ("rates", "seconds", "is_resting"),
    [
        ([500] * 12, 10, True),
        ([500] * 8, 30.2, True),
        ([500] * 12, 31, False),
        ([500] * 7, 10, False),
        ([500] * 2 + [25] * 10, 10, False),
    ],
)
def test_a_resting_ecg_is_short_and_has_eight_leads_at_one_rate(rates, seconds, is_resting):
    recording = Recording(fs=500, length=round(500 * seconds), leads=[{"fs": fs} for fs in rates])
    assert recording.is_resting == is_resting
