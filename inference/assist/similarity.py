"""The prior score and the kernel for each question about a beat's class.

The numbers were chosen on training subjects, with proposals from models that were not trained on them.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference.assist.features import BeatFeatures, Mask, Rows, StartingLabels, row_batches
from inference.assist.gaussian_process import Doubles, Points
from inference.assist.shapes import representatives, spread, squared_distances
from inference.labels.schema import Beats, Origin, beat_classes, is_paced
from inference.signal.chunks import Floats

#: The confidence of a mark that states none, such as another program's.
UNSTATED = 0.9
MIN_SCORE = 0.05
# How far a V score moves towards the mean of similar beats, and how sharply that weight falls with distance.
SMOOTHING, SMOOTHING_SHARPNESS = 0.55, 6
# In a long recording only the most V-like beats are smoothed, each against a representative sample.
MAX_SMOOTHED, COMPARED = 20_000, 1200


@dataclass(frozen=True)
class Term:
    """One term of a kernel. `weight` is its share of the variance, and each other field scales a feature."""

    weight: float
    qrs: float = 0
    t: float = 0
    p: float = 0
    earliness: float = 0
    rr: float = 0
    step: float = 0  # from the interval before the last to the last
    pause: float = 0  # from the last interval to the next
    irregularity: float = 0
    minutes: float = 0
    score: float = 0
    af: float = 0


@dataclass(frozen=True)
class Kernel:
    terms: tuple[Term, ...]
    noise: float  # the variance of a single beat
    margin: float  # how far past the decision boundary a person's label puts a beat

    @property
    def weights(self) -> tuple[float, ...]:
        return tuple(term.weight for term in self.terms)


# fmt: off
KERNELS = {
    "Q": Kernel((Term(0.95, qrs=0.45, t=0.22),), noise=0.05, margin=0.2),
    "V": Kernel((
        Term(1.2, qrs=0.2, t=0.08, p=0.03, earliness=0.3, rr=0.3, step=0.2, pause=0.2, score=0.2),
        Term(0.15, qrs=0.09, t=0.03, minutes=0.75, score=0.1),
    ), noise=0.05, margin=0.15),
    "A": Kernel((
        Term(0.83, qrs=0.09, t=0.03, p=0.09, earliness=1, rr=2.5, step=0.7, pause=0.5, irregularity=2.2,
             score=0.15, af=2),
        Term(0.43, qrs=0.15, t=0.05, p=0.23, earliness=2.6, rr=3.2, step=3.3, pause=1.1, irregularity=2,
             score=0.15, af=2),
        Term(0.26, qrs=0.09, t=0.03, p=0.16, earliness=1, rr=2.4, minutes=1.9, score=0.15, af=2),
        Term(0.2, qrs=0.15, p=0.6, earliness=1, score=0.1, af=2),
    ), noise=0.05, margin=0.15),
}
# fmt: on

# By question, then by the beat's starting class: the intercept, and the weights of the log odds of its
# confidence, of the log of its distance from the usual shape, and of its prematurity.
PRIOR_WEIGHTS: dict[str, dict[str, tuple[float, ...]]] = {
    "Q": {"N": (-2, 0, 0, 0), "A": (-2, 0, 0, 0), "V": (-2, 0, 0, 0), "Q": (1.5, 0, 0, 0)},
    "V": {"N": (-1.5, -0.35, 0.5, 0), "A": (-1.5, -0.3, 0.5, 0), "V": (0, 0.45, 0, 0), "Q": (-0.5, 0, 0, 0)},
    "A": {"N": (-0.3, -0.4, 0, 1), "A": (0, 0.5, 0, 0), "V": (-0.7, 0, 0, 3), "Q": (-1, 0, 0, 0)},
}
# The weights for whether a beat is a Q in a recording where the model found pacing. There a beat's confidence
# also says how sure the model is that it is paced, or that it is not.
IN_PACED_RECORDING = {**dict.fromkeys("NAV", (-1.5, -0.3, 0, 0)), "Q": (0.3, 0.4, 0, 0)}
# The same weights for whether an N in AF is an A. AF made the beat an N, so its confidence is ignored.
IN_AF = (-3.2, 0, 0, 3)


def prior_scores(
    start: StartingLabels, features: BeatFeatures, began: Beats, in_af: Mask
) -> dict[str, Doubles]:
    """Return each question's prior scores, which alone give each beat its starting class."""
    evidence, classes = _evidence(start, features, began), beat_classes(began)
    weights = PRIOR_WEIGHTS | ({"Q": IN_PACED_RECORDING} if start.shared(has_proposed_pacing) else {})
    scores = {question: _own_scores(weights[question], evidence, classes) for question in weights}
    if len(start.samples):
        rows = np.searchsorted(start.samples, began["sample"]).clip(max=len(start.samples) - 1)
        scores["V"] += np.where(start.samples[rows] == began["sample"], start.shared(v_score_shifts)[rows], 0)
    for question, score in scores.items():
        yes = classes == question
        no = ~yes if question != "A" else classes == "N"
        score[yes], score[no] = np.maximum(score[yes], MIN_SCORE), np.minimum(score[no], -MIN_SCORE)
    ruled = in_af & (classes != "A")
    scores["A"][ruled] = evidence[ruled] @ IN_AF
    return scores


def points_of(question: str, features: BeatFeatures, score: Doubles, in_af: Mask) -> Points:
    columns = {
        "qrs": features.qrs,
        "t": features.t,
        "p": features.p,
        "earliness": _compressed(features.earliness),
        "rr": features.rr,
        "step": _compressed(features.rr - features.previous_rr),
        "pause": _compressed(features.next_rr - features.rr),
        "irregularity": features.irregularity,
        "minutes": features.seconds / 60,
        "score": score.astype(np.float32),
        "af": in_af.astype(np.float32),
    }
    return [
        np.column_stack(
            [values * getattr(term, name) for name, values in columns.items() if getattr(term, name)]
        )
        for term in KERNELS[question].terms
    ]


def has_proposed_pacing(start: StartingLabels) -> bool:
    beats = start.labels.beats
    return bool((is_paced(beats) & (beats["origin"] == Origin.PROPOSED)).any())


def _own_scores(
    by_class: Mapping[str, tuple[float, ...]], evidence: Doubles, classes: NDArray[np.str_]
) -> Doubles:
    scores = np.zeros(len(classes))
    for name, weights in by_class.items():
        scores[classes == name] = evidence[classes == name] @ weights
    return scores


def v_score_shifts(start: StartingLabels) -> Doubles:
    """Return the shift of each beat's V score towards those of similar beats, which smooths the model's
    noise.
    """
    rows, beats = np.arange(len(start.samples)), start.labels.beats
    shifts, scores = np.zeros((2, len(rows)))
    for part in row_batches(rows, start.progress):
        scores[part] = _own_scores(
            PRIOR_WEIGHTS["V"], _evidence(start, start.features(part), beats[part]), start.classes[part]
        )

    def points(part: Rows) -> Floats:
        return points_of("V", start.features(part), np.zeros(len(part)), np.zeros(len(part), dtype=bool))[0]

    others, counts = representatives(rows, -scores, COMPARED // 2, COMPARED // 2)
    theirs = points(others)
    for part in row_batches(np.argsort(-scores, kind="stable")[:MAX_SMOOTHED]):
        weights = (
            np.exp(-SMOOTHING_SHARPNESS * np.minimum(squared_distances(points(part), theirs), 5)) * counts
        )
        shifts[part] = SMOOTHING * (
            (weights @ scores[others] + scores[part]) / (weights.sum(1) + 1) - scores[part]
        )
    return shifts


def _evidence(start: StartingLabels, features: BeatFeatures, began: Beats) -> Doubles:
    confidence = np.clip(np.nan_to_num(began["confidence"].astype(float), nan=UNSTATED), 0.05, 0.9999)
    odds = np.log(confidence / (1 - confidence))
    shape_distance = np.log(0.5 + np.linalg.norm(features.shape - start.shared(usual_shape), axis=1))
    return np.column_stack([np.ones(len(began)), odds, shape_distance, np.clip(-features.earliness, 0, 0.4)])


def _compressed(change: Floats) -> Floats:
    """Compress a change of interval, since its first tenth says more than its fourth."""
    return (np.arcsinh(8 * change) / 4).astype(np.float32)


def usual_shape(start: StartingLabels) -> Floats:
    normal = np.flatnonzero(start.classes == "N")
    shapes = start.features(spread(normal if len(normal) else np.arange(len(start.classes)), 1000)).shape
    return np.median(shapes, axis=0) if len(shapes) else np.zeros(shapes.shape[1], dtype=np.float32)
