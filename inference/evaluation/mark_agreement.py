"""How well two sets of labels agree on one wave mark, in counts that add up over recordings."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from inference.evaluation.agreement import bias_and_sd
from inference.labels.disagreements import Side, trusted_waves
from inference.labels.optional_marks import BY_NAME
from inference.labels.rules import match
from inference.labels.schema import NOWHERE, WAVE_ORIGINS, Beats, Origin


def mark_agreement(one: Side, other: Side, name: str, fs: float) -> dict[str, float]:
    """Count over the beats in which both sides have this mark imported or seen. It is {} if there are none.

    A difference is the second side's position minus the first's, in ms.
    """
    ours, theirs = match(one.waves["sample"], other.waves["sample"], fs)
    (a, trusts_a), (b, trusts_b) = _marks(one.waves[ours], name), _marks(other.waves[theirs], name)
    a, b = a[trusts_a & trusts_b], b[trusts_a & trusts_b]
    differences = (b - a)[(a != NOWHERE) & (b != NOWHERE)] * 1000 / fs
    counts = {
        "compared": len(a),
        "same_presence": int(np.sum((a == NOWHERE) == (b == NOWHERE))),
        "measured": len(differences),
        "total": float(differences.sum()),
        "sizes": float(np.abs(differences).sum()),
        "squares": float(np.square(differences).sum()),
    }
    return counts if len(a) else {}


def figures_of(counts: Mapping[str, float]) -> dict[str, float | None]:
    measured = counts["measured"]
    bias, sd = bias_and_sd(measured, counts["total"], counts["squares"])
    return {
        "compared": counts["compared"],
        "same_presence_percent": 100 * counts["same_presence"] / counts["compared"],
        "measured": measured,
        "bias_ms": bias,
        "sd_ms": sd,
        "mae_ms": counts["sizes"] / measured if measured else None,
    }


def _marks(beats: Beats, name: str) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Return the mark's position in each beat, and whether it is labelled and trusted."""
    if mark := BY_NAME.get(name):
        return mark.positions(beats), mark.is_trusted(beats)
    origins = beats[WAVE_ORIGINS[name]]
    return beats[name], trusted_waves(beats) & (origins != Origin.NONE)
