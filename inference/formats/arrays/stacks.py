"""One array that holds many recordings, as CODE-15 and many competitions have."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from inference.formats.arrays.unpacking import SHAPE, middle_of
from inference.formats.arrays.variables import (
    MIN_SAMPLES,
    Variables,
    channel_names,
    is_time,
    likeliest,
    own_name,
)

#: With more unnamed rows than this, an array of two dimensions has a recording in each.
MAX_LEADS = 32
USUAL_LEAD_COUNTS = (1, 2, 3, 8, 12, 15)
ID_NAME = re.compile(r"(?i)(exam|ecg|record(ing)?)_?ids?|ids?")


@dataclass(frozen=True)
class Stack:
    array: str  # the variable's name
    axis: int  # along which the recordings lie
    count: int

    def recording(self, variables: Variables, index: int) -> Variables:
        """Return one recording, with the file's rate, units and names of leads."""
        samples = np.moveaxis(variables[self.array], self.axis, 0)[index].squeeze()
        leads = 1 if samples.ndim == 1 else min(samples.shape)
        shared = {
            own_name(name): value
            for name, value in variables.items()
            if np.size(value) == 1 or (isinstance(value, list) and len(value) == leads != self.count)
        }
        return shared | {"labels": channel_names(variables, leads) or [""] * leads, "signal": samples}

    def names(self, variables: Variables, stem: str) -> list[str]:
        ids = _ids(variables, self.count)
        return ids or [f"{stem}-{number}" for number in range(1, self.count + 1)]


def stack_in(variables: Variables) -> Stack | None:
    """Return how the file's signal holds many recordings, or None if it is one."""
    shapes = {
        name: tuple(map(int, variables.get(name + SHAPE, value.shape)))
        for name, value in variables.items()
        if not isinstance(value, list) and not is_time(name)
    }
    shapes = {name: shape for name, shape in shapes.items() if max(shape, default=0) >= MIN_SAMPLES}
    if not shapes:
        return None
    best = likeliest(shapes)
    sides = {axis: side for axis, side in enumerate(shapes[best]) if side > 1}
    if (
        len(sides) == 2
        and min(sides.values()) > MAX_LEADS
        and not channel_names(variables, min(sides.values()))
    ):
        # Neighbours in time are alike, and neighbouring recordings are not.
        axes = sorted(sides, key=lambda axis: -_roughness(variables[best], axis))
    elif len(sides) == 3:
        first, _, last = sides
        has_leads_first = sides[first] in USUAL_LEAD_COUNTS and sides[last] not in USUAL_LEAD_COUNTS
        axes = [last, first] if has_leads_first else [first, last]
    else:
        return None
    fitting = [axis for axis in axes if _is_one_recording([side for at, side in sides.items() if at != axis])]
    axis = max(fitting, key=lambda axis: bool(_ids(variables, sides[axis])), default=None)
    return None if axis is None else Stack(best, axis, sides[axis])


def _is_one_recording(sides: list[int]) -> bool:
    return max(sides) >= MIN_SAMPLES and (len(sides) == 1 or min(sides) <= MAX_LEADS)


def _roughness(array: Any, axis: int) -> float:
    middle = np.nan_to_num(middle_of(array).astype(float))
    return float(np.abs(np.diff(middle, axis=axis)).mean())


def _ids(variables: Variables, count: int) -> list[str]:
    """Return the ids of so many recordings, if they differ and can name files."""
    for name, value in variables.items():
        if ID_NAME.fullmatch(own_name(name)) and np.size(value) == count:
            ids = [str(each).removesuffix(".0") for each in np.ravel(value).tolist()]
            if len({*map(str.casefold, ids)}) == count and all(
                re.fullmatch(r"\w[\w-]{0,80}", each) for each in ids
            ):
                return ids
    return []
