"""A record's reference labels, revealed one beat at a time and no more often than allowed."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import wfdb

from inference.labels.schema import BEAT_CLASS, SAME_BEAT_S

EXTENSIONS = {"mitdb": "atr", "svdb": "atr", "qtdb": "q1c"}


class Reference:
    def __init__(self, record: Path, decisions: int) -> None:
        marks = wfdb.rdann(str(record), EXTENSIONS[record.parent.name])
        self._reach = SAME_BEAT_S * wfdb.rdheader(str(record)).fs
        self._left = decisions
        self._symbols: dict[int, str] = {}
        self._t_ends: dict[int, int] = {}
        r = None
        for sample, (before, symbol) in zip(
            marks.sample.tolist(), pairwise(["", *marks.symbol]), strict=True
        ):
            if symbol in BEAT_CLASS:
                r, self._symbols[sample] = sample, symbol
            elif (before, symbol) == ("t", ")") and r is not None:
                self._t_ends.setdefault(r, sample)
        self._rs = np.array(list(self._symbols))
        #: The reference T-ends that have been given out, which must not be scored.
        self.revealed: list[int] = []

    def symbol(self, sample: int) -> str | None:
        """The symbol of the beat there, or None if there is no beat. It costs a decision."""
        self._spend()
        return self._symbols.get(self._r_near(sample))

    def t_end(self, sample: int) -> int:
        """The T-end of a beat that `has_t_end`. It costs a decision."""
        self._spend()
        self.revealed.append(self._t_ends[self._r_near(sample)])
        return self.revealed[-1]

    def has_t_end(self, sample: int) -> bool:
        """The QT Database marks few beats, and an annotator can be asked only about those."""
        return self._r_near(sample) in self._t_ends

    def positions(self) -> list[int]:
        """Return every R sample. Only the k-means method is given these."""
        return list(self._symbols)

    def _r_near(self, sample: int) -> int:
        nearest = int(self._rs[np.abs(self._rs - sample).argmin()])
        return nearest if abs(nearest - sample) <= self._reach else -1

    def _spend(self) -> None:
        if not self._left:
            raise RuntimeError("The annotator asked the reference more often than it has decisions.")
        self._left -= 1
