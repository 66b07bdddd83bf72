"""The blocks of segments that a recording is cut into, so that an edit outdates only a part of it."""

import hashlib
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import TypeVar

from inference import ranges
from inference.ranges import Range
from labeling.models import Recording
from labeling.readings.segment_state import Stretch

T = TypeVar("T")

#: An hour of the usual segments. No revision crosses the edge of a block, since opening a segment unpacks its
#: whole revision.
BLOCK_SEGMENTS = 120


def blocks_of(recording: Recording) -> list[Range]:
    """Return each block's first segment and its stop."""
    count = recording.segments
    return [(first, min(first + BLOCK_SEGMENTS, count)) for first in range(0, count, BLOCK_SEGMENTS)]


def indices_of(recording: Recording, runs: Iterable[Range]) -> list[int]:
    """Return the indices of the blocks that these runs of segments reach into, in order."""
    inside = ranges.clip(runs, 0, recording.segments)
    reached = ranges.union((first // BLOCK_SEGMENTS, -(-stop // BLOCK_SEGMENTS)) for first, stop in inside)
    return [index for first, stop in reached for index in range(first, stop)]


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


def changes_of(stretches: Iterable[Stretch], value_of: Callable[[Stretch], T]) -> tuple[tuple[int, T], ...]:
    """Return each segment at which the value changes, with the new value."""
    return tuple((next(run).first, value) for value, run in groupby(stretches, value_of))


def version_of(stretches: Iterable[Stretch]) -> str:
    """A digest that changes with these stretches' labels and locks."""
    return digest(
        changes_of(stretches, lambda each: (each.sources.identity, [*map(each.closed, each.layers)]))
    )
