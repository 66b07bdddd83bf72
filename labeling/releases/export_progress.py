"""The progress of an export within each recording, since one fortnight can take minutes."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from inference.formats.source import Integers, Lead, Source
from labeling.jobs.progress import Progress


class ExportProgress:
    """Every format reads the samples, so writing is measured by how many have been read."""

    def __init__(self, progress: Progress, *, packs: bool) -> None:
        self.progress, self._writing_share = progress, 0.5 if packs else 1.0
        self._recording, self._unread, self._total, self._packed = progress, 0, 1, 0.0

    def writing(self, index: int, count: int, name: str, source: Source) -> Source:
        """Begin one of `count` recordings, and return its source, whose reads now report progress."""
        self._recording, self._packed = (
            self.progress.step(index, count, f"Writing {name}"),
            self._writing_share,
        )
        # T peaks are found in one more pass over a lead.
        self._unread = self._total = sum(lead.length for lead in source.leads) + source.leads[0].length
        return replace(
            source, leads=tuple(replace(lead, fetch=partial(self._read, lead)) for lead in source.leads)
        )

    def packing(self, path: Path) -> Progress:
        """Begin packing a large file. A recording's first is its signal, and takes most of the time."""
        start, self._packed = self._packed, self._packed + 0.9 * (1 - self._packed)
        return self._recording.part(start, self._packed, f"Packing {path.name}")

    def _read(self, lead: Lead, start: int, stop: int) -> Integers:
        self._unread = max(self._unread - (stop - start), 0)
        self._recording(self._writing_share * (1 - self._unread / self._total))
        return lead.fetch(start, stop)
