"""The rhythms that a network tells apart, and which of them a label allows.

A label often only narrows the truth down, so a training target is a set of classes, held as a bit mask.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.labels.schema import Rhythm, Span

Masks = NDArray[np.uint16]


class RhythmClass(IntEnum):
    SINUS = 0
    AF = 1
    FLUTTER = 2
    SVT = 3
    VT = 4  # any ventricular rhythm that has distinct beats, whatever its rate
    VF = 5  # ventricular flutter or fibrillation
    PACED = 6
    BLOCK = 7  # second- or third-degree AV block
    JUNCTIONAL = 8
    NOISE = 9


class BeatClass(IntEnum):
    N = 0
    A = 1
    V = 2
    PACED = 3


def mask_of(*classes: int) -> int:
    return sum(1 << each for each in set(classes))


def rhythms_but(*classes: RhythmClass) -> int:
    return mask_of(*(each for each in RhythmClass if each not in classes))


ANY_RHYTHM, ANY_BEAT = mask_of(*RhythmClass), mask_of(*BeatClass)
UNPACED_BEAT = mask_of(BeatClass.N, BeatClass.A, BeatClass.V)

#: The text of a span of which only this is known: it is readable, and it is not AF.
NOT_AF_TEXT = "(NOTAF"

_CLASS_OF_TEXT = {
    text: rhythm
    for rhythm, texts in {
        RhythmClass.SINUS: "(BI (PREX",
        RhythmClass.FLUTTER: "(AFL",
        RhythmClass.SVT: "(SVTA",
        RhythmClass.VT: "(VT (IVR (VER",
        RhythmClass.VF: "(VF (VFL (VFIB",
        RhythmClass.PACED: "(P (PM",
        RhythmClass.BLOCK: "(BII (BIII",
        RhythmClass.JUNCTIONAL: "(NOD",
    }.items()
    for text in texts.split()
}
_MASK_OF_TEXT = {text: mask_of(rhythm) for text, rhythm in _CLASS_OF_TEXT.items()} | {
    "": rhythms_but(RhythmClass.SINUS, RhythmClass.AF, RhythmClass.NOISE),
    "(ASYS": rhythms_but(RhythmClass.VT, RhythmClass.VF),
    NOT_AF_TEXT: rhythms_but(RhythmClass.AF, RhythmClass.VT, RhythmClass.VF, RhythmClass.NOISE),
}
_MASK_OF_RHYTHM = {
    Rhythm.NSR: mask_of(RhythmClass.SINUS),
    Rhythm.AF: mask_of(RhythmClass.AF),
    # People call a stretch unreadable even when some of its beats show.
    Rhythm.UNREADABLE: mask_of(RhythmClass.NOISE, RhythmClass.SINUS),
}


def allowed_rhythms(span: Span) -> int:
    """Return the mask of the classes that a labelled span may be. An unknown text allows any."""
    return _MASK_OF_RHYTHM.get(span.rhythm) or _MASK_OF_TEXT.get(span.subtype, ANY_RHYTHM)


def as_columns(masks: Masks, classes: int) -> NDArray[np.bool_]:
    """Return the masks with a last axis that says for each class whether it is allowed."""
    return (masks[..., None] >> np.arange(classes, dtype=np.uint16) & 1).astype(bool)


def partial_label_entropy(logits: Any, allowed: Any) -> Any:
    """Return the cross-entropy of each row of logits, counting every allowed class as right."""
    from keras import ops

    return ops.logsumexp(logits, axis=-1) - ops.logsumexp(logits - 1e4 * (1 - allowed), axis=-1)
