import numpy as np
import pytest

from inference.formats.source import MISSING, Lead, Source
from inference.signal.cart_leads import cart_leads, derived_leads

CHEST = [f"V{number}" for number in range(1, 7)]


def lead(name, integers=(0,), gain=100, fs=500, **more):
    integers = np.array(integers, np.int32)
    return Lead(name=name, fs=fs, length=len(integers), gain=gain, fetch=lambda a, b: integers[a:b], **more)


def titles(*leads):
    found = cart_leads(Source(name="ecg", leads=leads), leads[0])
    return [each and each.title + "*" * each.derived for each in found]


def test_leads_come_in_a_carts_order_whatever_the_file_calls_them():
    leads = [lead(name) for name in ("ECG v2", "Lead II", "V7", "i", "C1", "V4", "V5", "V6")]
    others = lead("SpO2", is_ecg=False), lead("X", fs=250)
    assert titles(*leads, *others) == [
        *("I", "II", "III*", "aVR*", "aVL*", "aVF*", "V1", "V2", None, "V4", "V5", "V6", "V7")
    ]


def test_leads_with_other_names_keep_the_files_order_and_leave_no_gaps():
    names = [f"ch{number}" for number in range(8)]
    assert titles(*map(lead, names)) == names


def test_one_limb_lead_derives_nothing():
    assert titles(lead("II"), *map(lead, CHEST)) == [None, "II", None, None, None, None, *CHEST]


@pytest.mark.parametrize(
    "recorded",
    [
        [lead("I", [100, 1, MISSING]), lead("II", [300, 0, 5])],
        [lead("III", [400, -2, MISSING], gain=200), lead("aVF", [500, -1, 5], gain=200)],
    ],
)
def test_any_two_limb_leads_give_the_others_exactly_and_keep_their_gaps(recorded):
    source = Source(name="ecg", leads=tuple(recorded))
    expected = {"I": [1, 0.01], "II": [3, 0], "III": [2, -0.01], "aVR": [-2, -0.005], "aVL": [-0.5, 0.01]}
    expected["aVF"] = [2.5, -0.005]
    derived = derived_leads(source, recorded[0])
    assert len(derived) == 4
    for each in derived:
        np.testing.assert_allclose(each[:], [*expected[each.name], np.nan], atol=1e-6)
        assert np.isnan(each[2:]).all()
