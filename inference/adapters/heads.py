"""One head of an adapter, and its form in a version's description."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from inference.signal.chunks import Floats

ARRAYS = ("linear", "hidden", "output")
# Logits are divided by this, to be about as large as the other features.
LOGIT_SCALE = 3


class Kind(StrEnum):
    """What a head corrects."""

    T_END = "t_end"
    QRS_ONSET = "qrs_onset"
    P_ONSET = "p_onset"
    P_END = "p_end"
    QRS_END = "qrs_end"
    AF = "af"
    RHYTHM = "rhythm"
    BEAT_CLASS = "beat_class"
    PACED = "paced"


@dataclass(frozen=True, eq=False)
class Head:
    """A change to a network's logits: an affine function of them, plus one hidden layer over features.

    With no hidden units, it only moves the thresholds. The first row of `linear` and of `hidden` is the bias.
    """

    kind: Kind
    linear: Floats  # (1 + classes, classes)
    hidden: Floats  # (1 + classes + features, units)
    output: Floats  # (units, classes)
    imported: bool = False  # True if it was learned on another site, from labels that are not here

    @property
    def needs_features(self) -> bool:
        return bool(len(self.output))

    def change(self, logits: Floats, features: Floats | None) -> Floats:
        own = own_inputs(logits)
        change = own @ self.linear
        if self.needs_features:
            assert features is not None
            change += np.maximum(np.hstack([own, features]) @ self.hidden, 0) @ self.output
        return change

    def stored(self) -> dict[str, Any]:
        """Return the head as JSON, with each array as little-endian float16 in Base64."""
        arrays = {name: getattr(self, name).astype("<f2") for name in ARRAYS}
        return {"kind": self.kind.value, "imported": self.imported} | {
            name: {"shape": list(array.shape), "values": base64.b64encode(array.tobytes()).decode()}
            for name, array in arrays.items()
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Head":
        linear, hidden, output = (
            np.frombuffer(base64.b64decode(stored[name]["values"]), "<f2")
            .reshape(stored[name]["shape"])
            .astype(np.float32)
            for name in ARRAYS
        )
        return cls(Kind(stored["kind"]), linear, hidden, output, bool(stored["imported"]))


def own_inputs(logits: Floats) -> Floats:
    """Return a column of ones, and the scaled logits."""
    return np.hstack([np.ones((len(logits), 1)), logits / LOGIT_SCALE], dtype=np.float32)


def mean_of(heads: Sequence[Head], strength: float) -> Head:
    """Return one head whose change is `strength` times the mean of theirs."""
    share = np.float32(strength / len(heads))
    return Head(
        heads[0].kind,
        share * np.sum([head.linear for head in heads], axis=0),
        np.hstack([head.hidden for head in heads]),
        share * np.vstack([head.output for head in heads]),
    )
