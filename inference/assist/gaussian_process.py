"""Gaussian processes: how a few known marks shift the other estimates, and which mark to check next."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import erfc, exp, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from inference.assist.features import Mask
from inference.assist.shapes import squared_distances
from inference.signal.chunks import Floats

Doubles = NDArray[np.float64]
# The beats' features for each term of a kernel, scaled so that the length scale is 1.
Points = Sequence[Floats]

SWEEPS = 4


def covariance(weights: Sequence[float], ours: Points, theirs: Points) -> Floats:
    """A sum of Matérn 3/2 kernels."""
    total = np.zeros((len(ours[0]), len(theirs[0])), dtype=np.float32)
    for weight, a, b in zip(weights, ours, theirs, strict=True):
        distance = np.sqrt(np.minimum(5 * squared_distances(a, b), 900))
        total += np.float32(weight) * (1 + distance) * np.exp(-distance)
    return total


@dataclass(frozen=True)
class GaussianProcess:
    """The posterior of the residual from a prior estimate, given observations at the `known` points."""

    weights: Sequence[float]
    known: Points
    coefficients: Doubles
    precision: Doubles

    @classmethod
    def measured(
        cls, weights: Sequence[float], known: Points, values: Doubles, noise: Doubles
    ) -> "GaussianProcess":
        """Fit to measurements of the residual, each with the variance `noise`."""
        precision = np.linalg.inv(covariance(weights, known, known) + np.diag(noise)).astype(np.float64)
        return cls(weights, known, precision @ values, precision)

    @classmethod
    def bounded(
        cls, weights: Sequence[float], known: Points, bounds: Doubles, above: Mask, noise: Doubles
    ) -> "GaussianProcess":
        """Fit by expectation propagation, knowing only whether residual plus noise is above each bound."""
        posterior = covariance(weights, known, known).astype(np.float64) + 1e-4 * np.eye(len(bounds))
        mean, site_precision, shift = np.zeros((3, len(bounds)))
        for i in list(range(len(bounds))) * SWEEPS:
            # Take the cavity distribution from all other points, then truncate it at this point's bound.
            variance = 1 / (1 / posterior[i, i] - site_precision[i])
            cavity_mean = variance * (mean[i] / posterior[i, i] - shift[i])
            sign, width = 1 if above[i] else -1, sqrt(variance + noise[i])
            z = max(sign * (cavity_mean - bounds[i]) / width, -20)
            ratio = exp(-z * z / 2) * sqrt(2 / pi) / erfc(-z / sqrt(2))
            cut_mean = cavity_mean + sign * variance * ratio / width
            cut_variance = variance * (1 - variance * ratio * (z + ratio) / width**2)

            precision_change = max(1 / cut_variance - 1 / variance, 1e-6) - site_precision[i]
            site_precision[i] += precision_change
            shift[i] = cut_mean * (site_precision[i] + 1 / variance) - cavity_mean / variance
            posterior -= np.outer(
                posterior[i] * (precision_change / (1 + precision_change * posterior[i, i])), posterior[i]
            )
            mean = posterior @ shift
        return cls.measured(weights, known, shift / site_precision, 1 / site_precision)

    def at(self, points: Points) -> tuple[Doubles, Doubles]:
        """Return the residual's posterior mean and variance."""
        links = covariance(self.weights, points, self.known)
        explained = np.einsum("ik,ik->i", links @ self.precision, links)
        return links @ self.coefficients, np.maximum(sum(self.weights) - explained, 1e-6)

    def between(self, ours: Points, theirs: Points) -> Floats:
        """Return the posterior covariance between two sets of points."""
        a, b = (covariance(self.weights, points, self.known) for points in (ours, theirs))
        return covariance(self.weights, ours, theirs) - (a @ self.precision).astype(np.float32) @ b.T


@dataclass(frozen=True)
class Question:
    """What checking a candidate would reveal about a pool of marks. The candidates come first in the pool."""

    links: Floats  # (candidates, pool): the covariance of their estimates
    noise: float  # the variance of a mark about its estimate
    yields: Doubles  # (candidates,): the share of a full measurement that a check gives
    error_weights: Doubles  # (pool,): the expected errors per unit of variance


def most_informative(
    questions: Sequence[Question], own: Doubles, looked_at: Mask, limit: int
) -> list[tuple[int, float]]:
    """Rank candidates greedily, each with the errors that checking it should correct after the earlier ones.

    `own` is the value of correcting each candidate's own mark. Candidates that were `looked_at` are not
    ranked, and only lower the value of similar ones.
    """
    links = [question.links.copy() for question in questions]

    def condition_on(at: int) -> None:
        for question, left in zip(questions, links, strict=True):
            left -= np.outer(left[:, at] / (max(left[at, at], 0) + np.float32(question.noise)), left[at])

    for at in np.flatnonzero(looked_at).tolist():
        condition_on(at)
    chosen, done = [], looked_at.copy()
    for _ in range(min(limit, int((~done).sum()))):
        worth = own.copy()
        for question, left in zip(questions, links, strict=True):
            variance = np.maximum(left.diagonal(), 0) + question.noise
            worth += (
                question.yields * (np.square(left) @ question.error_weights.astype(np.float32)) / variance
            )
        best = int(np.argmax(np.where(done, -1, worth)))
        chosen.append((best, float(worth[best])))
        done[best] = True
        condition_on(best)
    return chosen
