"""Carrying a person's P onsets, P ends or QRS ends to beats of similar shape.

A beat keeps its own proposal, moved by the error that the person found in beats like it. A PR interval that
changes from beat to beat, as in Wenckebach block, therefore goes on changing.
"""

from dataclasses import replace

import numpy as np

from inference import ranges
from inference.assist.features import BeatFeatures, Mask, ReadingFeatures, Rows, row_batches
from inference.assist.gaussian_process import Doubles, Points
from inference.assist.shapes import OnProgress, ignore_progress, squared_distances
from inference.assist.t_ends import REACH, UNMEASURABLE_REACH, robust_process, training_rows
from inference.labels.optional_marks import ABSENT, MAX_FROM_R, OPTIONAL_MARKS, OptionalMark, measure_from
from inference.labels.rules import cut_overruns
from inference.labels.schema import Beats, Labels, Origin, Rhythm
from inference.signal.chunks import Floats

#: Standard deviations in seconds: of the error common to a shape, of its part that varies with finer shape,
#: and of a person's mark.
SHAPE_S, FINE_S, MARK_S = 0.025, 0.004, 0.011
#: This share of a proposal's distance from the median of its neighbours, up to a limit, is taken as jitter.
NEIGHBOURS, JITTER_SHARE, MAX_JITTER_S = 6, 0.6, 0.02
#: With this weight, a beat that is 30% early has another P wave than those on time.
EARLINESS_WEIGHT = 12.0


def is_own(beats: Beats, mark: OptionalMark) -> Mask:
    """Which beats have this mark from a person or a file. One in bulk was carried, and so is a guess."""
    return np.isin(beats[mark.origin], [Origin.EDITED, Origin.IMPORTED])


class MarkLearner:
    """Learns one optional mark from a person's. Distances here are from the R that a beat started with."""

    def __init__(self, reading: ReadingFeatures, mark: OptionalMark, like: int | None = None) -> None:
        self.reading, self.mark, self.like = reading, mark, like
        self.rows = training_rows(
            is_own(reading.beats, mark), reading.beats[mark.origin] == Origin.EDITED, like
        )
        self.points = self._points(reading.features(self.rows))
        own = reading.beats[self.rows]
        measure_from(own, reading.began(self.rows)["sample"])
        self.seconds = np.where(own[mark.from_r] == ABSENT, np.nan, own[mark.from_r] / reading.fs)
        self.measured = np.isfinite(self.seconds)
        self.proposed_s = self._smoothed_proposal()
        errors = self.seconds - self.proposed_s[self.rows]
        self.corrects = np.isfinite(errors)
        known = _kernel_points(self.points[self.corrects])
        self.process = robust_process((SHAPE_S**2, FINE_S**2), known, errors[self.corrects], MARK_S)

    def proposed(self, changeable: Mask, progress: OnProgress = ignore_progress) -> Labels:
        """Return the labels with the mark placed again, on the beats like a labelled one."""
        reading, mark, beats = self.reading, self.mark, self.reading.beats.copy()
        rhythms = (Rhythm.UNREADABLE, Rhythm.AF) if mark.side < 0 else (Rhythm.UNREADABLE,)
        hidden = ranges.union(part for rhythm in rhythms for part in reading.labels.ranges_of(rhythm))
        wanted = changeable & ~is_own(reading.beats, mark) & bool(len(self.rows))
        for rows in row_batches(np.flatnonzero(wanted), progress):
            points = self._points(reading.features(rows))
            squares = squared_distances(points, self.points)
            squares[self._kinds(rows)[:, None] != self._kinds(self.rows)] = np.inf
            squares[squares > np.where(self.measured, REACH, UNMEASURABLE_REACH) ** 2] = np.inf
            reached = np.isfinite(squares if self.like is None else squares[:, self.rows == self.like]).any(1)
            # If some similar beats have the mark and others not, the nearer and more numerous win.
            is_absent = np.exp(-squares / 2) @ np.where(self.measured, 1, -1) < 0
            seconds = self._estimate(rows, points, squares)
            moved = reading.began(rows)["sample"] - reading.samples[rows]
            from_r = (np.rint(np.nan_to_num(seconds) * reading.fs) + moved).clip(-MAX_FROM_R, MAX_FROM_R)
            is_placed = np.isfinite(seconds) & ~ranges.contains(hidden, reading.samples[rows])
            reached &= is_absent | is_placed
            beats[mark.from_r][rows[reached]] = np.where(is_absent, ABSENT, from_r)[reached]
            beats[mark.origin][rows[reached]] = Origin.BULK

        # A mark that would break a rule, or displace another mark, stays as it was.
        settled = cut_overruns(beats)
        misfit = np.any([settled[each.from_r] != beats[each.from_r] for each in OPTIONAL_MARKS], axis=0)
        same = (beats[mark.from_r] == reading.beats[mark.from_r]) & mark.is_labelled(reading.beats)
        changed = ~misfit & ~same & (beats[mark.origin] == Origin.BULK)
        settled[mark.seen] = False
        settled[~changed] = reading.beats[~changed]
        return replace(reading.labels, beats=settled)

    def _estimate(self, rows: Rows, points: Floats, squares: Floats) -> Doubles:
        """Correct each beat's own proposal. One that has none takes the mark of a beat very like it."""
        corrected = self.proposed_s[rows] + self.process.at(_kernel_points(points))[0]
        corrected[~np.isfinite(squares[:, self.corrects]).any(axis=1)] = np.nan
        near = np.where(self.measured & (squares < UNMEASURABLE_REACH**2), squares, np.inf)
        copied = np.where(np.isfinite(near).any(axis=1), self.seconds[near.argmin(axis=1)], np.nan)
        return np.where(np.isnan(corrected), copied, corrected)

    def _smoothed_proposal(self) -> Doubles:
        """Return each beat's proposed mark in seconds or NaN, with less jitter from beat to beat."""
        from scipy.ndimage import median_filter

        reading = self.reading
        from_r = np.append(reading.start.labels.beats[self.mark.from_r], ABSENT)[reading.anchors]
        seconds = np.where(from_r == ABSENT, np.nan, from_r / reading.fs)
        kinds = self._kinds(np.arange(len(seconds)))
        for kind in np.unique(kinds):
            rows = np.flatnonzero((kinds == kind) & (from_r != ABSENT))
            deviation = seconds[rows] - median_filter(seconds[rows], 2 * NEIGHBOURS + 1, mode="reflect")
            seconds[rows] -= JITTER_SHARE * deviation.clip(-MAX_JITTER_S, MAX_JITTER_S)
        return seconds

    def _kinds(self, rows: Rows) -> Rows:
        """N and A beats share their QRS, but not their P wave. No P wave is carried into or out of AF."""
        classes = self.reading.classes[rows]
        kinds = (classes == "V") + 2 * (classes == "Q")
        return kinds if self.mark.side > 0 else kinds + 4 * (classes == "A") + 8 * self.reading.in_af[rows]

    def _points(self, features: BeatFeatures) -> Floats:
        if self.mark.side > 0:
            return features.qrs
        return np.column_stack([0.7 * features.p, 0.5 * features.qrs, EARLINESS_WEIGHT * features.earliness])


def _kernel_points(points: Floats) -> Points:
    return [points / np.float32(12), points / np.float32(2)]
