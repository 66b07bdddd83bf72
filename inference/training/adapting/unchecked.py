"""The harm that a head may do to the marks that nobody checked.

People check the most doubtful marks first, so a head can help on those and spoil the many others unnoticed.
"""

import numpy as np
from numpy.typing import NDArray

from inference.architectures.interface import softmax
from inference.training.adapting.rows import Rows

#: The edges of the bands of how sure the parent was, in log odds of its own answer over the head's.
BANDS = (1.5, 4.0)
#: How sure the lower bound on the share of good changes is.
BOUND_CONFIDENCE = 0.95


def expected_harm(rows: Rows, before: NDArray[np.int64], after: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return how many errors each unchecked row is expected to gain, if its class changes to `after`.

    The parent's own probabilities say how likely a change is to be wrong. Checked rows can lower that, but
    only those with the same two classes, and of which the parent was about as sure. It is never below zero.
    """
    each, classes, chances = np.arange(len(rows)), rows.logits.shape[1], softmax(rows.logits)
    gains = rows.targets[each, after] - rows.targets[each, before]
    bands = np.digitize(rows.logits[each, before] - rows.logits[each, after], BANDS)
    groups = (bands * classes + before) * classes + after
    # A change that agrees with a label carried from a person's correction is not suspect.
    suspect = (before != after) & ~rows.checked & (gains <= 0)
    witnesses = (before != after) & rows.checked & (rows.weight > 0)
    harm = suspect * (chances[each, before] - chances[each, after]).astype(float)
    for group in np.unique(groups[suspect]):
        alike = groups == group
        own = witnesses & alike
        harm[alike] = np.minimum(harm[alike], -_least_gain(gains[own], rows.count[own], rows.subject[own]))
    return harm.clip(0) * rows.count


def _least_gain(gains: NDArray, counts: NDArray[np.float64], subjects: NDArray[np.int64]) -> float:
    """Return a lower bound (Clopper-Pearson) on the mean of gains from -1 to 1.

    One subject's errors are alike, so they count as the square root of their number.
    """
    from scipy.special import betaincinv

    votes = counts / np.sqrt(np.bincount(subjects, counts)[subjects])
    good = float(votes @ (1 + gains) / 2)
    return 2 * float(betaincinv(good, votes.sum() - good + 1, 1 - BOUND_CONFIDENCE)) - 1 if good else -1.0
