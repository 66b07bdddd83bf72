import numpy as np
import pytest

from inference.labels.schema import new_beats
from inference.signal.lead_strips import read_strip
from inference.signal.median_beats import median_beats
from tests.inference.twelve_leads import FS, LENGTH, R, eight_leads, wave

CLEAN = eight_leads(noise_mv=0)


def medians_of(leads, beats=None, **options):
    return median_beats(
        read_strip(leads, FS, (0, LENGTH)), new_beats(R) if beats is None else beats, **options
    )


def error_mv(medians, name):
    """The largest difference from the clean beat, from its P wave to its T-end."""
    near = np.abs(medians.offsets - 40) < 160
    return np.abs(medians.leads[name][near] - CLEAN[name][R[4] + medians.offsets[near]]).max()


def test_the_median_is_free_of_drift_and_of_one_beats_artefact():
    leads = {name: samples + 2 + np.linspace(0, 3, LENGTH) for name, samples in eight_leads().items()}
    leads["V2"][R[3] + 100 : R[3] + 150] += 5
    medians = medians_of(leads)
    assert (len(medians.leads), medians.beat_ids.tolist()) == (12, R.tolist())
    assert max(error_mv(medians, name) for name in CLEAN) < 0.02


def test_beats_that_are_marked_off_their_r_are_aligned():
    medians = medians_of(eight_leads(), new_beats(R + np.array([0, 18, 0, -7, 0, 18, 0, 3, -2, 0])))
    assert medians.r_samples.tolist() == R.tolist()
    assert error_mv(medians, "V4") < 0.02


def test_a_beat_of_another_shape_is_not_used_though_it_is_labelled_normal():
    leads = {name: samples - 3 * wave(-0.06, 0.08, R[:1]) for name, samples in eight_leads().items()}
    assert medians_of(leads).beat_ids.tolist() == R[1:].tolist()


def test_half_of_the_beats_are_kept_in_heavy_noise():
    assert len(medians_of(eight_leads(noise_mv=0.4)).beat_ids) == 5


@pytest.mark.parametrize(("symbols", "used"), [("VNVNVNVNVV", "N"), ("NN////////", "/"), ("LLALLLLALL", "L")])
def test_the_dominant_class_is_used(symbols, used):
    beats = new_beats(R, symbol=list(symbols))
    assert medians_of(eight_leads(), beats).beat_ids.tolist() == R[beats["symbol"] == used].tolist()


def test_beats_that_are_left_out_have_no_say():
    leads = eight_leads()
    leads["V5"] += wave(0.2, 0.3, R[:7])
    assert error_mv(medians_of(leads), "V5") > 0.9
    assert error_mv(medians_of(leads, left_out=R[:7]), "V5") < 0.02
    assert medians_of(leads, left_out=R).leads == {}


def test_a_gap_costs_a_lead_only_its_beats_and_a_dead_lead_has_no_median():
    leads = eight_leads() | {"V1": np.zeros(LENGTH)}
    leads["V3"][: R[6] + 50] = np.nan
    medians = medians_of(leads)
    assert "V1" not in medians.leads
    assert error_mv(medians, "V3") < 0.02


def test_the_vector_magnitude_is_the_root_mean_square_of_the_leads():
    hump = wave(-0.03, 0.03)
    medians = medians_of({"V1": hump, "V2": -7 * hump})
    assert medians.vector_magnitude[np.isin(medians.offsets, [0, 100])] == pytest.approx([5, 0], abs=1e-4)
