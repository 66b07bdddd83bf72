"""Carrying a person's T-ends to beats of like shape and heart rate.

A proposed T-end is wrong in two ways. It jitters from beat to beat, which its like neighbours steady. And
it is off by much the same in all beats of a shape, which is what the person's T-ends measure.
"""

from dataclasses import replace

import numpy as np

from inference import ranges
from inference.assist.features import Looks, Mask, Rows, Start, Traits, is_guess, pieces
from inference.assist.gaussian_process import Doubles, Points, Process
from inference.assist.shapes import spread, squared_distances
from inference.labels.rules import T_FIELDS, cut_overruns
from inference.labels.schema import NOWHERE, Labels, Origin, Rhythm
from inference.signal.chunks import Floats

MAX_TEACHERS = 200
#: Beats are similar within this distance, of which `RATE_WEIGHT` makes a half again as long an interval 2.
REACH, RATE_WEIGHT = 4.0, 5.0
#: That a T-end cannot be measured carries only to beats this near.
UNMEASURABLE_REACH = 1.5
NEIGHBOURS = 12
#: How much of its own departure from its neighbours a proposed T-end keeps, and the most that counts.
OWN_SHARE, OWN_MOST_S = 0.5, 0.02
#: Standard deviations in seconds: of the error common to a shape, of its parts that vary with finer shape
#: and rate and with time, and of a person's mark.
SHAPE_S, FINE_S, DRIFT_S, MARK_S = 0.04, 0.008, 0.005, 0.011
WEIGHTS = (SHAPE_S**2, FINE_S**2, DRIFT_S**2)
#: A confidence is the chance of lying within this of a cardiologist's T-end.
TOLERANCE_S = 0.03


class TEndLearner:
    """QT here is the time from R to T-end, in seconds."""

    def __init__(self, traits: Traits, like: int | None = None) -> None:
        self.traits, self.like, beats = traits, like, traits.beats
        self.guesses = is_guess(beats["t_origin"], beats["t_confidence"])
        own = ~self.guesses & (beats["t_origin"] != Origin.NONE)
        # A T wave that the next beat cuts off says nothing of the T waves of its shape.
        own &= (beats["t_end"] != NOWHERE) | (beats["t_origin"] != Origin.IMPORTED)
        edited = beats["t_origin"] == Origin.EDITED
        teachers = spread(np.flatnonzero(own & edited), MAX_TEACHERS)
        others = spread(np.flatnonzero(own & ~edited), max(1, MAX_TEACHERS - len(teachers)))
        self.teachers = np.unique(np.concatenate([teachers, others, [] if like is None else [like]])).astype(
            np.intp
        )
        self.looks = traits.looks(self.teachers)
        self.measured = beats["t_end"][self.teachers] != NOWHERE

        rows = self.teachers[self.measured]
        looks = traits.looks(rows)
        self._qt = (beats["t_end"][rows] - traits.began(rows)["sample"]) / traits.fs
        self._measured_looks = looks
        known, errors = points_of(looks), self._qt - self._first_qt(rows, looks)
        noise = np.full(len(rows), MARK_S**2)
        for _ in range(4):
            # Student's t, by reweighting: one slip of the hand among several marks counts for little.
            self.process = Process.measured(WEIGHTS, known, errors, noise)
            noise = (4 * MARK_S**2 + np.square(errors - self.process.at(known)[0])) / 5

    def proposed(self, changeable: Mask) -> Labels:
        """The labels with a model's T-ends placed again, on beats similar to one that has a person's."""
        traits, beats = self.traits, self.traits.beats.copy()
        changed = np.zeros(len(beats), dtype=bool)
        for rows in pieces(np.flatnonzero(changeable & self.guesses)) if len(self.teachers) else ():
            looks = traits.looks(rows)
            squares = squared_distances(_likeness(looks), _likeness(self.looks))
            squares[_conduction(traits, rows)[:, None] != _conduction(traits, self.teachers)] = np.inf
            squares[squares > np.where(self.measured, REACH, UNMEASURABLE_REACH) ** 2] = np.inf
            reached = np.isfinite(
                squares if self.like is None else squares[:, self.teachers == self.like]
            ).any(1)
            # Where some like beats were measured and others could not be, the nearer and more numerous win.
            votes = np.exp(-squares / 2) @ np.where(self.measured, 1, -1)

            qt, confidence = self.estimate(rows, looks)
            t_ends = traits.began(rows)["sample"] + np.rint(np.nan_to_num(qt) * traits.fs).astype(np.int64)
            t_ends[(votes < 0) | ~self._readable(traits.samples[rows], t_ends)] = NOWHERE
            beats["t_end"][rows[reached]] = t_ends[reached]
            beats["t_confidence"][rows[reached]] = np.where(votes < 0, 0.5, confidence)[reached]
            changed[rows[reached]] = True

        beats["t_end"][changed] = cut_overruns(beats)["t_end"][changed]
        # A T-end that stays where it was stays the mark that it was.
        same = beats["t_end"] == traits.beats["t_end"]
        for name in T_FIELDS:
            beats[name][same] = traits.beats[name][same]
        beats["t_origin"][~same], beats["waves_seen"][~same] = Origin.BULK, False
        return replace(traits.labels, beats=cut_overruns(beats))

    def estimate(self, rows: Rows, looks: Looks) -> tuple[Doubles, Doubles]:
        """Each beat's QT, and the confidence of it."""
        from scipy.special import erf

        error, variance = self.process.at(points_of(looks))
        return self._first_qt(rows, looks) + error, erf(TOLERANCE_S / np.sqrt(2 * (variance + 2 * MARK_S**2)))

    def _first_qt(self, rows: Rows, looks: Looks) -> Doubles:
        """The steadied proposal. A beat with none takes the nearest measured one's, by Fridericia."""
        anchors = self.traits.anchors[rows]
        qt = np.full(len(rows), np.nan)
        qt[anchors >= 0] = self.traits.start.shared(_steadied)[anchors[anchors >= 0]]
        if len(self._qt) and (none := np.isnan(qt)).any():
            known = self._measured_looks
            nearest = squared_distances(_likeness(looks)[none], _likeness(known)).argmin(axis=1)
            qt[none] = self._qt[nearest] * np.exp((_rate(looks)[none] - _rate(known)[nearest]) / 3)
        return qt

    def _readable(self, samples: Rows, t_ends: Rows) -> Mask:
        start, noise = self.traits.start, self.traits.labels.ranges_of(Rhythm.UNREADABLE)
        edges = np.ravel(ranges.union([*noise, *start.gaps, (len(start.leads[0]), 2**62)]))
        at_r, at_end = (np.searchsorted(edges, part, side="right") for part in (samples, t_ends))
        return (at_r == at_end) & (at_r % 2 == 0)


def points_of(looks: Looks) -> Points:
    likeness = _likeness(looks)
    return [likeness / 12, likeness / 2, np.column_stack([likeness / 6, looks.seconds / 30])]


def _conduction(traits: Traits, rows: Rows) -> Rows:
    """N and A beats take one path through the ventricles, and share their T wave. V and Q beats do not."""
    return (traits.classes[rows] == "V") + 2 * (traits.classes[rows] == "Q")


def _rate(looks: Looks) -> Floats:
    """The interval that QT follows: mostly the recent ones, and in part the last."""
    return looks.usual_rr + 0.3 * looks.earliness


def _likeness(looks: Looks) -> Floats:
    return np.column_stack([0.7 * looks.qrs, 0.7 * looks.t, RATE_WEIGHT * _rate(looks)])


def _steadied(start: Start) -> Doubles:
    """Each beat's QT at the start, drawn to the median of the like beats around it. NaN if none has one."""
    beats, steps = start.labels.beats, np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
    own = np.where(beats["t_end"] == NOWHERE, np.nan, (beats["t_end"] - start.samples) / start.fs)
    steadied = np.empty(len(beats))
    for rows in pieces(np.arange(len(beats))):
        around = np.arange(rows[0] - NEIGHBOURS, rows[-1] + NEIGHBOURS + 1)
        inside = around.clip(0, len(beats) - 1)
        looks = start.looks(inside)
        likeness, factor = _likeness(looks), np.exp(_rate(looks) / 3)
        corrected = np.where(around == inside, own[inside] / factor, np.nan)
        middle = slice(NEIGHBOURS, NEIGHBOURS + len(rows))
        near = np.empty((len(rows), len(steps)))
        for column in range(len(steps)):
            other = slice(column, column + len(rows))
            apart = likeness[other] - likeness[middle]
            near[:, column] = np.where(np.einsum("ik,ik->i", apart, apart) < 2.5**2, corrected[other], np.nan)
        near.sort(axis=1)
        count, each = np.isfinite(near).sum(axis=1), np.arange(len(rows))
        median = (near[each, (count - 1) // 2] + near[each, count // 2]) / 2 * factor[middle]
        steadied[rows] = median + OWN_SHARE * np.clip(
            np.nan_to_num(own[rows] - median), -OWN_MOST_S, OWN_MOST_S
        )
    return steadied
