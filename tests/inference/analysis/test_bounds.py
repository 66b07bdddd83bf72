import numpy as np
import pytest

from inference.analysis.bounds import in_order_with
from inference.formats.wfdb.waves import read_beats, read_bounds, wave_marks
from inference.labels.rules import cut_overruns
from inference.labels.schema import NOWHERE, new_beats
from inference.labels.wave_bounds import BOUND_MARKS, bounds_at, new_bounds, with_bounds


@pytest.mark.parametrize("seed", range(5))
def test_any_marks_are_written_in_order_and_read_back(seed):
    rng = np.random.default_rng(seed)
    r = 100 + np.cumsum(rng.integers(60, 250, 200))

    def near(least, most):
        return np.where(rng.random(len(r)) < 0.1, NOWHERE, r + rng.integers(least, most, len(r)))

    t_end = near(70, 110)
    beats = cut_overruns(new_beats(r, qrs_onset=near(-20, -5), t_peak=t_end - 35, t_end=t_end))
    bounds = new_bounds(r)
    for name, reach in zip(BOUND_MARKS, [(-70, -40), (-45, -25), (-30, -5), (-2, 45)], strict=True):
        bounds[name] = near(*reach)
    bounds = in_order_with(bounds, beats)
    assert 50 < np.sum(bounds["p_peak"] != NOWHERE) < 150

    marks = wave_marks(with_bounds(beats, bounds), with_optional=True)
    assert np.all(np.diff(marks["sample"]) > 0)
    for name in BOUND_MARKS:
        assert read_bounds(marks)[name].tolist() == bounds[name].tolist()
    for name in ("qrs_onset", "t_end"):
        assert read_beats(marks, 250)[name].tolist() == beats[name].tolist()


def test_a_p_wave_that_starts_in_a_t_wave_is_trimmed():
    beats = new_beats([100, 250], qrs_onset=[90, 240], t_peak=[160, 310], t_end=[200, 350])
    bounds = new_bounds([100, 250])
    bounds[1] = (250, 190, 210, 225, 262, True)
    assert in_order_with(bounds, beats)[1].tolist() == (250, 201, 210, 225, 262, True)


def test_bounds_follow_their_beats_by_position():
    bounds = new_bounds([100, 300])
    bounds["qrs_end"] = 110, 312
    assert bounds_at(bounds, np.array([50, 300, 400]))["qrs_end"].tolist() == [NOWHERE, 312, NOWHERE]
