"""Reading a signal between its samples."""

import numpy as np
from numpy.typing import NDArray

from inference.signal.chunks import Floats


def values_at(samples: Floats, positions: NDArray[np.floating]) -> Floats:
    """Linear interpolation at fractional positions of any shape."""
    whole = np.floor(positions).astype(np.int64)
    before, after = samples.take(whole, mode="clip"), samples.take(whole + 1, mode="clip")
    return before + (after - before) * (positions - whole).astype(np.float32)
