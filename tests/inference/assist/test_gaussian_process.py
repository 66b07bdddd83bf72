import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from inference.assist.gaussian_process import GaussianProcess


def test_measurements_give_what_scikit_learn_gives():
    rng = np.random.default_rng(0)
    known, asked = rng.normal(size=(2, 12, 3)).astype(np.float32)
    values, noise = rng.normal(size=12), np.full(12, 0.1)
    peer = GaussianProcessRegressor(2 * Matern(np.sqrt(3 / 5), nu=1.5), alpha=noise, optimizer=None)
    expected, deviation = peer.fit(known, values).predict(asked, return_std=True)
    mean, variance = GaussianProcess.measured([2], [known], values, noise).at([asked])
    assert mean == pytest.approx(expected, abs=1e-3)
    assert variance == pytest.approx(deviation**2, abs=1e-3)


def test_a_bound_gives_the_moments_of_the_draws_that_meet_it():
    departure, noise = np.random.default_rng(0).normal(size=(2, 400_000))
    kept = departure[departure + 0.5 * noise > 1]
    point = [np.zeros((1, 1), dtype=np.float32)]
    process = GaussianProcess.bounded([1], point, np.ones(1), np.array([True]), np.array([0.25]))
    assert np.ravel(process.at(point)) == pytest.approx([kept.mean(), kept.var()], abs=0.01)
