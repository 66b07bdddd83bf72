"""P waves and QRS ends among WFDB marks, which go "( p ) ( N ) t )".

The order of the marks says which wave a bracket belongs to, unless waves overlap or lack a part. Beatmark's
own files therefore number their brackets as the QT Database does, and say so by numbering every beat.
"""

import numpy as np
from numpy.typing import NDArray

from inference.formats.wfdb.annotations import CODES, Marks, new_marks
from inference.labels.optional_marks import (
    OPTIONAL_MARKS,
    P_END,
    P_ONSET,
    P_PEAK,
    QRS_END,
    distances,
    positions_of,
)
from inference.labels.schema import NOWHERE, Beats, Origin

Mask = NDArray[np.bool_]

OPEN, CLOSE, P_CODE, T_CODE = (CODES[symbol] for symbol in "()pt")
#: The `num` of each wave's brackets.
P_NUMBER, QRS_NUMBER, T_NUMBER = 0, 1, 2
#: In a numbered file, the bits of a beat's subtype that say which marks it was judged not to have.
ABSENT_BITS = {P_ONSET: 2, P_END: 4, QRS_END: 8}
#: Where only some beats are marked, a mark farther than this from an R is another beat's.
MAX_P_S, MAX_QRS_END_S = 0.8, 0.4
#: A longer interval means that beats were passed over.
SKIPPED_BEATS_S = 3.0


def optional_rows(marks: Marks, is_beat: Mask, is_numbered: bool) -> dict[str, Mask]:
    """Return which marks are P onsets, P peaks, P ends and QRS ends, by the column that they go in."""
    codes, numbers = marks["code"], marks["number"]
    opens, closes, is_p = codes == OPEN, codes == CLOSE, codes == P_CODE
    if is_numbered:
        starts_p = ends_p = numbers == P_NUMBER
        ends_qrs = numbers == QRS_NUMBER
    else:
        starts_p, ends_p = np.append(is_p, False)[1:], np.append(False, is_p)[:-1]
        ends_qrs = np.append(False, is_beat)[:-1]
    return {
        P_ONSET.from_r: opens & starts_p,
        P_PEAK: is_p,
        P_END.from_r: closes & ends_p,
        QRS_END.from_r: closes & ends_qrs,
    }


def take_optional_marks(beats: Beats, marks: Marks, is_beat: Mask, is_numbered: bool, fs: float) -> None:
    """Give each beat the last P wave before it and the QRS end after it, in place.

    `fs` is infinite for a file in which every mark belongs to the beat beside it.
    """
    beats_before: NDArray[np.intp] = np.cumsum(is_beat)
    for column, chosen in optional_rows(marks, is_beat, is_numbered).items():
        is_qrs = column == QRS_END.from_r
        rows: NDArray[np.intp] = beats_before[chosen] - int(is_qrs)
        samples = marks["sample"][chosen]
        inside = (rows >= 0) & (rows < len(beats))
        rows, samples = rows[inside], samples[inside]
        near = np.abs(samples - beats["sample"][rows]) <= (MAX_QRS_END_S if is_qrs else MAX_P_S) * fs
        beats[column][rows[near]] = distances(samples, beats["sample"][rows])[near]
    if is_numbered:
        absent = {mark: marks["subtype"][is_beat] & bit != 0 for mark, bit in ABSENT_BITS.items()}
    else:
        no_p = _has_no_p_wave(beats, marks["code"], fs)
        absent = {P_ONSET: no_p, P_END: no_p, QRS_END: np.zeros(len(beats), bool)}
    for mark in OPTIONAL_MARKS:
        beats[mark.origin][(beats[mark.from_r] != 0) | absent[mark]] = Origin.IMPORTED


def _has_no_p_wave(beats: Beats, codes: NDArray[np.uint8], fs: float) -> Mask:
    """A missing P wave counts only after a marked beat, since annotators may start at a QRS.

    The file must mark P waves. One that has none at all does so only if it gives every T wave an onset, as
    LUDB does in AF and the QT Database's second annotator, who marked no P waves, does not.
    """
    t_waves = np.flatnonzero((codes == T_CODE) & (np.append(0, codes)[:-1] != T_CODE))
    marks_every_wave = len(t_waves) and (codes[t_waves - 1] == OPEN).all() and beats[QRS_END.from_r].any()
    follows = np.diff(beats["sample"], prepend=-np.inf) < SKIPPED_BEATS_S * fs
    unmarked = (beats[P_ONSET.from_r] == 0) & (beats[P_PEAK] == 0) & (beats[P_END.from_r] == 0)
    return follows & unmarked & bool((codes == P_CODE).any() or marks_every_wave)


def optional_columns(beats: Beats) -> list[tuple[Marks, Mask]]:
    """Return a mark for each beat's P onset, P peak, P end and QRS end, with the beats that have it."""
    onset, end, qrs_end = (mark.positions(beats) for mark in OPTIONAL_MARKS)
    columns = [
        new_marks(onset, OPEN, number=P_NUMBER),
        new_marks(positions_of(beats, P_PEAK), P_CODE),
        new_marks(end, CLOSE, number=P_NUMBER),
        new_marks(qrs_end, CLOSE, number=QRS_NUMBER),
    ]
    return [(marks, marks["sample"] != NOWHERE) for marks in columns]
