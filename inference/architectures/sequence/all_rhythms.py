"""The loss and the outputs of a causal network that learns every rhythm class and every beat class."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.architectures.interface import softmax
from inference.architectures.rhythm_classes import BeatClass, RhythmClass, partial_label_entropy
from inference.architectures.rhythm_decoding import lead_shares
from inference.recipes import Task
from inference.signal.chunks import Floats

#: The first beat class among the outputs.
BEATS = len(RhythmClass)
#: About one frame in seven is read as a beat. The others allow every beat class, and so cost nothing.
BEAT_LOSS_WEIGHT = 12
#: The probabilities at which AF starts and ends.
AF_THRESHOLDS = (0.65, 0.2)
#: The network needs about this many seconds of a new signal to be sure of AF.
FIRST_VERDICT_S = 10
DESCRIBED = (
    f" The first {BEATS} logits of a row are those of the rhythm classes in `rhythm_classes.py`, and the "
    "rest those of its beat classes. `sequence/all_rhythms.py` turns them into the task's own classes."
)


def loss(targets: Mapping[str, Any], logits: Any, class_weights: Mapping[str, float]) -> Any:
    from keras import ops

    def weighted(name: str, outputs: Any, weights: Sequence[float]) -> Any:
        allowed = targets[name]
        weight = ops.sum(allowed * np.array(weights, np.float32), axis=-1) / ops.sum(allowed, axis=-1)
        return ops.mean(weight * partial_label_entropy(outputs, allowed))

    of_rhythms = [class_weights.get("AF" if each == RhythmClass.AF else "non-AF", 1) for each in RhythmClass]
    of_beats = [class_weights.get(each.name, 1) for each in BeatClass]
    rhythm = weighted("rhythms", logits[..., :BEATS], of_rhythms)
    return rhythm + BEAT_LOSS_WEIGHT * weighted("shapes", logits[..., BEATS:], of_beats)


def probabilities(leads: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Return the probabilities of the rhythm classes and of the beat classes, from each lead's logits."""
    logits = np.stack(leads)
    mean = (lead_shares(logits[..., :BEATS]) * logits).sum(axis=0)
    return softmax(mean[:, :BEATS]), softmax(mean[:, BEATS:])


def backdate_first_af(in_af: NDArray[np.bool_]) -> None:
    """Let AF that is found in a signal's first seconds hold from its start. There is a value per second."""
    in_af[:FIRST_VERDICT_S] |= in_af[:FIRST_VERDICT_S][-1:]


def task_probabilities(task: Task, rhythms: Floats, beats: Floats) -> Floats:
    """Return the probabilities of a task's own classes: non-AF and AF, or other, N, A and V."""
    if task == Task.AF:
        # Flutter is named apart, so it counts for neither.
        af = rhythms[:, RhythmClass.AF] / (1 + 1e-4 - rhythms[:, RhythmClass.FLUTTER])
        return np.column_stack([1 - af, af])
    return beats[:, [BeatClass.PACED, BeatClass.N, BeatClass.A, BeatClass.V]]
