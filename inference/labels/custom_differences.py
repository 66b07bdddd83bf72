"""The ranges in which two readers' custom marks differ."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from inference.labels.custom_marks import Marks, of_set
from inference.labels.rules import match
from inference.labels.schema import CustomMark
from inference.ranges import Range

#: Two points, or two tags, this close are the same.
SAME_POINT_S = 0.050

#: The label, lead and text of each mark at a sample. It is empty where the set is unlabelled.
State = frozenset[tuple[int, str, str]]
LOOKED_AT = (0, "", "")


def is_point(mark: CustomMark) -> bool:
    return mark.label is not None and mark.stop == mark.start + 1


def differing_ranges(one: Marks, other: Marks, fs: float, tolerance: float) -> Iterator[tuple[int, Range]]:
    """Yield a set's id and a range for each difference. A span's edge may be `tolerance` samples off."""
    for set_id in sorted({mark.set for mark in (*one, *other)}):
        sides = of_set(one, set_id), of_set(other, set_id)
        found = pieces(*([mark for mark in side if not is_point(mark)] for side in sides))
        for at, ((start, stop), (a, b)) in enumerate(found):
            around = {found[near][1] for near in (at - 1, at + 1) if 0 <= near < len(found)}
            if a != b and (stop - start > tolerance or around != {(a, a), (b, b)}):
                yield set_id, (start, stop)
        yield from ((set_id, (point.start, point.stop)) for point in matched_points(*sides, fs)[1])


def pieces(*sides: Sequence[CustomMark]) -> list[tuple[Range, tuple[State, ...]]]:
    """Return the longest ranges in which no side's marks change, with each side's state there."""
    changes: dict[int, list[tuple[int, CustomMark, int]]] = defaultdict(list)
    for at, side in enumerate(sides):
        for mark in side:
            changes[mark.start].append((at, mark, 1))
            changes[mark.stop].append((at, mark, -1))
    active: list[dict[tuple[int, str, str], int]] = [defaultdict(int) for _ in sides]
    found: list[tuple[Range, tuple[State, ...]]] = []
    for start, stop in pairwise(sorted(changes)):
        for at, mark, step in changes[start]:
            for kind in {mark.kind[1:], LOOKED_AT}:
                active[at][kind] += step
                if not active[at][kind]:
                    del active[at][kind]
        states = tuple(map(frozenset, active))
        if found and found[-1][1] == states:
            start = found.pop()[0][0]
        found.append(((start, stop), states))
    return found


def matched_points(one: Marks, other: Marks, fs: float) -> tuple[int, list[CustomMark]]:
    """Count the points that both sides have with one label, and list those that only one side has."""
    matched, lone = 0, []
    for kind in sorted({mark.kind for mark in (*one, *other) if is_point(mark)}):
        a, b = ([mark for mark in side if is_point(mark) and mark.kind == kind] for side in (one, other))
        ours, theirs = (np.array([mark.start for mark in side], np.int64) for side in (a, b))
        paired = match(ours, theirs, fs, SAME_POINT_S)
        matched += len(paired[0])
        for side, rows in zip((a, b), paired, strict=True):
            lone += [side[at] for at in np.delete(np.arange(len(side)), rows)]
    return matched, lone
