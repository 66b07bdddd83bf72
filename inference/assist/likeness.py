"""For each question about a beat's class: its first score, and which beats share a model's mistakes.

The numbers were chosen on training subjects, over proposals from models that had not learned from them.
"""

from dataclasses import dataclass

import numpy as np

from inference.assist.processes import Doubles, Points
from inference.assist.shapes import spread
from inference.assist.traits import Looks, Mask, Start
from inference.chunks import Floats
from inference.labels import Beats, beat_classes

#: The confidence of a mark that states none, such as another program's.
UNSTATED = 0.9
LEAST_SCORE = 0.05


@dataclass(frozen=True)
class Term:
    """A share of a score's variance, common to beats that are near. Each other field weighs a distance."""

    weight: float
    qrs: float = 0
    t: float = 0
    p: float = 0
    earliness: float = 0
    rr: float = 0
    step: float = 0  # from the interval before the last to the last
    pause: float = 0  # from the last interval to the next
    unrest: float = 0
    minutes: float = 0
    score: float = 0
    af: float = 0


@dataclass(frozen=True)
class Kernel:
    terms: tuple[Term, ...]
    noise: float  # the variance that is a beat's own
    margin: float  # how far past the border a person's word puts a beat

    @property
    def weights(self) -> tuple[float, ...]:
        return tuple(term.weight for term in self.terms)


KERNELS = {
    "Q": Kernel((Term(0.95, qrs=0.3, t=0.15),), noise=0.05, margin=0.4),
    "V": Kernel(
        (
            Term(0.8, qrs=0.2, t=0.08, p=0.03, earliness=0.3, rr=0.3, step=0.2, pause=0.2, score=0.2),
            Term(0.1, qrs=0.09, t=0.03, minutes=0.75, score=0.1),
        ),
        noise=0.05,
        margin=0.15,
    ),
    "A": Kernel(
        (
            Term(
                0.52,
                qrs=0.09,
                t=0.03,
                p=0.09,
                earliness=1,
                rr=2.5,
                step=0.7,
                pause=0.5,
                unrest=2.2,
                score=0.15,
                af=2,
            ),
            Term(
                0.27,
                qrs=0.15,
                t=0.05,
                p=0.23,
                earliness=2.6,
                rr=3.2,
                step=3.3,
                pause=1.1,
                unrest=2,
                score=0.15,
                af=2,
            ),
            Term(0.16, qrs=0.09, t=0.03, p=0.16, earliness=1, rr=2.4, minutes=1.9, score=0.15, af=2),
        ),
        noise=0.05,
        margin=0.15,
    ),
}

#: By question, then by the class that a beat started with: the weights of 1, the log odds of its
#: confidence, the logarithm of its distance from the usual shape, and its prematurity.
FIRST_SCORES: dict[str, dict[str, tuple[float, ...]]] = {
    "Q": {"N": (-2, 0, 0, 0), "A": (-2, 0, 0, 0), "V": (-2, 0, 0, 0), "Q": (1.5, 0, 0, 0)},
    "V": {"N": (-1.5, -0.35, 0.5, 0), "A": (-1.5, -0.3, 0.5, 0), "V": (0, 0.45, 0, 0), "Q": (-0.5, 0, 0, 0)},
    "A": {"N": (-0.3, -0.4, 0, 1), "A": (0, 0.5, 0, 0), "V": (-0.7, 0, 0, 3), "Q": (-1, 0, 0, 0)},
}
#: The same for whether an N in AF is an A. AF made it N, so its confidence says nothing of that.
IN_AF = (-3.2, 0, 0, 3)


def first_scores(start: Start, looks: Looks, began: Beats, in_af: Mask) -> dict[str, Doubles]:
    """With nothing learned, the scores give each beat the class that it started with."""
    evidence, classes = _evidence(start, looks, began), beat_classes(began)
    scores = {}
    for question, by_class in FIRST_SCORES.items():
        score = np.zeros(len(began))
        for name, weights in by_class.items():
            own = evidence[classes == name] @ weights
            if name == question:
                own = np.maximum(own, LEAST_SCORE)
            elif question != "A" or name == "N":
                own = np.minimum(own, -LEAST_SCORE)
            score[classes == name] = own
        scores[question] = score
    ruled = in_af & (classes != "A")
    scores["A"][ruled] = evidence[ruled] @ IN_AF
    return scores


def points_of(question: str, looks: Looks, score: Doubles, in_af: Mask) -> Points:
    traits = {
        "qrs": looks.qrs,
        "t": looks.t,
        "p": looks.p,
        "earliness": _squashed(looks.earliness),
        "rr": looks.rr,
        "step": _squashed(looks.rr - looks.previous_rr),
        "pause": _squashed(looks.next_rr - looks.rr),
        "unrest": looks.unrest,
        "minutes": looks.seconds / 60,
        "score": score.astype(np.float32),
        "af": in_af.astype(np.float32),
    }
    return [
        np.column_stack(
            [values * getattr(term, name) for name, values in traits.items() if getattr(term, name)]
        )
        for term in KERNELS[question].terms
    ]


def _evidence(start: Start, looks: Looks, began: Beats) -> Doubles:
    confidence = np.clip(np.nan_to_num(began["confidence"].astype(float), nan=UNSTATED), 0.05, 0.9999)
    odds = np.log(confidence / (1 - confidence))
    strangeness = np.log(0.5 + np.linalg.norm(looks.shape - start.shared(_usual_shape), axis=1))
    return np.column_stack([np.ones(len(began)), odds, strangeness, np.clip(-looks.earliness, 0, 0.4)])


def _squashed(change: Floats) -> Floats:
    """The first tenth by which an interval changes says more than the fourth."""
    return (np.arcsinh(8 * change) / 4).astype(np.float32)


def _usual_shape(start: Start) -> Floats:
    normal = np.flatnonzero(start.classes == "N")
    shapes = start.looks(spread(normal if len(normal) else np.arange(len(start.classes)), 1000)).shape
    return np.median(shapes, axis=0) if len(shapes) else np.zeros(shapes.shape[1], dtype=np.float32)
