"""A file of equal frames that each hold some samples of every signal, read a slice at a time."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from inference.errors import InputError
from inference.formats.source import MISSING, Integers

PIECE_BYTES = 2**24
Bytes = NDArray[np.uint8]


class FrameFile:
    def __init__(self, path: Path, offset: int, frame_bytes: int) -> None:
        self.path, self.offset, self.frame_bytes = path, offset, frame_bytes
        self.frames = max(path.stat().st_size - offset, 0) // frame_bytes
        self.piece_frames = max(PIECE_BYTES // frame_bytes, 1)
        self._last: tuple[int, int, Bytes] | None = None

    def rows(self, first: int, stop: int) -> Bytes:
        """Return the bytes of frames [first, stop).

        The result is cached, since each lead asks for it in turn.
        """
        last = self._last
        if last is None or last[:2] != (first, stop):
            data = np.empty((stop - first, self.frame_bytes), np.uint8)
            with self.path.open("rb") as file:
                file.seek(self.offset + first * self.frame_bytes)
                if file.readinto(data.data) < data.size:
                    raise InputError(f"{self.path.name} became shorter while it was being read. Try again.")
            last = self._last = (first, stop, data)
        return last[2]

    def samples(
        self, at: int, count: int, width: int, missing: int | None, start: int, stop: int
    ) -> Integers:
        """Read a signal that has `count` little-endian integers of `width` bytes at byte `at` of each
        frame.
        """
        first, skipped = divmod(start, count)
        end = -(-stop // count)
        values = np.empty((end - first, count), np.int32)
        for a in range(first, end, self.piece_frames):
            b = min(a + self.piece_frames, end)
            own = self.rows(a, b)[:, at : at + count * width]
            if width == 3:
                widened = np.zeros((b - a, count, 4), np.uint8)
                widened[..., 1:] = own.reshape(b - a, count, 3)
                values[a - first : b - first] = widened.view("<i4")[..., 0] >> 8
            else:
                values[a - first : b - first] = own.view(f"<i{width}")
        wanted = values.ravel()[skipped : skipped + stop - start]
        if missing is not None:
            wanted[wanted == missing] = MISSING
        return wanted
