"""Finding a beat's marks in its author's earlier saves, so that undo restores their origin and confidence."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference.labels.optional_marks import ABSENT, P_END, P_ONSET, P_PEAK, QRS_END, fits_p_wave, measure_from
from inference.labels.schema import NOWHERE, Beats, Labels, Origin, new_beats

Mask = NDArray[np.bool_]
# Yields the author's earlier states, newest first. They are read lazily, since most saves need none.
History = Callable[[], Iterable[Labels]]


@dataclass(frozen=True)
class Mark:
    """The columns of one of a beat's marks."""

    origin: str
    seen: str
    values: tuple[str, ...]
    confidence: str | None
    absent: int = NOWHERE  # the value of a wave mark that has no position

    def equal(self, ours: Beats, theirs: Beats) -> Mask:
        return np.logical_and.reduce([ours[name] == theirs[name] for name in self.values])

    def identical(self, ours: Beats, theirs: Beats) -> Mask:
        """Which marks are equal and also have the same origin."""
        return self.equal(ours, theirs) & (ours[self.origin] == theirs[self.origin])


R = Mark("origin", "seen", ("sample", "symbol"), "confidence")
ONSET = Mark("onset_origin", "waves_seen", ("qrs_onset",), None)
T_END = Mark("t_origin", "waves_seen", ("t_end",), "t_confidence")
#: A P onset has to fit its P end, so the end is settled first.
OPTIONAL = {
    mark: Mark(mark.origin, mark.seen, (mark.from_r,), None, ABSENT) for mark in (P_END, P_ONSET, QRS_END)
}


def same_beats(table: Beats, beats: Beats) -> Beats:
    """Return the row of `table` with each beat's id, or an empty row where there is none.

    A beat that was moved across a segment edge appears on both sides of the edge while only one side is
    approved. The nearer of the two rows is then used. A row's distances are counted from the R in `beats`.
    """
    rows = _no_beats(len(beats))
    table = table.take(np.argsort(table["id"], kind="stable"))
    first, stop = (np.searchsorted(table["id"], beats["id"], side=side) for side in ("left", "right"))
    known = first < stop
    samples, first, last = beats["sample"][known], first[known], stop[known] - 1
    nearer_first = 2 * samples <= table["sample"][first] + table["sample"][last]
    rows[known] = table.take(np.where(nearer_first, first, last))
    measure_from(rows, beats["sample"])
    return rows


def last_saved(beats: Beats, deleted: Mask, began: Beats, history: History) -> Beats:
    """Return each `deleted` beat as it was last saved, or else as it is in `began`."""
    rows, missing = began.copy(), deleted.copy()
    for state in history():
        saved = same_beats(state.beats, beats)
        found = missing & (saved["origin"] != Origin.NONE)
        rows[found] = saved[found]
        missing &= ~found
        if not missing.any():
            break
    return rows


def earlier_marks(
    marks: Sequence[Mark], beats: Beats, old: Beats, began: Beats, own: Mask, history: History
) -> Mapping[Mark, Beats]:
    """For each mark that differs from `old`, find the latest state of its beat that had exactly this mark.

    If there is none, the row is empty. `old` and `began` have a row for each of `beats`.
    """
    earlier = {mark: _no_beats(len(beats)) for mark in marks}
    wanted = {
        mark: own & (beats[mark.origin] != Origin.NONE) & ~mark.identical(beats, old) for mark in earlier
    }
    # An R that is moved past its T peak loses the peak, and the T-end stays as it was.
    for_peak = own & T_END.identical(beats, old) & (beats["sample"] != old["sample"])
    wanted[T_END] |= for_peak

    def take_from(rows: Beats) -> None:
        for mark, missing in wanted.items():
            found = missing & mark.identical(beats, rows)
            if mark is T_END:
                found &= ~for_peak | (rows["sample"] == beats["sample"])
            earlier[mark][found] = rows[found]
            missing &= ~found

    take_from(began)
    for mark, missing in wanted.items():
        missing &= _needs_history(mark, beats, old)
    for state in history() if any(map(np.any, wanted.values())) else ():
        take_from(same_beats(state.beats, beats))
        if not any(map(np.any, wanted.values())):
            break
    return earlier


def t_peaks(beats: Beats, old: Beats, began: Beats, earlier: Beats, history: History) -> NDArray[np.int64]:
    """Return the T peaks, which a save does not send. One that was cut off returns when it fits again.

    `earlier` is what `earlier_marks` found for the T-ends.
    """
    restored = earlier["t_origin"] != Origin.NONE
    reshaped = ~T_END.equal(beats, old) | (beats["sample"] != old["sample"])
    lost = reshaped & ~restored & (old["t_peak"] == NOWHERE) & (beats["t_end"] != NOWHERE)
    peaks = np.select([restored, lost], [earlier["t_peak"], began["t_peak"]], old["t_peak"])
    lost &= began["origin"] == Origin.NONE  # an added beat's peak came with its proposed waves
    for state in history() if lost.any() else ():
        peaks[lost] = same_beats(state.beats, beats)["t_peak"][lost]
        lost &= peaks == NOWHERE
        if not lost.any():
            break
    return peaks


def p_peaks(beats: Beats, candidates: Sequence[Beats]) -> NDArray[np.int16]:
    """Return the P peaks, which a save does not send: that of the first of the `candidates` which fits."""
    peaks = [rows[P_PEAK] for rows in candidates]
    return np.select([fits_p_wave(beats, each) for each in peaks], peaks, ABSENT)


def _needs_history(mark: Mark, beats: Beats, old: Beats) -> Mask:
    """Which marks an earlier state may know more about than was sent. An ordinary edit needs no history."""
    claimed = beats[mark.origin]
    needs = claimed == Origin.BULK  # only the confidence tells a model's guess from a person's label
    if mark is not R:
        (name,) = mark.values
        needs |= (claimed != Origin.EDITED) & (claimed != old[mark.origin])
        needs |= (claimed == old[mark.origin]) & ((old[name] == mark.absent) != (beats[name] == mark.absent))
    return needs


def _no_beats(count: int) -> Beats:
    return new_beats(np.full(count, NOWHERE), Origin.NONE)
