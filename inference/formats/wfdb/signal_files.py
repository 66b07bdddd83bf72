"""WFDB signal files: every storage format, read a slice at a time.

The wfdb package is the reference that the tests compare with. It is not used here because
it misreads format 8 from an offset, and importing it, with pandas, would slow every command's start.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.errors import InputError
from inference.formats.source import MISSING, Integers
from inference.formats.wfdb.header import SignalLine

Bytes = NDArray[np.uint8]
Values = NDArray[np.signedinteger[Any]]

PIECE_SAMPLES = 2**23


def _signed(values: NDArray[Any], bits: int) -> Values:
    """The low `bits` of each value, as two's complement."""
    return (values.astype(np.int16) << (16 - bits)) >> (16 - bits)


def _unpack_212(data: Bytes) -> Values:
    low, shared, high = (data[i::3].astype(np.int16) for i in range(3))
    return _signed(np.stack([low | shared << 8, high | (shared >> 4) << 8], axis=1).ravel(), 12)


def _unpack_310(data: Bytes) -> Values:
    first, second = data.view("<u2").reshape(-1, 2).T
    third = first >> 11 | (second >> 11) << 5
    return _signed(np.stack([first >> 1, second >> 1, third], axis=1).ravel(), 10)


def _unpack_311(data: Bytes) -> Values:
    words = data.view("<u4")
    return _signed(np.stack([words, words >> 10, words >> 20], axis=1).ravel(), 10)


def _unpack_24(data: Bytes) -> Values:
    widened = np.zeros((len(data) // 3, 4), np.uint8)
    widened[:, 1:] = data.reshape(-1, 3)
    return widened.view("<i4").ravel() >> 8


@dataclass(frozen=True)
class Packing:
    """A format stores its samples in groups. The lowest value of `bits` bits marks a missing one."""

    bits: int
    ends: tuple[int, ...]  # how many of a group's bytes each of its samples needs
    unpack: Callable[[Bytes], Values]


DIFFERENCES = 8
PACKINGS = {
    DIFFERENCES: Packing(32, (1,), lambda data: data.view("i1")),
    16: Packing(16, (2,), lambda data: data.view("<i2")),
    24: Packing(24, (3,), _unpack_24),
    32: Packing(32, (4,), lambda data: data.view("<i4")),
    61: Packing(16, (2,), lambda data: data.view(">i2")),
    80: Packing(8, (1,), lambda data: (data ^ 0x80).view("i1")),
    160: Packing(16, (2,), lambda data: (data.view("<u2") ^ 0x8000).view("i2")),
    212: Packing(12, (2, 3), _unpack_212),
    310: Packing(10, (2, 4, 4), _unpack_310),
    311: Packing(10, (2, 3, 4), _unpack_311),
}
FLAC_BITS = {508: 8, 516: 16, 524: 24}
FLAC_SUBTYPE_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


class SignalFile:
    """The signals that one file interleaves, frame by frame."""

    frames: int  # how many the file really holds
    bits: int

    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        self.path, self.lines = path, lines
        self.width = sum(line.per_frame for line in lines)
        self.piece_frames = max(PIECE_SAMPLES // self.width, 1)
        self._last: tuple[int, int, Values] | None = None

    def read(self, index: int, start: int, stop: int) -> Integers:
        """Samples [start, stop) of the file's signal `index`; MISSING beyond the file's end."""
        line = self.lines[index]
        column = sum(other.per_frame for other in self.lines[:index])
        first, skipped = divmod(start, line.per_frame)
        first += line.skew
        wanted = -(-(skipped + stop - start) // line.per_frame)
        samples = np.full((wanted, line.per_frame), MISSING, np.int32)
        end = min(first + wanted, self.frames)
        for a in range(first, end, self.piece_frames):
            b = min(a + self.piece_frames, end)
            samples[a - first : b - first] = self._decode_cached(a, b)[:, column : column + line.per_frame]
        samples[samples == -(2 ** (self.bits - 1))] = MISSING
        return samples.ravel()[skipped : skipped + stop - start]

    def forget(self) -> None:
        self._last = None

    def _decode_cached(self, start: int, stop: int) -> Values:
        """Decode a stretch and cache it, because each lead asks for it in turn."""
        last = self._last
        if last is None or last[:2] != (start, stop):
            last = self._last = (start, stop, self._decode(start, stop))
        return last[2]

    def _decode(self, start: int, stop: int) -> Values:
        """One row for each frame of [start, stop)."""
        raise NotImplementedError


class PackedFile(SignalFile):
    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        super().__init__(path, lines)
        self.packing = PACKINGS[lines[0].format]
        self.bits = self.packing.bits
        ends = self.packing.ends
        groups, spare = divmod(max(path.stat().st_size - lines[0].offset, 0), ends[-1])
        self.frames = (groups * len(ends) + sum(end <= spare for end in ends)) // self.width

    def _decode(self, start: int, stop: int) -> Values:
        group_samples, group_bytes = len(self.packing.ends), self.packing.ends[-1]
        group, skipped = divmod(start * self.width, group_samples)
        count = (stop - start) * self.width
        data = np.zeros(-(-(skipped + count) // group_samples) * group_bytes, np.uint8)
        with self.path.open("rb") as file:
            file.seek(self.lines[0].offset + group * group_bytes)
            if file.readinto(data.data) <= len(data) - group_bytes:
                raise InputError(f"{self.path.name} became shorter while it was being read. Try again.")
        return self.packing.unpack(data)[skipped : skipped + count].reshape(-1, self.width)


class DifferenceFile(PackedFile):
    """Format 8 stores steps, so a sample is the sum of everything before it."""

    STRIDE = 2**14

    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        super().__init__(path, lines)
        self.stride = min(self.STRIDE, self.piece_frames)
        self.last_columns = np.cumsum([line.per_frame for line in lines]) - 1
        #: The signals' values just before frame `stride` × key.
        self._levels = {0: np.array([line.first_value for line in lines], np.int64)}

    def _decode(self, start: int, stop: int) -> Values:
        mark = start // self.stride
        for known in range(len(self._levels) - 1, mark):
            self._levels[known + 1] = self._sums(known, (known + 1) * self.stride)[-1, self.last_columns]
        return self._sums(mark, stop)[start - mark * self.stride :]

    def _sums(self, mark: int, stop: int) -> Values:
        steps = np.split(super()._decode(mark * self.stride, stop), self.last_columns[:-1] + 1, axis=1)
        return np.hstack(
            [
                level + np.cumsum(own, dtype=np.int64).reshape(own.shape)
                for level, own in zip(self._levels[mark], steps, strict=True)
            ]
        )


class FlacFile(SignalFile):
    """Each signal is a FLAC channel, and the header's offset counts samples."""

    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        super().__init__(path, lines)
        self.bits = FLAC_BITS[lines[0].format]
        self.per_frame = lines[0].per_frame
        with self._opened() as flac:
            self.stored_bits = FLAC_SUBTYPE_BITS.get(flac.subtype, 32)
            agrees = flac.format == "FLAC" and flac.channels == len(lines) and self.stored_bits <= self.bits
            self.frames = max(flac.frames - lines[0].offset, 0) // self.per_frame
        if not agrees or any(line.per_frame != self.per_frame for line in lines):
            raise InputError(f"{path.name} does not hold the FLAC signals that its header describes.")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import soundfile

        try:
            with soundfile.SoundFile(self.path) as flac:
                yield flac
        except (soundfile.SoundFileError, EOFError, TypeError) as error:
            raise InputError(f"{self.path.name} is not a whole FLAC file. Copy it again.") from error

    def _decode(self, start: int, stop: int) -> Values:
        count = (stop - start) * self.per_frame
        with self._opened() as flac:
            flac.seek(self.lines[0].offset + start * self.per_frame)
            samples = flac.read(count, dtype="int32", always_2d=True) >> (32 - self.stored_bits)
            if len(samples) < count:
                raise EOFError
        return samples.reshape(stop - start, self.per_frame, -1).transpose(0, 2, 1).reshape(-1, self.width)


def open_signal_file(path: Path, lines: Sequence[SignalLine]) -> SignalFile:
    storage = lines[0].format
    if any(line.format != storage for line in lines):
        raise InputError(f"The header gives {path.name} several storage formats, and a file has only one.")
    if storage in FLAC_BITS:
        return FlacFile(path, lines)
    if storage not in PACKINGS:
        known = ", ".join(map(str, [*PACKINGS, *FLAC_BITS]))
        raise InputError(
            f"{path.name} is said to be in storage format {storage}. WFDB's formats are {known}."
        )
    return DifferenceFile(path, lines) if storage == DIFFERENCES else PackedFile(path, lines)
