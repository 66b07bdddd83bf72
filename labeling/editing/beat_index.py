"""A few bytes for each beat, enough to select and find beats without reading their labels."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.assist.doubts import class_confidences
from inference.assist.features import Mask
from inference.labels.bulk_edits import in_af
from inference.labels.schema import WAVE_ORIGINS, Origin, beat_classes
from inference.report.intervals import Lorenz, rr_ms
from labeling.readings.outline import Outline
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.store import Content

#: The bits of a beat's flags: its class was edited individually, any of its marks was, it lies in AF, and its
#: block's context has no earlier beat.
CLASS_EDITED, ANY_EDITED, IN_AF, FIRST_KNOWN = 1, 2, 4, 8


class BeatIndex:
    """The beats of all blocks, or of those with these indices. A column is joined when first used."""

    def __init__(self, outline: Outline, indices: Sequence[int] | None = None) -> None:
        self.outline, self._parts = outline, summaries_of(outline, BEATS, indices)

    def __len__(self) -> int:
        return sum(len(part["flags"]) for part in self._parts)

    @cached_property
    def samples(self) -> NDArray[np.int64]:
        return np.concatenate([part["offsets"] + np.int64(part["start"]) for part in self._parts])

    @cached_property
    def classes(self) -> NDArray[np.str_]:
        return self._column("classes").astype(np.uint32).view("<U1")

    @cached_property
    def rr_ms(self) -> NDArray[np.float32]:
        return self._column("rr_ms")

    @cached_property
    def doubt(self) -> NDArray[np.float32]:
        """One minus the confidence of each beat's class."""
        return self._column("doubt").astype(np.float32)

    @cached_property
    def lorenz(self) -> Lorenz:
        return Lorenz.of_intervals(self.rr_ms, self.outline.recording.fs)

    def samples_at(self, rows: NDArray[np.intp]) -> NDArray[np.int64]:
        """Return the samples of a few rows, without joining the whole column."""
        firsts = np.cumsum([0, *(len(part["offsets"]) for part in self._parts)])
        holders = np.searchsorted(firsts, rows, side="right") - 1
        places = zip(holders.tolist(), (rows - firsts[holders]).tolist(), strict=True)
        found = [self._parts[at]["start"] + int(self._parts[at]["offsets"][row]) for at, row in places]
        return np.array(found, dtype=np.int64)

    def of_class(self, *names: str) -> Mask:
        is_named = np.zeros(128, dtype=bool)
        is_named[[*map(ord, names)]] = True
        return is_named[self._codes]

    def counts(self, chosen: Mask) -> dict[str, int]:
        return {name: int(np.count_nonzero(chosen & (self._codes == ord(name)))) for name in "NAVQ"}

    def flagged(self, flag: int) -> Mask:
        return self._column("flags") & flag > 0

    def at(self, samples: Sequence[int]) -> Mask:
        """Select the beats at these samples."""
        found, wanted = np.zeros(len(self), dtype=bool), np.array(samples, dtype=np.int64)
        if len(wanted) and len(found):
            rows = np.searchsorted(self.samples, wanted).clip(max=len(found) - 1)
            found[rows[self.samples[rows] == wanted]] = True
        return found

    @cached_property
    def _codes(self) -> NDArray[np.uint8]:
        return self._column("classes")

    def _column(self, name: str) -> NDArray[Any]:
        return np.concatenate([part[name] for part in self._parts])


def _summarise(block: Block) -> Content:
    beats, recording = block.labels.beats, block.recording
    edited = [beats[name] == Origin.EDITED for name in ("origin", *WAVE_ORIGINS.values())]
    flags = CLASS_EDITED * edited[0] + ANY_EDITED * np.logical_or.reduce(edited) + IN_AF * in_af(block.labels)
    flags[:1] += FIRST_KNOWN
    columns = {
        "offsets": (beats["sample"] - block.start).astype(np.uint32),
        "classes": beat_classes(beats).view(np.uint32).astype(np.uint8),
        "flags": flags.astype(np.uint8),
        "rr_ms": rr_ms(block.labels, recording.fs, recording.gap_ranges).astype(np.float32),
        "doubt": (1 - class_confidences(beats)).astype(np.float16),
    }
    return {name: column[block.own] for name, column in columns.items()} | {"start": block.start}


BEATS = SummaryKind("beats", _summarise, title="List the beats")
