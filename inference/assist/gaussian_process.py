"""Gaussian processes: how a few known marks move the estimates of others, and which mark would tell most."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import erfc, exp, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from inference.assist.features import Mask
from inference.assist.shapes import squared_distances
from inference.signal.chunks import Floats

Doubles = NDArray[np.float64]
#: Beats as each term of a kernel sees them: scaled so that 1 is the distance at which they stop being alike.
Points = Sequence[Floats]

SWEEPS = 4


def covariance(weights: Sequence[float], ours: Points, theirs: Points) -> Floats:
    """A sum of Matérn 3/2 kernels."""
    total = np.zeros((len(ours[0]), len(theirs[0])), dtype=np.float32)
    for weight, a, b in zip(weights, ours, theirs, strict=True):
        apart = np.sqrt(np.minimum(5 * squared_distances(a, b), 900))
        total += np.float32(weight) * (1 + apart) * np.exp(-apart)
    return total


@dataclass(frozen=True)
class Process:
    """The departure from a prior estimate, given what was seen at the `known` points."""

    weights: Sequence[float]
    known: Points
    pull: Doubles
    precision: Doubles

    @classmethod
    def measured(cls, weights: Sequence[float], known: Points, values: Doubles, noise: Doubles) -> "Process":
        """From measurements of the departure, each with the variance `noise`."""
        precision = np.linalg.inv(covariance(weights, known, known) + np.diag(noise)).astype(np.float64)
        return cls(weights, known, precision @ values, precision)

    @classmethod
    def bounded(
        cls, weights: Sequence[float], known: Points, bounds: Doubles, above: Mask, noise: Doubles
    ) -> "Process":
        """From knowing only whether departure plus noise is above a bound, by expectation propagation."""
        spread = covariance(weights, known, known).astype(np.float64) + 1e-4 * np.eye(len(bounds))
        mean, sharpness, shift = np.zeros((3, len(bounds)))
        for i in list(range(len(bounds))) * SWEEPS:
            # The estimate from all the other points, and then that estimate cut off at this one's bound.
            variance = 1 / (1 / spread[i, i] - sharpness[i])
            others = variance * (mean[i] / spread[i, i] - shift[i])
            sign, width = 1 if above[i] else -1, sqrt(variance + noise[i])
            z = max(sign * (others - bounds[i]) / width, -20)
            ratio = exp(-z * z / 2) * sqrt(2 / pi) / erfc(-z / sqrt(2))
            cut_mean = others + sign * variance * ratio / width
            cut_variance = variance * (1 - variance * ratio * (z + ratio) / width**2)

            sharper = max(1 / cut_variance - 1 / variance, 1e-6) - sharpness[i]
            sharpness[i] += sharper
            shift[i] = cut_mean * (sharpness[i] + 1 / variance) - others / variance
            spread -= np.outer(spread[i] * (sharper / (1 + sharper * spread[i, i])), spread[i])
            mean = spread @ shift
        return cls.measured(weights, known, shift / sharpness, 1 / sharpness)

    def at(self, points: Points) -> tuple[Doubles, Doubles]:
        """The departure's mean and variance."""
        links = covariance(self.weights, points, self.known)
        explained = np.einsum("ik,ik->i", links @ self.precision, links)
        return links @ self.pull, np.maximum(sum(self.weights) - explained, 1e-6)

    def between(self, ours: Points, theirs: Points) -> Floats:
        """The covariance that is left."""
        a, b = (covariance(self.weights, points, self.known) for points in (ours, theirs))
        return covariance(self.weights, ours, theirs) - (a @ self.precision).astype(np.float32) @ b.T


@dataclass(frozen=True)
class Question:
    """What a look at one of some candidates would tell of a pool of marks, whose first ones they are."""

    links: Floats  # (candidates, pool): the covariance of their estimates
    noise: float  # the variance of a mark about its estimate
    yields: Doubles  # (candidates,): the share of a full measurement that a look gives
    stakes: Doubles  # (pool,): the errors that each unit of variance stands for


def most_telling(
    questions: Sequence[Question], own: Doubles, looked_at: Mask, limit: int
) -> list[tuple[int, float]]:
    """Candidates in order, each with the errors that a look is expected to mend after the looks before it.

    `own` is that worth for the candidate's own mark. Those `looked_at` only lessen the worth of their like.
    """
    links = [question.links.copy() for question in questions]

    def look(at: int) -> None:
        for question, left in zip(questions, links, strict=True):
            left -= np.outer(left[:, at] / (max(left[at, at], 0) + np.float32(question.noise)), left[at])

    for at in np.flatnonzero(looked_at).tolist():
        look(at)
    chosen, done = [], looked_at.copy()
    for _ in range(min(limit, int((~done).sum()))):
        worth = own.copy()
        for question, left in zip(questions, links, strict=True):
            variance = np.maximum(left.diagonal(), 0) + question.noise
            worth += question.yields * (np.square(left) @ question.stakes.astype(np.float32)) / variance
        best = int(np.argmax(np.where(done, -1, worth)))
        chosen.append((best, float(worth[best])))
        done[best] = True
        look(best)
    return chosen
