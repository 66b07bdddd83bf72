"""A WFDB file's wave marks just as they came, with their lead.

Labels hold five marks of one lead. A delineation also has the other leads' marks, T onsets and U waves.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from inference.formats.wfdb.annotations import CODES, SYMBOLS, Marks, new_marks
from inference.formats.wfdb.waves import WAVE_CODES, is_beat_mark

FILE_NAME = "delineations.json"
FORMAT = 1
_WAVES = ("p", "t", "u")


@dataclass(frozen=True)
class Delineation:
    #: The name of the set of labels, such as "v1" or "q1c".
    name: str
    lead: str
    #: Each mark's sample at the measuring lead's rate, and its WFDB symbol, which is one character.
    samples: tuple[int, ...]
    symbols: str

    @classmethod
    def of(cls, name: str, lead: str, marks: Marks) -> "Delineation | None":
        """Keep the beats and wave marks of a file, or return None if it marks no waves."""
        is_wave = np.isin(marks["code"], WAVE_CODES)
        if not is_wave.any():
            return None
        marks = marks[is_wave | is_beat_mark(marks)]
        return cls(name, lead, tuple(marks["sample"].tolist()), "".join(np.array(SYMBOLS)[marks["code"]]))

    def marks(self) -> Marks:
        return new_marks(self.samples, [CODES[symbol] for symbol in self.symbols])

    def mark_names(self) -> Iterator[str]:
        """Name each mark, as in p_onset, r or u_peak. A bracket that belongs to no wave has no name."""
        padded = f"({self.symbols})"
        for before, symbol, after in zip(padded, self.symbols, padded[2:], strict=False):
            if symbol in "()":
                peak, bound = (after, "onset") if symbol == "(" else (before, "end")
                yield "" if peak in "()" else f"{peak if peak in _WAVES else 'qrs'}_{bound}"
            else:
                yield f"{symbol}_peak" if symbol in _WAVES else "r"


def write_delineations(delineations: Iterable[Delineation], folder: Path) -> None:
    """Add them to a folder of labels, if there are any."""
    if rows := [asdict(each) for each in delineations]:
        (folder / FILE_NAME).write_text(json.dumps({"format": FORMAT, "sets": rows}), encoding="utf-8")


def open_delineations(folder: Path) -> Sequence[Delineation]:
    if not (folder / FILE_NAME).exists():
        return ()
    rows = json.loads((folder / FILE_NAME).read_bytes())["sets"]
    return tuple(Delineation(**row | {"samples": tuple(row["samples"])}) for row in rows)
