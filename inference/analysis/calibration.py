"""Turning a network's raw confidence into the probability of being right (Platt scaling)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

IDENTITY = (1.0, 0.0)


def calibrated(raw: ArrayLike, line: Sequence[float] | None) -> NDArray[np.float64]:
    """Return calibrated probabilities. `line` is the slope and intercept from `fit_calibration`."""
    slope, intercept = line or IDENTITY
    return 1 / (1 + np.exp(-(slope * _log_odds(raw) + intercept)))


def fit_calibration(raw: ArrayLike, right: ArrayLike, weights: ArrayLike = 1.0) -> list[float]:
    """Fit the slope and intercept, in log odds, that map raw confidences to the probability of being right.

    A weak penalty towards the identity keeps a few marks, or marks that are all right, from deciding much.
    """
    from scipy.optimize import minimize

    log_odds, outcome = _log_odds(raw), np.asarray(right, dtype=float)
    shares = np.asarray(weights) / np.mean(np.asarray(weights))

    def cost(line: NDArray[np.float64]) -> float:
        scaled = line[0] * log_odds + line[1]
        entropy = np.logaddexp(0, scaled) - outcome * scaled
        return float(np.sum(shares * entropy) + np.sum((line - IDENTITY) ** 2))

    # A positive slope keeps the order of the confidences.
    best = minimize(cost, IDENTITY, bounds=[(0.05, 10), (-10, 10)])
    return [round(float(value), 4) for value in best.x]


def calibration_error(confidence: ArrayLike, right: ArrayLike, bins: int = 10) -> float:
    """The expected calibration error: the mean gap between confidence and accuracy, over equal bins."""
    stated = np.asarray(confidence, dtype=float)
    index = np.minimum((stated * bins).astype(int), bins - 1)
    return float(np.abs(np.bincount(index, stated - np.asarray(right), bins)).sum() / len(stated))


def _log_odds(probability: ArrayLike) -> NDArray[np.float64]:
    bounded = np.clip(np.asarray(probability, dtype=float), 1e-4, 1 - 1e-4)
    return np.log(bounded / (1 - bounded))
