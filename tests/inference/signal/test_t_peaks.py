import numpy as np
import pytest

from inference.labels.schema import new_beats
from inference.signal.t_peaks import with_t_peaks

FS = 500
TIME = np.arange(1000)


def bump(centre, width):
    return np.exp(-0.5 * ((TIME - centre) / width) ** 2)


@pytest.mark.parametrize("height", [0.3, -0.3])
def test_the_peak_of_an_upright_or_inverted_t_is_found_on_a_drifting_baseline(height):
    signal = 2 * bump(200, 5) + height * bump(340, 18) + TIME / 400
    [beat] = with_t_peaks(new_beats([200], t_end=[385]), signal, FS)
    assert abs(beat["t_peak"] - 340) <= 1


def test_an_imported_peak_stays_unless_its_t_end_has_moved_or_gone():
    beats = new_beats([100, 400, 700], t_peak=[150, 650, 800], t_end=[280, 580, -1])
    assert with_t_peaks(beats, bump(530, 15), FS)["t_peak"].tolist() == [150, 530, -1]


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_flat_or_missing_wave_still_gets_a_peak_in_order(value):
    beats = with_t_peaks(new_beats([0, 900], t_end=[1, 999]), np.full(1000, value), FS)
    assert ((beats["sample"] < beats["t_peak"]) & (beats["t_peak"] <= beats["t_end"])).all()
