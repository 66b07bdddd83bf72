"""Propagating a person's T-ends to beats of similar shape and heart rate.

A proposed T-end has two errors. It jitters from beat to beat, which smoothing over similar neighbours
reduces. It also has a bias that is much the same in all beats of one shape, which the person's T-ends
measure.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from inference import ranges
from inference.assist.features import (
    BeatFeatures,
    Mask,
    ReadingFeatures,
    Rows,
    StartingLabels,
    is_guess,
    row_batches,
)
from inference.assist.gaussian_process import Doubles, GaussianProcess, Points
from inference.assist.shapes import OnProgress, ignore_progress, spread, squared_distances
from inference.labels.rules import T_FIELDS, cut_overruns
from inference.labels.schema import NOWHERE, Labels, Origin, Rhythm
from inference.signal.chunks import Floats

MAX_TRAINING_BEATS = 200
# Beats are similar within REACH. With RATE_WEIGHT, an RR interval 1.5 times as long is a distance of 2.
REACH, RATE_WEIGHT = 4.0, 5.0
# An unmeasurable T-end propagates only to beats within this distance.
UNMEASURABLE_REACH = 1.5
NEIGHBOURS = 12
# The share of its deviation from its neighbours that a proposed T-end keeps, and the cap on that deviation.
OWN_SHARE, MAX_DEVIATION_S = 0.5, 0.02
#: Standard deviations in seconds: of the error common to a shape, of its parts that vary with finer shape
#: and rate and with time, and of a person's mark.
SHAPE_S, FINE_S, DRIFT_S, MARK_S = 0.04, 0.008, 0.005, 0.011
WEIGHTS = (SHAPE_S**2, FINE_S**2, DRIFT_S**2)
# A confidence is the probability of lying within this time of a cardiologist's T-end.
TOLERANCE_S = 0.03


class TEndLearner:
    """Learns T-ends from a person's marks. QT here is the time from R to T-end, in seconds."""

    def __init__(self, reading: ReadingFeatures, like: int | None = None) -> None:
        self.reading, self.like, beats = reading, like, reading.beats
        self.guesses = is_guess(beats["t_origin"], beats["t_confidence"])
        own = ~self.guesses & (beats["t_origin"] != Origin.NONE)
        # A T wave that the next beat cuts off says nothing of the T waves of its shape.
        own &= (beats["t_end"] != NOWHERE) | (beats["t_origin"] != Origin.IMPORTED)
        self.training_rows = training_rows(own, beats["t_origin"] == Origin.EDITED, like)
        self.features = reading.features(self.training_rows)
        self.measured = beats["t_end"][self.training_rows] != NOWHERE

        rows = self.training_rows[self.measured]
        features = reading.features(rows)
        self._qt = (beats["t_end"][rows] - reading.began(rows)["sample"]) / reading.fs
        self._measured_features = features
        known, errors = points_of(features), self._qt - self._prior_qt(rows, features)
        self.process = robust_process(WEIGHTS, known, errors, MARK_S)

    def proposed(self, changeable: Mask, progress: OnProgress = ignore_progress) -> Labels:
        """Return the labels with the model's T-ends placed again, on beats similar to a labelled one."""
        reading, beats = self.reading, self.reading.beats.copy()
        changed = np.zeros(len(beats), dtype=bool)
        wanted = np.flatnonzero(changeable & self.guesses & bool(len(self.training_rows)))
        for rows in row_batches(wanted, progress):
            features = reading.features(rows)
            squares = squared_distances(_similarity_features(features), _similarity_features(self.features))
            squares[_conduction(reading, rows)[:, None] != _conduction(reading, self.training_rows)] = np.inf
            squares[squares > np.where(self.measured, REACH, UNMEASURABLE_REACH) ** 2] = np.inf
            reached = np.isfinite(
                squares if self.like is None else squares[:, self.training_rows == self.like]
            ).any(1)
            # If some similar beats were measurable and others not, the nearer and more numerous win.
            votes = np.exp(-squares / 2) @ np.where(self.measured, 1, -1)

            qt, confidence = self.estimate(rows, features)
            t_ends = reading.began(rows)["sample"] + np.rint(np.nan_to_num(qt) * reading.fs).astype(np.int64)
            t_ends[(votes < 0) | ~self._readable(reading.samples[rows], t_ends)] = NOWHERE
            beats["t_end"][rows[reached]] = t_ends[reached]
            beats["t_confidence"][rows[reached]] = np.where(votes < 0, 0.5, confidence)[reached]
            changed[rows[reached]] = True

        beats["t_end"][changed] = cut_overruns(beats)["t_end"][changed]
        # A T-end that has not moved keeps its origin and confidence.
        same = beats["t_end"] == reading.beats["t_end"]
        for name in T_FIELDS:
            beats[name][same] = reading.beats[name][same]
        beats["t_origin"][~same], beats["waves_seen"][~same] = Origin.BULK, False
        return replace(reading.labels, beats=cut_overruns(beats))

    def estimate(self, rows: Rows, features: BeatFeatures) -> tuple[Doubles, Doubles]:
        """Return each beat's QT in seconds, and its confidence."""
        from scipy.special import erf

        error, variance = self.process.at(points_of(features))
        return self._prior_qt(rows, features) + error, erf(
            TOLERANCE_S / np.sqrt(2 * (variance + 2 * MARK_S**2))
        )

    def _prior_qt(self, rows: Rows, features: BeatFeatures) -> Doubles:
        """Return the smoothed proposed QT, or else the nearest measured beat's, scaled by Fridericia."""
        anchors = self.reading.anchors[rows]
        qt = np.full(len(rows), np.nan)
        qt[anchors >= 0] = self.reading.start.shared(smoothed_qt)[anchors[anchors >= 0]]
        if len(self._qt) and (none := np.isnan(qt)).any():
            known = self._measured_features
            nearest = squared_distances(
                _similarity_features(features)[none], _similarity_features(known)
            ).argmin(axis=1)
            qt[none] = self._qt[nearest] * np.exp((_rate(features)[none] - _rate(known)[nearest]) / 3)
        return qt

    @cached_property
    def _unreadable_edges(self) -> Rows:
        start, noise = self.reading.start, self.reading.labels.ranges_of(Rhythm.UNREADABLE)
        return np.ravel(ranges.union([*noise, *start.gaps, (len(start.leads[0]), 2**62)]))

    def _readable(self, samples: Rows, t_ends: Rows) -> Mask:
        edges = self._unreadable_edges
        at_r, at_end = (np.searchsorted(edges, part, side="right") for part in (samples, t_ends))
        return (at_r == at_end) & (at_r % 2 == 0)


def training_rows(own: Mask, edited: Mask, like: int | None) -> Rows:
    """Choose a limited number of a person's marks, first those that they edited, and always `like`."""
    first = spread(np.flatnonzero(own & edited), MAX_TRAINING_BEATS)
    others = spread(np.flatnonzero(own & ~edited), max(1, MAX_TRAINING_BEATS - len(first)))
    return np.unique(np.concatenate([first, others, [] if like is None else [like]])).astype(np.intp)


def robust_process(
    weights: Sequence[float], known: Points, errors: Doubles, mark_s: float
) -> GaussianProcess:
    """Fit to marks with Student's t noise, so that one misplaced mark among several counts for little."""
    noise = np.full(len(errors), mark_s**2)
    for _ in range(4):
        process = GaussianProcess.measured(weights, known, errors, noise)
        noise = (4 * mark_s**2 + np.square(errors - process.at(known)[0])) / 5
    return process


def points_of(features: BeatFeatures) -> Points:
    points = _similarity_features(features)
    return [points / 12, points / 2, np.column_stack([points / 6, features.seconds / 30])]


def _conduction(reading: ReadingFeatures, rows: Rows) -> Rows:
    """N and A beats take one path through the ventricles, and share their T wave. V and Q beats do not."""
    return (reading.classes[rows] == "V") + 2 * (reading.classes[rows] == "Q")


def _rate(features: BeatFeatures) -> Floats:
    """Return the log RR interval that QT follows: mostly the recent mean, and partly the last interval."""
    return features.usual_rr + 0.3 * features.earliness


def _similarity_features(features: BeatFeatures) -> Floats:
    return np.column_stack([0.7 * features.qrs, 0.7 * features.t, RATE_WEIGHT * _rate(features)])


def smoothed_qt(start: StartingLabels) -> Doubles:
    """Return each beat's starting QT, smoothed towards the median of similar neighbours, or NaN if none has
    one.
    """
    beats, steps = start.labels.beats, np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
    own = np.where(beats["t_end"] == NOWHERE, np.nan, (beats["t_end"] - start.samples) / start.fs)
    smoothed = np.empty(len(beats))
    for rows in row_batches(np.arange(len(beats)), start.progress):
        around = np.arange(rows[0] - NEIGHBOURS, rows[-1] + NEIGHBOURS + 1)
        inside = around.clip(0, len(beats) - 1)
        features = start.features(inside)
        points, factor = _similarity_features(features), np.exp(_rate(features) / 3)
        corrected = np.where(around == inside, own[inside] / factor, np.nan)
        centre = slice(NEIGHBOURS, NEIGHBOURS + len(rows))
        near = np.empty((len(rows), len(steps)))
        for column in range(len(steps)):
            other = slice(column, column + len(rows))
            apart = points[other] - points[centre]
            near[:, column] = np.where(np.einsum("ik,ik->i", apart, apart) < 2.5**2, corrected[other], np.nan)
        near.sort(axis=1)
        count, each = np.isfinite(near).sum(axis=1), np.arange(len(rows))
        median = (near[each, (count - 1) // 2] + near[each, count // 2]) / 2 * factor[centre]
        smoothed[rows] = median + OWN_SHARE * np.clip(
            np.nan_to_num(own[rows] - median), -MAX_DEVIATION_S, MAX_DEVIATION_S
        )
    return smoothed
