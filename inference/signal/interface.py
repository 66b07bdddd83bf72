"""The `Signal` protocol, in which analysis and training accept an ECG."""

from typing import Any, Protocol

from numpy.typing import NDArray


class Signal(Protocol):
    """One lead in millivolts (any scale when uncalibrated), with NaN in gaps.

    A 1-D array is a signal. So is a lead on disk, which reads only the requested slice. Slice a signal in
    pieces, since ten days of it do not fit in memory.
    """

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> NDArray[Any]: ...
