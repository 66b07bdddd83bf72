"""Decoding beats, waves and unreadable signal from maps, whichever network produced them."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.interface import Architecture, P
from inference.architectures.unet.beats import (
    MIN_STRENGTH,
    SHORTEST_RR_S,
    Positions,
    joint_r_map,
    noisy_stretches,
    r_positions,
    strengths,
)
from inference.architectures.unet.bounds import bounds_at_r, recurring
from inference.architectures.unet.faint_beats import faint_stretches
from inference.architectures.unet.inputs import RATE, conditioned
from inference.architectures.unet.model import Map
from inference.architectures.unet.r_peaks import on_peaks
from inference.architectures.unet.waves import waves_at
from inference.labels.schema import NOWHERE, Beats, new_beats
from inference.labels.wave_bounds import BOUND_MARKS, P_MARKS, WaveBounds, new_bounds
from inference.ranges import Ranges
from inference.signal import quality
from inference.signal.chunks import Chunk, Floats

# A second lead supplies the beats across noise up to this long. Longer noise is still unreadable.
LONGEST_BRIDGE_S = 10


class MapReader(Architecture[P]):
    """The `waves` task, for a network that outputs every `Map` of one lead."""

    uses_second_lead: ClassVar[bool] = False

    def maps(self, chunk: Chunk) -> Floats:
        """The logits of the chunk at `RATE`, a row for each map."""
        raise NotImplementedError

    def all_maps(self, chunk: Chunk) -> Floats:
        """As `maps`, which may leave out the maps that proposing labels does not need."""
        return self.maps(chunk)

    def find_beats(self, chunk: Chunk) -> Beats:
        found = self._found(chunk)
        return self._beats(chunk, self._on_peaks(chunk, found), found)

    def measure_waves(self, chunk: Chunk, samples: NDArray[np.int64]) -> Beats:
        given, found = samples * RATE / chunk.fs, self._on_peaks(chunk, self._found(chunk))
        # The beats that were not asked about still bound their neighbours' waves.
        reach = SHORTEST_RR_S * RATE
        others = found[np.searchsorted(given, found - reach) == np.searchsorted(given, found + reach)]
        r = np.sort(np.concatenate([given, others]))
        return self._beats(chunk, r, r)[np.arange(len(given)) + np.searchsorted(others, given)]

    def measure_bounds(self, chunk: Chunk, samples: NDArray[np.int64]) -> WaveBounds:
        r, maps = samples * RATE / chunk.fs, chunk.shared(self.all_maps)
        marks, chances = bounds_at_r(r, maps)
        marks[~recurring(r, marks[:, 1], chances, maps), : len(P_MARKS)] = np.nan
        bounds = new_bounds(samples)
        for name, positions in zip(BOUND_MARKS, marks.T, strict=True):
            bounds[name] = at_source_rate(positions, chunk.fs)
        return bounds

    def find_unreadable(self, chunk: Chunk) -> Ranges:
        maps = chunk.shared(self.maps)
        noisy = list(noisy_stretches(maps[Map.UNREADABLE], maps[Map.R], self.has_all_marks))
        if noisy and self._second_maps(chunk) is not None:
            noisy = [(start, stop) for start, stop in noisy if stop - start > LONGEST_BRIDGE_S * RATE]
            noisy += noisy_stretches(maps[Map.UNREADABLE], chunk.shared(self._r_map), self.has_all_marks)
        noisy = [(round(a * chunk.fs / RATE), round(b * chunk.fs / RATE)) for a, b in noisy]
        unreadable = ranges.union([*quality.unreadable(chunk), *noisy])
        if not self.has_all_marks:
            return unreadable
        samples = chunk.beats["sample"][~ranges.contains(unreadable, chunk.beats["sample"])]
        return ranges.union([*unreadable, *faint_stretches(chunk, samples)])

    def _second_maps(self, chunk: Chunk) -> Floats | None:
        second = chunk.second if self.uses_second_lead else None
        return None if second is None else second.shared(self.maps)

    def _r_map(self, chunk: Chunk) -> Floats:
        own, second = chunk.shared(self.maps)[Map.R], self._second_maps(chunk)
        return own if second is None else joint_r_map(own, second[Map.R])

    def _found(self, chunk: Chunk) -> Positions:
        return r_positions(chunk.shared(self._r_map), chunk.shared(self.maps)[Map.R])

    def _on_peaks(self, chunk: Chunk, found: Positions) -> Positions:
        if not self.has_all_marks:
            return found
        # A beat that only the second lead shows has no peak in this one.
        shown = strengths(chunk.shared(self.maps)[Map.R], np.round(found).astype(np.int64)) >= MIN_STRENGTH
        r = found.copy()
        r[shown] = on_peaks(chunk, found[shown]) * RATE / chunk.fs
        return np.maximum.accumulate(r)

    def _beats(self, chunk: Chunk, r: Positions, found: Positions) -> Beats:
        """Return the beats at `r`, whose bells are at `found`."""
        confidence = np.minimum(strengths(chunk.shared(self._r_map), np.round(found).astype(np.int64)), 1)
        if not chunk.needs_waves:
            return new_beats(at_source_rate(r, chunk.fs), confidence=confidence)
        samples = chunk.shared(conditioned) if self.has_all_marks else None
        waves = waves_at(r, chunk.shared(self.maps), self._second_maps(chunk), samples)
        return new_beats(
            at_source_rate(r, chunk.fs),
            confidence=confidence,
            qrs_onset=at_source_rate(waves.onset, chunk.fs),
            t_peak=at_source_rate(waves.t_peak, chunk.fs),
            t_end=at_source_rate(waves.t_end, chunk.fs),
            t_confidence=waves.t_confidence,
        )


def at_source_rate(positions: Positions, fs: float) -> NDArray[np.int64]:
    return np.nan_to_num(np.round(positions * fs / RATE), nan=NOWHERE).astype(np.int64)
