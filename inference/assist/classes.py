"""Learning a recording's beat classes from the beats that a person has labelled.

Three binary questions are asked of a beat in turn: is it a Q, a V, an A? Each has a score, which is positive
for yes. The proposal and its confidence give the prior score. A model makes the same mistakes on similar
beats, so its errors on the person's beats are spread to the other beats by a Gaussian process.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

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
from inference.assist.gaussian_process import Doubles, GaussianProcess, Points, covariance
from inference.assist.shapes import OnProgress, ignore_progress, spread, squared_distances
from inference.assist.similarity import KERNELS, points_of, prior_scores
from inference.labels.schema import BEAT_CLASS, Beats, Labels, Origin, Rhythm, beat_classes

QUESTIONS = ("Q", "V", "A")
CLASSES = np.array([*QUESTIONS, "N"])

MAX_SINGLE, MAX_IN_BULK = 160, 80
# The extra noise on a label from a bulk edit, which may include an outlier that nobody looked at.
BULK_NOISE = 0.5
# A beat's class changes only to one whose probability is higher by this much.
CHANGE_MARGIN = 0.02
# A subtype spreads to beats within this distance of a beat that has it.
SUBTYPE_REACH = 2.5
# The subtypes that shape alone identifies. The others also need timing and the P wave.
SHAPE_SUBTYPES = list("LRBaF/f")
# "Beats like this one" share at least this much of its score's variance.
MIN_SHARED_VARIANCE = 0.2
# The maximum A score in AF, so that such a beat may be flagged as doubtful but is never proposed as A.
AF_CAP = -0.5


@dataclass(frozen=True)
class Estimate:
    """For some beats and each question: their feature points, their scores, and the standard deviations."""

    features: BeatFeatures
    points: dict[str, Points]
    scores: dict[str, Doubles]
    widths: dict[str, Doubles]

    @cached_property
    def yes(self) -> dict[str, Doubles]:
        from scipy.special import ndtr

        return {name: ndtr(self.scores[name] / self.widths[name]) for name in self.scores}

    @cached_property
    def probabilities(self) -> Doubles:
        """The probability of each class, with shape (beats, CLASSES)."""
        left, columns = np.ones(len(self.features.rr)), []
        for name in QUESTIONS:
            columns.append(left * self.yes.get(name, 0))
            left = left - columns[-1]
        return np.column_stack([*columns, left])

    def probability_of(self, classes: NDArray[np.str_]) -> Doubles:
        return (self.probabilities * (classes[:, None] == CLASSES)).sum(axis=1)


class ClassLearner:
    def __init__(self, reading: ReadingFeatures, ignored: Sequence[int] = ()) -> None:
        """Learn from the person's labels, except those in the `ignored` rows."""
        self.reading = reading
        self.guesses = is_guess(reading.beats["origin"], reading.beats["confidence"])
        self.training_rows = np.setdiff1d(self._training_rows(), np.array(ignored, np.intp))
        classes = reading.classes[self.training_rows]
        self.features, began = reading.features(self.training_rows), reading.began(self.training_rows)
        in_af = reading.in_af[self.training_rows]
        first = prior_scores(reading.start, self.features, began, in_af)
        in_bulk = reading.beats["origin"][self.training_rows] == Origin.BULK

        self.processes: dict[str, GaussianProcess] = {}
        answers = np.ones(len(classes), dtype=bool)
        for name in QUESTIONS:
            if name != "Q" or "Q" in classes or reading.start.shared(has_q_beats):
                kernel, yes = KERNELS[name], classes == name
                known = [part[answers] for part in points_of(name, self.features, first[name], in_af)]
                bounds = np.where(yes, kernel.margin, -kernel.margin) - first[name]
                noise = kernel.noise + BULK_NOISE * in_bulk
                self.processes[name] = GaussianProcess.bounded(
                    kernel.weights, known, bounds[answers], yes[answers], noise[answers]
                )
            answers &= classes != name

    def estimate(self, rows: Rows) -> Estimate:
        features, in_af = self.reading.features(rows), self.reading.in_af[rows]
        first = prior_scores(self.reading.start, features, self.reading.began(rows), in_af)
        points, scores, widths = {}, {}, {}
        for name, process in self.processes.items():
            points[name] = points_of(name, features, first[name], in_af)
            departure, variance = process.at(points[name])
            scores[name], widths[name] = first[name] + departure, np.sqrt(variance + KERNELS[name].noise)
        scores["A"] = np.minimum(scores["A"], np.where(self._no_a[rows], AF_CAP, np.inf))
        return Estimate(features, points, scores, widths)

    def proposed(
        self, changeable: Mask, like: int | None = None, progress: OnProgress = ignore_progress
    ) -> Labels:
        """Return the labels with the model's marks proposed again.

        If `like` is a row, only beats similar to that beat change, and only to its class.
        """
        beats = self.reading.beats.copy()
        model = None if like is None else self.estimate(np.array([like]))
        for rows in row_batches(np.flatnonzero(changeable & self.guesses), progress):
            estimate, began = self.estimate(rows), self.reading.began(rows)
            classes = self._classes(estimate, beat_classes(began))
            symbols = self._symbols(estimate.features, classes, began)
            changes = symbols != beats["symbol"][rows]
            if model:
                changes &= classes == self.reading.classes[like]
                changes &= self._alike(estimate, model, self.reading.classes[rows], classes)
            # A guess that returns to the proposed symbol becomes the proposal's mark again.
            back = (symbols == began["symbol"]) & (began["origin"] == Origin.PROPOSED)
            marks = {
                "symbol": symbols,
                "origin": np.where(back, Origin.PROPOSED, Origin.BULK),
                "confidence": np.where(back, began["confidence"], estimate.probability_of(classes)),
                "seen": np.zeros(len(rows), dtype=bool),
            }
            for column, values in marks.items():
                beats[column][rows[changes]] = values[changes]
        return replace(self.reading.labels, beats=beats)

    def _training_rows(self) -> Rows:
        """Choose the training rows among edited and imported marks, sampling each kind of change if they are
        many.
        """
        reading = self.reading
        single = reading.beats["origin"] == Origin.EDITED
        chosen = [np.empty(0, dtype=np.intp)]
        for mask, most in ((single, MAX_SINGLE), (~single & ~self.guesses, MAX_IN_BULK)):
            rows = np.flatnonzero(mask)
            columns = (reading.beats[rows], reading.began(rows))
            now, began = (np.ascontiguousarray(part["symbol"]).view(np.uint32) for part in columns)
            kinds = now * 256 + began
            shares = sorted((rows[kinds == kind] for kind in np.unique(kinds)), key=len)
            for index, share in enumerate(shares):
                chosen.append(spread(share, max(1, most // (len(shares) - index))))
                most -= len(chosen[-1])
        return np.sort(np.concatenate(chosen))

    @cached_property
    def _no_a(self) -> Mask:
        """Which beats cannot be A: those in AF, unless it is only proposed and the person labelled an A in
        it.
        """
        reading = self.reading
        own = reading.samples[(reading.classes == "A") & (reading.beats["origin"] == Origin.EDITED)]
        if not len(own):
            return reading.in_af
        spans = [span for span in reading.labels.spans if span.rhythm == Rhythm.AF]
        episodes = ranges.union((span.start, span.stop) for span in spans if span.origin == Origin.PROPOSED)
        holds_own = np.diff(np.searchsorted(own, np.reshape(episodes, (-1, 2))))[:, 0] > 0
        denied = compress(episodes, holds_own)
        return reading.in_af & ~ranges.contains(denied, reading.samples)

    def _classes(self, estimate: Estimate, began: NDArray[np.str_]) -> NDArray[np.str_]:
        return CLASSES[
            np.argmax(estimate.probabilities + CHANGE_MARGIN * (began[:, None] == CLASSES), axis=1)
        ]

    def _symbols(self, features: BeatFeatures, classes: NDArray[np.str_], began: Beats) -> NDArray[np.str_]:
        """Within its class, a beat takes the subtype of the nearest labelled one, if that is near."""
        symbols = np.where(classes == beat_classes(began), began["symbol"], classes)
        training_symbols = self.reading.beats["symbol"][self.training_rows]
        # A beat can become a Q only by being like the person's Q beats. If those are all paced, so is it.
        if {symbol for symbol in training_symbols.tolist() if BEAT_CLASS[symbol] == "Q"} == {"/"}:
            symbols[(classes == "Q") & (beat_classes(began) != "Q")] = "/"
        for name in np.unique(classes):
            own, theirs = (
                classes == name,
                np.array([BEAT_CLASS[symbol] == name for symbol in training_symbols], bool),
            )
            if not theirs.any() or (np.concatenate([training_symbols[theirs], symbols[own]]) == name).all():
                continue
            squares = squared_distances(features.shape[own], self.features.shape[theirs])
            if not np.isin(training_symbols[theirs], [name, *SHAPE_SUBTYPES]).all():
                squares += squared_distances(_atrial(features)[own], _atrial(self.features)[theirs])
            near = squares.min(axis=1) < SUBTYPE_REACH**2
            symbols[np.flatnonzero(own)[near]] = training_symbols[theirs][squares.argmin(axis=1)[near]]
        return symbols

    def _alike(
        self, estimate: Estimate, model: Estimate, old: NDArray[np.str_], new: NDArray[np.str_]
    ) -> Mask:
        """Whether each beat resembles the example in the features that separate its old and new class."""
        alike = (old == new) & (
            squared_distances(estimate.features.shape, model.features.shape)[:, 0] < SUBTYPE_REACH**2
        )
        undecided = old != new
        for name, process in self.processes.items():
            decides = undecided & ((old == name) | (new == name))
            alike |= decides & (
                covariance(process.weights, estimate.points[name], model.points[name])[:, 0]
                > MIN_SHARED_VARIANCE
            )
            undecided &= ~decides
        return alike


def has_q_beats(start: StartingLabels) -> bool:
    return "Q" in start.classes


def _atrial(features: BeatFeatures) -> NDArray[np.float32]:
    return np.column_stack([2 * features.p, 20 * features.earliness, 10 * features.rr])
