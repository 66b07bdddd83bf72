"""Finding a list of R peaks among a file's variables."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference.formats.arrays.unpacking import SHAPE
from inference.formats.arrays.variables import Variables, is_time
from inference.formats.labels.headings import OTHER_PEAKS, is_list_of_peaks

PEAKS_NAME = re.compile(r"(?i)peak|qrs|beat|^r(_?(loc|pos|i[nd]|wave|time|samp)\w*)?$|^(locs?|ann\w*)$")


@dataclass(frozen=True, eq=False)
class Peaks:
    positions: NDArray[np.float64]
    #: Whether the file has no signal besides.
    are_alone: bool


def peaks_in(variables: Variables) -> Peaks | None:
    arrays = {name: np.squeeze(value) for name, value in variables.items() if not isinstance(value, list)}
    rising = {
        name: array
        for name, array in arrays.items()
        if array.ndim == 1 and not OTHER_PEAKS.search(name) and is_list_of_peaks(array[:200].astype(float))
    }
    longest = max((len(array) for array in rising.values()), default=0)
    are_alone = all(array.size <= 2 * longest for array in arrays.values()) and not any(
        name.endswith(SHAPE) for name in variables
    )
    named = [name for name in rising if any(map(PEAKS_NAME.search, name.split("/")[-2:]))]
    unnamed = [
        name for name in rising if are_alone and len(rising) == 1 and (len(arrays) == 1 or not is_time(name))
    ]
    chosen = next(iter(named or unnamed), None)
    return None if chosen is None else Peaks(np.array(rising[chosen], float), are_alone)
