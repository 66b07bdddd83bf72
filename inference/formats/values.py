"""Leads from numbers that come as text or floats. They are kept in a temporary file, and read as integers."""

import math
import tempfile
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from inference.formats.channels import calibration
from inference.formats.source import MISSING, Integers, Lead

#: A float32 holds every integer up to twice this.
MAX_STEPS = 2**23
MAX_DECIMALS = 15
#: Instruments write numbers such as 9.9e37 for a sample that is out of range.
MAX_PLAUSIBLE_VALUE = 1e15
SAMPLED_VALUES = 2**13


class Spool:
    """An array that grows in a temporary file. The file is deleted with the array."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype, self.length = np.dtype(dtype), 0
        self._file = tempfile.SpooledTemporaryFile(2**20)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, values: NDArray[Any]) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            self._file.write(np.ascontiguousarray(values, self.dtype).data)
        self.length += len(values)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        values = np.empty(min(stop, self.length) - start, self.dtype)
        with self._lock:
            self._file.seek(start * self.dtype.itemsize)
            self._file.readinto(values.data)
        return values


class Values:
    """One channel's numbers, given a block at a time. NaN is a missing sample."""

    def __init__(self) -> None:
        self._spool: Spool | None = None
        self._decimals, self._usual = 0, 0.0
        self.is_empty = True

    def append(self, values: NDArray[Any]) -> None:
        some = np.abs(values[:: len(values) // SAMPLED_VALUES + 1].astype(float))
        if len(some := some[some < MAX_PLAUSIBLE_VALUE]):
            # An outlier must not lower the resolution of the other values.
            self._usual = max(self._usual, float(np.sort(some)[int(0.99 * (len(some) - 1) + 0.5)]))
            while self._decimals < MAX_DECIMALS and not _is_whole(some * 10.0**self._decimals):
                self._decimals += 1
        self.is_empty = self.is_empty and not (np.abs(values) < MAX_PLAUSIBLE_VALUE).any()
        self._spool = self._spool or Spool(np.float64 if self._usual > MAX_STEPS else np.float32)
        self._spool.append(values)

    def lead(self, name: str, fs: float, stated: str, given: str | None) -> Lead:
        """Make a lead whose integers keep every decimal, up to about seven digits.

        `given` is the unit if none is `stated`.
        """
        spool, decimals = self._spool or Spool(np.float32), self._decimals
        if self._usual:
            room = math.floor(math.log10(MAX_STEPS / max(self._usual, 1 / MAX_PLAUSIBLE_VALUE)))
            decimals = min(decimals, max(room, 0) if self._usual < 2**31 else room)
        scale = 10.0**decimals

        def fetch(start: int, stop: int) -> Integers:
            with np.errstate(over="ignore", invalid="ignore"):
                scaled = np.multiply(spool.read(start, stop), scale, dtype=np.float64)
                np.rint(scaled, out=scaled)
                if not MISSING < scaled.min() <= scaled.max() < -MISSING:
                    scaled[~(np.abs(scaled) < -MISSING)] = MISSING
            return scaled.astype(np.int32)

        gain, unit = calibration(scale, stated, given)
        return Lead(name=name, fs=fs, length=spool.length, gain=gain, unit=unit, fetch=fetch)


def lead_of(name: str, fs: float, numbers: ArrayLike, stated: str, given: str | None = None) -> Lead:
    values = Values()
    values.append(np.asarray(numbers, float))
    return values.lead(name, fs, stated, given)


def lead_of_integers(name: str, fs: float, integers: NDArray[Any], gain: float, **more: Any) -> Lead:
    return Lead(
        name=name,
        fs=fs,
        length=len(integers),
        gain=gain,
        fetch=lambda a, b: integers[a:b].astype(np.int32),
        **more,
    )


def _is_whole(scaled: NDArray[np.float64]) -> bool:
    """Test whether the values are whole numbers, to the precision of a float32."""
    return bool((np.abs(scaled - np.rint(scaled)) <= 1.2e-7 * scaled + 1e-12).all())
