"""Beats and their waves as WFDB marks, in the QT Database's order: "(", the beat, "t", ")".

`p_waves` has the P waves and QRS ends among them.
"""

import re

import numpy as np
from numpy.typing import NDArray

from inference.formats.wfdb import p_waves
from inference.formats.wfdb.annotations import CODES, SYMBOLS, Marks, in_order, new_marks
from inference.labels import optional_marks
from inference.labels.rules import next_qrs
from inference.labels.schema import BEAT_CLASS, NOWHERE, Beats, Origin, new_beats
from inference.labels.wave_bounds import WaveBounds, bounds_of

BEAT_CODES = [CODES[symbol] for symbol in BEAT_CLASS]
OPEN, CLOSE, P_PEAK, T_PEAK = CODES["("], CODES[")"], CODES["p"], CODES["t"]
WAVE_CODES = [OPEN, CLOSE, T_PEAK, P_PEAK, CODES["u"]]

#: In a .wave file a beat without "t" and ")" is unmeasurable, unless its subtype has this bit.
T_UNLABELLED = 1

# Where only some beats are marked, a wave farther than this from an R is another beat's.
MAX_ONSET_S = 0.5
MAX_T_END_S = 1.5

#: A model may put its confidence in the text of a beat, or of the ")" that ends a T wave.
CONFIDENCE_TEXT = re.compile(r"(?:(?:p|prob|conf|confidence|score) ?[=:] ?)?(0?\.\d+|1\.0+)")


def is_beat_mark(marks: Marks) -> NDArray[np.bool_]:
    return np.isin(marks["code"], BEAT_CODES)


def read_beats(marks: Marks, fs: float, *, is_wave_file: bool = False) -> Beats:
    """One row for each beat mark, with the waves that are marked around it."""
    marks = marks[is_beat_mark(marks) | np.isin(marks["code"], WAVE_CODES)]
    is_beat = is_beat_mark(marks)
    is_numbered = is_wave_file and bool((marks["number"][is_beat] == p_waves.QRS_NUMBER).all())
    others = p_waves.optional_rows(marks, is_beat, is_numbered).values() if is_numbered else ()
    beats = _with_qt_marks(marks[~np.any([np.zeros(len(marks), bool), *others], axis=0)], fs, is_wave_file)
    if not is_beat.all() or is_numbered:
        p_waves.take_optional_marks(beats, marks, is_beat, is_numbered, np.inf if is_wave_file else fs)
    return beats


def _with_qt_marks(marks: Marks, fs: float, is_wave_file: bool) -> Beats:
    rows = np.flatnonzero(is_beat_mark(marks))
    # Two blank marks at the end let the code look ahead, or back from the first, without bounds checks.
    codes = np.append(marks["code"], [0, 0])
    samples = np.append(marks["sample"], [NOWHERE, NOWHERE])
    beats = new_beats(samples[rows], Origin.IMPORTED, symbol=np.array(SYMBOLS)[codes[rows]])

    has_onset = codes[rows - 1] == OPEN
    if not is_wave_file:
        has_onset &= samples[rows] - samples[rows - 1] <= MAX_ONSET_S * fs
    beats["qrs_onset"][has_onset] = samples[rows - 1][has_onset]
    beats["onset_origin"][has_onset] = Origin.IMPORTED

    # A biphasic T wave has two peaks before its ")".
    peak = _first_after(np.flatnonzero(codes == T_PEAK), rows, default=len(marks))
    end = _first_after(np.flatnonzero(codes != T_PEAK), peak, default=len(marks))
    has_t = (codes[end] == CLOSE) & (end < np.append(rows[1:], len(marks)))
    if is_wave_file:
        beats["t_origin"][marks["subtype"][rows] & T_UNLABELLED == 0] = Origin.IMPORTED
    else:
        has_t &= samples[end] - samples[rows] <= MAX_T_END_S * fs
    beats["t_peak"][has_t] = samples[peak][has_t]
    beats["t_end"][has_t] = samples[end][has_t]
    beats["t_origin"][has_t] = Origin.IMPORTED
    confidences = _confidences(marks)
    beats["confidence"], beats["t_confidence"][has_t] = confidences[rows], confidences[end[has_t]]
    return beats


def _confidences(marks: Marks) -> NDArray[np.float64]:
    confidences = np.full(len(marks), np.nan)
    for row in np.flatnonzero(marks["text"]).tolist():
        if found := CONFIDENCE_TEXT.fullmatch(marks["text"][row].strip()):
            confidences[row] = float(found[1])
    return confidences


def read_bounds(marks: Marks) -> WaveBounds:
    """One row for each beat mark, with the "( p )" before it and the ")" after it."""
    bounds = bounds_of(read_beats(marks, np.inf, is_wave_file=True))
    bounds["p_judged"] = True
    return bounds


def _first_after(candidates: NDArray[np.intp], rows: NDArray[np.intp], default: int) -> NDArray[np.intp]:
    return np.append(candidates, default)[np.searchsorted(candidates, rows, side="right")]


def remove_impossible_waves(beats: Beats) -> int:
    """Drop onsets, and make other marks unmeasurable, that are out of order. Returns how many."""
    r, onset, t_end = beats["sample"], beats["qrs_onset"], beats["t_end"]
    bad_onset = (onset != NOWHERE) & ((onset > r) | (onset <= np.append(NOWHERE, r)[:-1]))
    onset[bad_onset], beats["onset_origin"][bad_onset] = NOWHERE, Origin.NONE
    bad_t = (t_end != NOWHERE) & ((t_end <= r) | (t_end >= next_qrs(beats)))
    t_end[bad_t] = beats["t_peak"][bad_t] = NOWHERE
    count = int(bad_onset.sum() + bad_t.sum())
    if marks := optional_marks.marks_in(beats):
        count += sum(int(np.count_nonzero(beats[mark.from_r])) for mark in marks)
        optional_marks.cut_misplaced(beats, next_qrs(beats))
        count -= sum(int(np.count_nonzero(beats[mark.from_r])) for mark in marks)
    beats[optional_marks.P_PEAK] *= optional_marks.fits_p_wave(beats, beats[optional_marks.P_PEAK])
    return count


def beat_marks(beats: Beats) -> Marks:
    codes = np.full(len(beats), CODES["Q"], np.uint8)
    for symbol in BEAT_CLASS:
        codes[beats["symbol"] == symbol] = CODES[symbol]
    return new_marks(beats["sample"], codes)


def wave_marks(beats: Beats, *, with_optional: bool = False) -> Marks:
    """The marks of beats whose waves are in order, and whose every T-end has its peak.

    `with_optional` makes the marks "( p ) ( N ) t )", and numbers them.
    """
    has_onset = (beats["onset_origin"] != Origin.NONE) & (beats["qrs_onset"] != NOWHERE)
    has_t = (beats["t_origin"] != Origin.NONE) & (beats["t_end"] != NOWHERE)
    middles = beat_marks(beats)
    middles["subtype"][beats["t_origin"] == Origin.NONE] = T_UNLABELLED
    columns = [
        (new_marks(beats["qrs_onset"], OPEN), has_onset),
        (middles, np.ones_like(has_t)),
        (new_marks(beats["t_peak"], T_PEAK), has_t),
        (new_marks(beats["t_end"], CLOSE), has_t),
    ]
    if with_optional:
        columns[0][0]["number"] = middles["number"] = p_waves.QRS_NUMBER
        columns[3][0]["number"] = p_waves.T_NUMBER
        for mark, bit in p_waves.ABSENT_BITS.items():
            middles["subtype"][mark.is_absent(beats)] |= bit
        *p_wave, qrs_end = p_waves.optional_columns(beats)
        columns = [*p_wave, *columns[:2], qrs_end, *columns[2:]]
    marks, present = (np.stack(parts, axis=1) for parts in zip(*columns, strict=True))
    return in_order(marks[present])
