"""Grouping beats by their starting class, their shape and their prematurity.

Groups are fitted on the labels that the reading started from, so no edit moves a beat or renames a group.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from inference.assist.features import BeatFeatures, Mask, ReadingFeatures, Rows, StartingLabels, row_batches
from inference.assist.shapes import spread, squared_distances
from inference.errors import InputError
from inference.signal.chunks import Floats

# How many shapes each class may have. Rarer shapes join the nearest one, or the class's assorted beats.
MAX_SHAPES = {"N": 6, "A": 3, "V": 8, "Q": 4}
# Beats of one shape lie within ONE_SHAPE of each other on average, and within ASSORTED_BEYOND of its centre.
ONE_SHAPE, ASSORTED_BEYOND = 3.2, 4.5
FITTED_BEATS, ROUNDS = 500, 3
MIN_BEATS = 3
#: An interval under this share of the usual one is premature.
PREMATURE = 0.85
# When beats are compared, this weights a difference in prematurity against a difference in shape.
TIMING_WEIGHT = 6.0
# A member is odd if it is ODD_TIMES as far from the centre as is typical, and at least ODD_FROM away.
ODD_TIMES, ODD_FROM = 2.5, 2.2
MAX_SPLIT_DEPTH = 12
ASSORTED = "x"


@dataclass(frozen=True, eq=False)
class Cluster:
    """A cluster of beats in the starting labels."""

    key: str
    rows: Rows
    start: StartingLabels

    @property
    def deepest(self) -> bool:
        return self.key.count(".") >= MAX_SPLIT_DEPTH

    @cached_property
    def centre(self) -> Floats:
        return np.median(_points(self.start.features(spread(self.rows, FITTED_BEATS))), axis=0)

    @cached_property
    def distances(self) -> Floats:
        parts = (_points(self.start.features(part)) - self.centre for part in row_batches(self.rows))
        return np.concatenate([np.linalg.norm(part, axis=1) for part in parts])

    @cached_property
    def odd_threshold(self) -> float:
        return max(ODD_FROM, ODD_TIMES * float(np.median(self.distances)))

    @cached_property
    def children(self) -> tuple["Cluster", ...]:
        """The two halves that differ most, the larger first. It is empty if all members are the same."""
        if self.deepest:
            return ()
        centres = _two_means(_points(self.start.features(spread(self.rows, 4 * FITTED_BEATS))))
        sides = np.concatenate(
            [
                squared_distances(_points(self.start.features(part)), centres).argmin(1)
                for part in row_batches(self.rows)
            ]
        )
        halves = sorted((self.rows[sides == side] for side in (0, 1)), key=len, reverse=True)
        if not len(halves[1]):
            return ()
        return tuple(Cluster(f"{self.key}.{index}", rows, self.start) for index, rows in enumerate(halves))


@dataclass(frozen=True, eq=False)
class Group:
    """A cluster's current beats: without the deleted ones, and with the added ones that are nearest to it."""

    cluster: Cluster
    rows: Rows
    distances: Floats  # from the centre

    @property
    def key(self) -> str:
        return self.cluster.key

    @property
    def odd(self) -> Mask:
        """Which of `rows` are unlike the rest."""
        return self.distances > self.cluster.odd_threshold

    @property
    def assorted(self) -> bool:
        return self.key[1:] == ASSORTED

    @property
    def splittable(self) -> bool:
        return (
            len(self.rows) > 1
            and bool(np.ptp(self.distances) or self.cluster.children)
            and not self.cluster.deepest
        )


class Grouping:
    """The groups of a person's beats. Each beat is in exactly one."""

    def __init__(self, reading: ReadingFeatures) -> None:
        self._reading = reading
        kept = np.flatnonzero(reading.anchors >= 0)
        self._now = np.full(len(reading.start.samples), -1)
        self._now[reading.anchors[kept]] = kept
        clusters = reading.start.shared(_clusters)
        self._found: dict[str, Group] = {}
        self._tops = self._grouped(clusters, np.flatnonzero(reading.anchors < 0))

    def groups(self, split: Collection[str] = ()) -> list[Group]:
        """Return the groups that have beats, with each key in `split` replaced by its children."""

        def leaves(groups: list[Group]) -> Iterator[Group]:
            for group in groups:
                if group.key in split and group.cluster.children:
                    yield from leaves(self._children(group))
                elif len(group.rows):
                    yield group

        return list(leaves(self._tops))

    def named(self, key: str) -> Group:
        top, *path = key.split(".")
        group = self._found.get(top)
        for step in path:
            if group:
                group = next((c for c in self._children(group) if c.key == f"{group.key}.{step}"), None)
        if not group:
            raise InputError("There is no such group of beats. Open the groups again.")
        return group

    def members(self, key: str | None, *, odd: bool | None = None) -> Mask:
        """Return a mask of the named group's beats, or of all. `odd` keeps only the odd ones, or the rest."""
        members = np.zeros(len(self._reading.beats), dtype=bool)
        for group in [self.named(key)] if key else self._tops:
            members[group.rows] = odd is None or group.odd == odd
        return members

    def oddness(self, key: str | None = None) -> Floats:
        """Return each beat's distance from the centre of its group, or of the named one. Above 1 is odd."""
        oddness = np.zeros(len(self._reading.beats), dtype=np.float32)
        for group in [self.named(key)] if key else self._tops:
            if len(group.rows):
                oddness[group.rows] = group.distances / group.cluster.odd_threshold
        return oddness

    def _children(self, group: Group) -> list[Group]:
        return self._grouped(group.cluster.children, group.rows[self._reading.anchors[group.rows] < 0])

    def _grouped(self, clusters: tuple[Cluster, ...], added: Rows) -> list[Group]:
        if not clusters:
            return []
        centres = np.array([cluster.centre for cluster in clusters])
        away = np.sqrt(squared_distances(_points(self._reading.features(added)), centres))
        groups = []
        for index, cluster in enumerate(clusters):
            joins, rows = away.argmin(axis=1) == index, self._now[cluster.rows]
            distances = np.concatenate([cluster.distances[rows >= 0], away[joins, index]])
            rows = np.concatenate([rows[rows >= 0], added[joins]])
            order = np.argsort(rows, kind="stable")
            groups.append(Group(cluster, rows[order], distances[order]))
        self._found |= {group.key: group for group in groups}
        return groups


def largest_groups(groups: list[Group], limit: int) -> list[Group]:
    """Choose `limit` groups to show, keeping their order: each class's largest, then the next largest."""
    by_size = sorted(groups, key=lambda group: (group.assorted, -len(group.rows)))
    largest = {group.key[0]: group for group in reversed(by_size)}.values()
    chosen = sorted(by_size, key=lambda group: group not in largest)[:limit]
    return [group for group in groups if group in chosen]


def _points(features: BeatFeatures) -> Floats:
    return np.column_stack([features.shape, TIMING_WEIGHT * np.clip(features.earliness, -0.6, 0.25)])


def _clusters(start: StartingLabels) -> tuple[Cluster, ...]:
    """Cluster the beats. A key is the class, the shape's rank (x for assorted), and e for early beats."""
    clusters = []
    early = start.timing.rr - start.timing.usual < np.log(PREMATURE)
    for name, most in MAX_SHAPES.items():
        rows = np.flatnonzero(start.classes == name)
        shapes = _shapes_among(start, rows, most)
        counts = np.bincount(shapes[shapes >= 0])
        for rank, shape in enumerate(np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)], 1):
            members = rows[shapes == shape]
            # A beats are always early, and a V is a V whenever it comes. An early N may be an A.
            parts = {"": members[~early[members]], "e": members[early[members]]}
            if name != "N" or min(map(len, parts.values())) < (MIN_BEATS if rank > 1 else 1):
                parts = {"": members}
            clusters += [Cluster(f"{name}{rank}{suffix}", part, start) for suffix, part in parts.items()]
        if (shapes < 0).any():
            clusters.append(Cluster(name + ASSORTED, rows[shapes < 0], start))
    return tuple(clusters)


def _shapes_among(start: StartingLabels, rows: Rows, most: int) -> NDArray[np.intp]:
    """Return each beat's cluster number, or -1. Each round clusters the leftovers, to find rarer shapes."""
    centres = np.empty((0, start.features(rows[:0]).shape.shape[1]), dtype=np.float32)
    left = rows
    for _ in range(ROUNDS):
        if len(left) >= MIN_BEATS:
            centres = np.vstack(
                [centres, *_cluster_centres(start.features(spread(left, FITTED_BEATS)).shape)]
            )
            left = left[_nearest(start, left, centres, 0.8 * ONE_SHAPE) < 0]
    shapes = _nearest(start, rows, centres, ASSORTED_BEYOND)
    counts = np.bincount(shapes[shapes >= 0], minlength=len(centres))
    # A rare, distinct shape deserves a group more than a common variant of the usual shape does.
    kept: list[int] = []
    apart = np.full(len(centres), 3 * ONE_SHAPE)
    while len(kept) < most and (worth := (counts >= MIN_BEATS) * (apart > ONE_SHAPE / 2) * apart).any():
        kept.append(int(np.argmax(worth * np.sqrt(counts))))
        apart = np.minimum(apart, np.linalg.norm(centres - centres[kept[-1]], axis=1))
    return _nearest(start, rows, centres[kept], ASSORTED_BEYOND)


def _cluster_centres(points: Floats) -> list[Floats]:
    from scipy.cluster.hierarchy import fcluster, linkage

    clusters = fcluster(linkage(points, "average"), ONE_SHAPE, "distance")
    large = np.flatnonzero(np.bincount(clusters) >= MIN_BEATS)
    return [np.median(points[clusters == cluster], axis=0) for cluster in large]


def _nearest(start: StartingLabels, rows: Rows, centres: Floats, within: float) -> NDArray[np.intp]:
    if not len(centres) or not len(rows):
        return np.full(len(rows), -1)
    squares = (squared_distances(start.features(part).shape, centres) for part in row_batches(rows))
    return np.concatenate([np.where(s.min(axis=1) < within**2, s.argmin(axis=1), -1) for s in squares])


def _two_means(points: Floats) -> Floats:
    """Run 2-means from a cut across the principal axis, so that the split is the same every time."""
    centred = points - points.mean(axis=0)
    sides = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
    centres = points[[0, 0]]
    for _ in range(12):
        if sides.any() and not sides.all():
            centres = np.array([points[~sides].mean(axis=0), points[sides].mean(axis=0)])
            sides = squared_distances(points, centres).argmin(axis=1) == 1
    return centres
