from itertools import combinations

import numpy as np
import pytest

from inference.errors import InputError
from inference.signal.lead_strips import limb_lead, read_strip

RIGHT, LEFT, FOOT = np.random.default_rng(0).normal(size=(3, 1000))
#: The limb leads, from the potentials of the electrodes.
LIMBS = {
    "I": LEFT - RIGHT,
    "II": FOOT - RIGHT,
    "III": FOOT - LEFT,
    "aVR": RIGHT - (LEFT + FOOT) / 2,
    "aVL": LEFT - (RIGHT + FOOT) / 2,
    "aVF": FOOT - (RIGHT + LEFT) / 2,
}


def strip_of(names, **options):
    return read_strip({name: LIMBS[name] for name in names}, 100, (200, 900), **options)


@pytest.mark.parametrize("pair", list(combinations(LIMBS, 2)))
def test_any_two_limb_leads_give_the_others(pair):
    strip = strip_of(pair)
    assert set(strip.derived) == set(LIMBS) - set(pair)
    for name, samples in LIMBS.items():
        np.testing.assert_allclose(strip.leads[name], samples[200:900], atol=1e-5)


def test_a_lead_that_is_left_out_is_neither_derived_nor_derived_from():
    assert set(strip_of(["I", "II", "III"], left_out=["III", "aVL"]).leads) == {"I", "II", "aVR", "aVF"}
    assert set(strip_of(["I", "II"], left_out=["I"]).leads) == {"II"}
    with pytest.raises(InputError, match="no lead 'V7'"):
        strip_of(["I", "II"], left_out=["V7"])


def test_a_flat_lead_is_missing_and_nothing_is_derived_from_it():
    strip = read_strip({"I": np.ones(1000), "II": LIMBS["II"], "III": LIMBS["III"]}, 100, (0, 1000))
    assert np.isnan(strip.leads["I"]).all()
    np.testing.assert_allclose(strip.leads["aVF"], LIMBS["aVF"], atol=1e-5)


def test_a_lead_that_ends_early_is_missing_from_there():
    samples = read_strip({"V1": LEFT[:600]}, 100, (200, 900)).leads["V1"]
    assert np.isnan(samples).tolist() == [False] * 400 + [True] * 300


def test_limb_leads_are_known_by_their_usual_names():
    names = ["iii", "Lead AVR", "ECG II", "DI", "MLII", "-aVR", "V1"]
    assert list(map(limb_lead, names)) == ["III", "aVR", "II", "I", None, None, None]
