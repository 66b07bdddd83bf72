"""A part of one lead in memory, with the preprocessing that the tasks share."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import soxr
from numpy.typing import NDArray

from inference import ranges
from inference.labels.schema import Beats, Span, new_beats
from inference.networks.runtime import Runs
from inference.ranges import Ranges
from inference.signal.interface import Signal

Floats = NDArray[np.float32]
T = TypeVar("T")


class Chunk:
    """The input of an architecture. Positions are sample indices from the chunk's start, at `fs` Hz.

    Analysis fills in `beats`, `unreadable`, `af` and `other` as the tasks decide them.
    """

    def __init__(self, samples: NDArray[Any], fs: float) -> None:
        self.fs = fs
        self.samples: Floats = np.asarray(samples, dtype=np.float32)
        missing = ~np.isfinite(self.samples)
        self.gaps: Ranges = ranges.runs(missing) if missing.any() else ()
        if self.gaps:
            self.samples = self.samples.copy()
            # Holding the last value adds no step at a gap's start, and looks at nothing later.
            for start, stop in self.gaps:
                self.samples[start:stop] = self.samples[start - 1] if start else self._first_value(stop)
        self.beats: Beats = new_beats()
        self.unreadable: Ranges = self.gaps
        self.af: Ranges = ()
        self.other: list[Span] = []  # the rhythms that are neither sinus nor AF
        # In a live stream, this chunk preceded by whole seconds of signal on which causal networks warm up.
        self.with_past: Chunk | None = None
        self.runs: Runs = {}
        self.needs_waves = True  # if false, only the beats' positions are needed
        self.af_before = False  # the AF state at the start, which a causal network keeps while it is in doubt
        self._read_second: Callable[[Chunk], Chunk] | None = None
        self._shared: dict[Hashable, Any] = {}

    @classmethod
    def read(
        cls, signal: Signal, fs: float, start: int, stop: int, gaps: Ranges = (), second: Signal | None = None
    ) -> "Chunk":
        """Read the samples [start, stop) of a signal. Samples in `gaps` count as missing, as NaNs do."""
        samples = np.array(signal[start:stop], dtype=np.float32)
        for first, last in ranges.clip(gaps, start, stop):
            samples[first - start : last - start] = np.nan
        chunk = cls(samples, fs)
        if second is not None:
            chunk._read_second = lambda _: cls.read(second, fs, start, stop)
        return chunk

    @property
    def second(self) -> "Chunk | None":
        """The same samples of a second lead, if there is one. They are read on first use."""
        return self.shared(self._read_second) if self._read_second else None

    def __len__(self) -> int:
        return len(self.samples)

    def shared(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """Return `compute(chunk, *arguments)`, cached for all tasks. Callers must not modify the result."""
        return self.remembered((compute, *arguments), lambda: compute(self, *arguments))

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return what `compute` gave the first time that this chunk was asked for `key`."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

    def at_rate(self, rate: float) -> Floats:
        """Resample to `rate` Hz with no delay: value i lies at i / rate seconds."""
        return self.shared(_resampled, rate)

    def _first_value(self, index: int) -> float:
        return float(self.samples[index]) if index < len(self) else 0.0


def _resampled(chunk: Chunk, rate: float) -> Floats:
    if chunk.fs == rate or not len(chunk):
        return chunk.samples
    # soxr treats the signal beyond its ends as zero, which would ring against an offset baseline.
    level = chunk.samples[0]
    padded = np.empty(len(chunk) + round(chunk.fs), np.float32)
    np.subtract(chunk.samples, level, out=padded[: len(chunk)])
    padded[len(chunk) :] = chunk.samples[-1] - level
    length = int(np.ceil(len(chunk) * rate / chunk.fs))
    return soxr.resample(padded, chunk.fs, rate)[:length] + level
