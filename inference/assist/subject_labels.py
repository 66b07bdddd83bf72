"""Carrying what was approved in a subject's recordings to the proposal for another of theirs.

Most of a model's errors are one patient's, repeated. The model labels the approved signal again, and its
errors there are spread to beats of similar shape and timing. A beat like none of them keeps its proposal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from inference import ranges
from inference.assist import shapes, t_ends
from inference.assist.features import BeatFeatures, Mask, Timing, row_batches
from inference.assist.gaussian_process import Doubles, GaussianProcess, Points, covariance
from inference.assist.shapes import Scale, representatives, spread, squared_distances
from inference.assist.similarity import KERNELS, points_of
from inference.examples import evidence
from inference.labels.rules import cut_overruns, match
from inference.labels.schema import NOWHERE, Beats, Labels, Rhythm, beat_classes, is_paced
from inference.ranges import Ranges
from inference.signal.chunks import Chunk, Floats
from inference.signal.interface import Signal

#: A paced beat is the only Q that a proposal has.
SYMBOLS = np.array(["N", "A", "V", "/"])
#: The beats that are learned from: those that the model did worst on, and a sample of the others.
HARDEST, SAMPLED, MAX_T_ENDS = 350, 150, 200
#: The prior variance of the model's error, in log odds, as a multiple of the kernels of `similarity`.
VARIANCE = 4
# The share of the model's own log odds that is kept, since it is too sure of a patient that it gets wrong.
# It falls from the first to the second as the checked beats grow between these numbers.
TRUST, CHECKED_BEATS = (0.6, 0.3), (150, 700)
NEWTON_STEPS = 8
#: A T-end moves only if it is expected to be at least this far off.
MIN_SHIFT_S = 0.004


@dataclass(frozen=True)
class Excerpt:
    """Some approved signal of an earlier recording, with the current models' own proposal for it."""

    leads: Sequence[Signal]
    fs: float
    gaps: Ranges
    approved: Labels
    proposed: Labels


@dataclass(frozen=True)
class _Described:
    """Proposed beats, with their features."""

    beats: Beats
    features: BeatFeatures
    in_af: Mask

    def __getitem__(self, rows: np.ndarray) -> "_Described":
        columns = (getattr(self.features, part.name)[rows] for part in fields(BeatFeatures))
        return _Described(self.beats[rows], BeatFeatures(*columns), self.in_af[rows])

    @property
    def symbols(self) -> np.ndarray:
        return _symbols(self.beats)

    @property
    def log_odds(self) -> Doubles:
        """The log odds of each of `SYMBOLS`, from the proposed class and its confidence."""
        sure = np.clip(np.nan_to_num(self.beats["confidence"], nan=0.9), 0.4, 0.999)[:, None]
        chances = np.where(self.symbols[:, None] == SYMBOLS, sure, (1 - sure) * [0.5, 0.5, 0.5, 0.05])
        return np.log(chances / (1 - chances))

    @property
    def points(self) -> Points:
        odds = 0.3 * self.log_odds  # on the scale of the scores that the kernels expect
        return [
            *points_of("A", self.features, odds[:, 1], self.in_af),
            *points_of("V", self.features, odds[:, 2], self.in_af),
        ]


class SubjectLearner:
    """Learns the model's errors on one subject. The excerpts must all have the same leads."""

    def __init__(self, excerpts: Sequence[Excerpt]) -> None:
        waves = [
            shapes.cut(e.leads, e.fs, np.ascontiguousarray(e.proposed.beats["sample"])) for e in excerpts
        ]
        self.scale, self.lead_count = Scale.of(np.concatenate(waves)), len(excerpts[0].leads)
        parts = [
            self._described(e.proposed, e.proposed.ranges_of(Rhythm.AF), own, e.fs, e.gaps)
            for e, own in zip(excerpts, waves, strict=True)
        ]
        known = _joined(parts)
        true, weights, errors_s, t_weights = map(np.concatenate, zip(*map(_approved, excerpts), strict=True))
        self._learn_classes(known, true, evidence.with_guesses_capped(weights, np.ones(len(weights))))
        self._learn_t_ends(known, errors_s, t_weights)

    def refine(self, chunk: Chunk, changeable: Mask) -> None:
        """Correct the classes and T-ends of those of the chunk's beats that are `changeable`."""
        leads = [lead.samples for lead in (chunk, chunk.second) if lead is not None][: self.lead_count]
        beats = chunk.beats
        waves = shapes.cut(leads, chunk.fs, np.ascontiguousarray(beats["sample"]))
        labels = Labels(beats.copy(), covered=((0, len(chunk)),))
        described = self._described(labels, chunk.af, waves, chunk.fs, chunk.unreadable)
        # Time links the beats of one recording, and says nothing across two.
        described = replace(
            described, features=replace(described.features, seconds=np.full(len(beats), -1e4))
        )
        for rows in row_batches(np.flatnonzero(changeable)):
            if self.coefficients is not None:
                beats["symbol"][rows], beats["confidence"][rows] = self._classes(described[rows])
            if self.t_process:
                beats["t_end"][rows] += np.rint(self._t_shifts_s(described[rows]) * chunk.fs).astype(np.int64)
        edges = np.ravel(ranges.union([*chunk.unreadable, (len(chunk), 2**62)]))
        is_cut = np.searchsorted(edges, beats["t_end"], "right") > np.searchsorted(
            edges, beats["sample"], "right"
        )
        beats["t_end"][is_cut] = NOWHERE
        chunk.beats = cut_overruns(beats)

    def _described(self, labels: Labels, af: Ranges, waves: Floats, fs: float, gaps: Ranges) -> _Described:
        features = Timing.of(labels, fs, gaps).features(np.arange(len(waves)), self.scale.applied(waves))
        return _Described(labels.beats, features, ranges.contains(af, labels.beats["sample"]))

    def _learn_classes(self, known: _Described, true: np.ndarray, weights: Doubles) -> None:
        """Fit a kernel logistic regression for each class, as a change to the model's log odds."""
        from scipy.special import expit

        self.coefficients: Doubles | None = None
        is_wrong = (known.symbols != true) & (weights > 0)
        if not (is_wrong & (weights >= evidence.IN_A_GROUP)).any():
            return
        self.trust = float(np.interp(weights.sum(), CHECKED_BEATS, TRUST))
        ease = np.where(is_wrong, 0, np.nan_to_num(known.beats["confidence"])) + (
            weights < evidence.IN_A_GROUP
        )
        # If there are more errors than places, each kind of them gets its share by chance.
        ease += np.random.default_rng(0).random(len(ease)) * 1e-3
        rows, counts = representatives(np.flatnonzero(weights > 0), ease, HARDEST, SAMPLED)
        # A sampled beat weighs as much as all that it stands for, or errors would seem too common.
        known, true, weights = known[rows], true[rows], weights[rows] * counts
        self.points, self.has_a_in_af = known.points, bool((known.in_af & (true == "A")).any())
        kernel = self._kernel(self.points).astype(float)
        self.coefficients = np.zeros((len(rows), len(SYMBOLS)))
        for column, (symbol, prior) in enumerate(zip(SYMBOLS, self.trust * known.log_odds.T, strict=True)):
            change = np.zeros(len(rows))
            for _ in range(NEWTON_STEPS if symbol in true or symbol in known.symbols else 0):
                chance = expit(prior + change)
                # The floor on the curvature damps Newton's steps where the model is sure and wrong.
                root = np.sqrt(weights * (chance * (1 - chance) + 0.02))
                pull = root**2 * change + weights * ((true == symbol) - chance)
                system = np.eye(len(rows)) + root[:, None] * kernel * root
                self.coefficients[:, column] = pull - root * np.linalg.solve(system, root * (kernel @ pull))
                change = kernel @ self.coefficients[:, column]

    def _kernel(self, points: Points) -> Floats:
        return VARIANCE * covariance((*KERNELS["A"].weights, *KERNELS["V"].weights), points, self.points)

    def _classes(self, found: _Described) -> tuple[np.ndarray, Doubles]:
        """Return each beat's symbol and confidence. A beat that keeps its class never becomes surer."""
        from scipy.special import softmax

        assert self.coefficients is not None
        odds = self.trust * found.log_odds + self._kernel(found.points) @ self.coefficients
        if not self.has_a_in_af:
            odds[found.in_af, 1] = -np.inf
        chances = softmax(odds, axis=1)
        symbols, confidence = SYMBOLS[chances.argmax(axis=1)], chances.max(axis=1)
        kept = symbols == found.symbols
        # Unshrunk, the same log odds give about the proposal's own confidence.
        unshrunk = softmax(odds / self.trust, axis=1).max(axis=1)
        return symbols, np.where(
            kept, np.minimum(found.beats["confidence"], unshrunk), confidence.clip(0, 0.99)
        )

    def _learn_t_ends(self, known: _Described, errors_s: Doubles, weights: Doubles) -> None:
        rows = spread(np.flatnonzero(weights >= evidence.IN_A_GROUP), MAX_T_ENDS)
        self.t_process: GaussianProcess | None = None
        if not len(rows):
            return
        self.t_known, noise = known[rows], np.full(len(rows), t_ends.MARK_S**2)
        points = t_ends.points_of(self.t_known.features)
        for _ in range(4):  # reweighted as in `TEndLearner`, so that a slip counts for little
            self.t_process = GaussianProcess.measured(t_ends.WEIGHTS, points, errors_s[rows], noise)
            noise = (4 * t_ends.MARK_S**2 + np.square(errors_s[rows] - self.t_process.at(points)[0])) / 5

    def _t_shifts_s(self, found: _Described) -> Doubles:
        assert self.t_process
        points = t_ends.points_of(found.features)
        # The second of these terms is the similarity features at half their size.
        squares = 4 * squared_distances(points[1], self.t_process.known[1])
        same_path = (found.symbols[:, None] == self.t_known.symbols) | (
            np.isin(found.symbols, ["N", "A"])[:, None] & np.isin(self.t_known.symbols, ["N", "A"])
        )
        is_near = (same_path & (squares < t_ends.REACH**2)).any(axis=1)
        shifts_s = self.t_process.at(points)[0]
        return shifts_s * (is_near & (found.beats["t_end"] != NOWHERE) & (np.abs(shifts_s) >= MIN_SHIFT_S))


def _symbols(beats: Beats) -> np.ndarray:
    return np.where(is_paced(beats), "/", beat_classes(beats))


def _joined(parts: Sequence[_Described]) -> _Described:
    columns = (
        np.concatenate([getattr(p.features, each.name) for p in parts]) for each in fields(BeatFeatures)
    )
    beats, in_af = (np.concatenate([getattr(part, name) for part in parts]) for name in ("beats", "in_af"))
    return _Described(beats, BeatFeatures(*columns), in_af)


def _approved(excerpt: Excerpt) -> tuple[np.ndarray, Doubles, Doubles, Doubles]:
    """Return each proposed beat's approved symbol and T-end's error in seconds, each with its weight."""
    proposed, approved = excerpt.proposed.beats, excerpt.approved
    true = np.full(len(proposed), "Q")
    weights, errors_s, t_weights = np.zeros((3, len(proposed)))
    theirs, ours = match(approved.beats["sample"], proposed["sample"], excerpt.fs)
    beats = approved.beats[theirs]
    true[ours] = _symbols(beats)
    is_labelled = ranges.contains(approved.covered, beats["sample"]) & (true[ours] != "Q")
    weights[ours] = evidence.beat_weights(beats) * is_labelled
    errors_s[ours] = (beats["t_end"] - proposed["t_end"][ours]) / excerpt.fs
    is_measured = (beats["t_end"] != NOWHERE) & (proposed["t_end"][ours] != NOWHERE)
    t_weights[ours] = evidence.wave_weights(beats) * is_measured
    return true, weights, errors_s, t_weights
