"""Training targets for each beat. The labels often only narrow a beat down to several classes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.beatnet.rhythms import A, N, V
from inference.examples.example import Example
from inference.labels.schema import Flutter, beat_classes

# One row per beat. `allowed` marks which of N, A and V it may be; `af` is 1, 0, or NaN for unknown.
TRUTH = np.dtype([("allowed", "?", 3), ("af", "f4")])
Truth = NDArray[np.void]

#: A lone premature atrial beat shows that the atria are not fibrillating this many beats around it.
SINUS_REACH = 4


@dataclass(frozen=True, eq=False)
class TrainingRecord:
    """An example, its beats' targets, and the indices of the rare beats that are oversampled."""

    example: Example
    samples: NDArray[np.int64]
    truth: Truth
    atrial: NDArray[np.int64]
    ventricular: NDArray[np.int64]
    changes: NDArray[np.int64]  # into or out of AF


def known_truth(classes: NDArray[np.int64], af: NDArray[np.bool_] | float) -> Truth:
    truth = np.zeros(len(classes), dtype=TRUTH)
    truth["allowed"], truth["af"] = np.eye(3, dtype=bool)[classes], af
    return truth


def training_record(example: Example, flutter: Flutter) -> TrainingRecord:
    beats = example.labels.beats
    samples = np.ascontiguousarray(beats["sample"])
    classes = beat_classes(beats)
    unreadable = ranges.contains(example.unreadable(), samples)
    labelled = ranges.contains(example.labels.covered, samples) & ~unreadable
    truth = np.zeros(len(beats), dtype=TRUTH)
    allowed = truth["allowed"]
    for index, name in enumerate("NAV"):
        allowed[:, index] = (classes == name) | (classes == "Q") | ~labelled
    allowed[labelled & (beats["symbol"] == "F"), A] = False

    af, not_af = (ranges.contains(part, samples) for part in example.af_ranges(flutter))
    if not af.any():
        not_af |= _near_lone_atrial_beat(allowed) & ~ranges.contains(_spanned(example), samples)
    # Noise is no evidence of AF, however irregular the beats that are found in it.
    truth["af"] = np.select([af, not_af | unreadable], [1, 0], np.nan)
    allowed[af, N] |= allowed[af, A]
    allowed[af, A] = False

    sure = allowed.sum(axis=1) == 1
    atrial, ventricular = (np.flatnonzero(sure & allowed[:, kind]) for kind in (A, V))
    return TrainingRecord(example, samples, truth, atrial, ventricular, np.flatnonzero(np.diff(af)))


def _spanned(example: Example) -> ranges.Ranges:
    return ranges.union((span.start, span.stop) for span in example.labels.spans)


def _near_lone_atrial_beat(allowed: NDArray[np.bool_]) -> NDArray[np.bool_]:
    atrial, normal = ~allowed[:, N] & allowed[:, A], allowed[:, N] & ~allowed[:, A]
    lone = np.flatnonzero(atrial[1:-1] & normal[:-2] & normal[2:]) + 1
    near = np.zeros(len(allowed), dtype=bool)
    near[np.add.outer(lone, np.arange(-SINUS_REACH, SINUS_REACH + 1)).clip(0, len(allowed) - 1)] = True
    return near
