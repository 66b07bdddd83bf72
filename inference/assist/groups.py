"""Grouping beats by their starting class, their shape and their prematurity.

Groups are fitted on the labels that the reading started from, so no edit moves a beat or renames a group.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from inference.assist.features import ReadingFeatures, Rows, StartingLabels, row_batches
from inference.assist.shapes import spread, squared_distances
from inference.errors import InputError
from inference.signal.chunks import Floats

# How many shapes each class may have. Rarer shapes join the nearest one, or the class's assorted beats.
MAX_SHAPES = {"N": 6, "A": 3, "V": 8, "Q": 4}
# Beats of one shape lie within ONE_SHAPE of each other on average, and within ASSORTED_BEYOND of its centre.
ONE_SHAPE, ASSORTED_BEYOND = 3.2, 4.5
FITTED_BEATS, ROUNDS = 500, 3
# A cluster's centre, outliers and halves are estimated from at most this many members.
SAMPLED_BEATS = 4000
MIN_BEATS = 3
#: An interval under this share of the usual one is premature.
PREMATURE = 0.85
# When beats are compared, this weights a difference in prematurity against a difference in shape.
TIMING_WEIGHT = 6.0
# A member is odd if it is ODD_TIMES as far from the centre as is typical, and at least ODD_FROM away.
ODD_TIMES, ODD_FROM = 2.5, 2.2
MAX_SPLIT_DEPTH = 12
ASSORTED = "x"
NO_SUCH_GROUP = "There is no such group of beats. Open the groups again."


@dataclass(frozen=True, eq=False)
class Cluster:
    """A cluster of beats in the starting labels, described by a sample of its members."""

    key: str
    points: Floats

    @property
    def assorted(self) -> bool:
        return self.key[1:] == ASSORTED

    @cached_property
    def splittable(self) -> bool:
        return self.key.count(".") < MAX_SPLIT_DEPTH and bool(np.ptp(self.points, axis=0).any())

    @cached_property
    def centre(self) -> Floats:
        return np.median(self.points[spread(np.arange(len(self.points)), FITTED_BEATS)], axis=0)

    @cached_property
    def odd_threshold(self) -> float:
        return max(ODD_FROM, ODD_TIMES * float(np.median(np.linalg.norm(self.points - self.centre, axis=1))))

    @cached_property
    def children(self) -> tuple["Cluster", ...]:
        """The two halves that differ most, the larger first. It is empty if all members are the same."""
        if not self.splittable or not (sides := self.sides_of(self.points)).any():
            return ()
        return tuple(Cluster(f"{self.key}.{side}", self.points[sides == side]) for side in (0, 1))

    def sides_of(self, points: Floats) -> Rows:
        """Return the index of the child that each member belongs to."""
        return squared_distances(points, self._halves).argmin(axis=1)

    @cached_property
    def _halves(self) -> Floats:
        centres = _two_means(self.points)
        return (
            centres[::-1] if squared_distances(self.points, centres).argmin(axis=1).mean() > 0.5 else centres
        )


def cluster_named(tops: Sequence[Cluster], key: str) -> Cluster:
    clusters, steps = tops, key.split(".")
    for depth in range(1, len(steps) + 1):
        found = next((cluster for cluster in clusters if cluster.key == ".".join(steps[:depth])), None)
        if found is None:
            raise InputError(NO_SUCH_GROUP)
        clusters = found.children if depth < len(steps) else ()
    assert found
    return found


@dataclass(frozen=True, eq=False)
class Group:
    """A cluster's current beats: without the deleted ones, and with the added ones that are nearest to it."""

    cluster: Cluster
    rows: Rows
    points: Floats

    @property
    def key(self) -> str:
        return self.cluster.key

    @cached_property
    def oddness(self) -> Floats:
        """Each member's distance from the centre. Above 1, it is unlike the rest."""
        return np.linalg.norm(self.points - self.cluster.centre, axis=1) / self.cluster.odd_threshold


class Grouping:
    """The groups of a person's beats, in a recording or a part of it. Each beat is in exactly one."""

    def __init__(self, reading: ReadingFeatures) -> None:
        start, anchors = reading.start, reading.anchors
        self._added, rows = anchors < 0, np.arange(len(anchors))
        self._clusters, numbers = start.shared(clusters_of)
        features, kept = reading.features(rows), anchors[~self._added]
        earliness = features.earliness
        earliness[~self._added] = start.shared(earliness_of)[kept]
        numbers_now = np.zeros(len(rows), dtype=np.intp)
        numbers_now[~self._added] = numbers[kept]
        self._tops = self._divided(self._clusters, rows, _points(features.shape, earliness), numbers_now)

    def within(self, key: str = "") -> list[Group]:
        """Return the halves of the named group, or without a key the groups at the top. Some may be empty."""
        if not key:
            return self._tops
        cluster = cluster_named(self._clusters, key)
        (group,) = (each for each in self.within(key.rpartition(".")[0]) if each.key == key)
        return self._divided(cluster.children, group.rows, group.points, cluster.sides_of(group.points))

    def _divided(self, clusters: Sequence[Cluster], rows: Rows, points: Floats, numbers: Rows) -> list[Group]:
        if clusters and (added := self._added[rows]).any():
            centres = np.array([cluster.centre for cluster in clusters])
            numbers[added] = squared_distances(points[added], centres).argmin(axis=1)
        return [
            Group(cluster, rows[numbers == number], points[numbers == number])
            for number, cluster in enumerate(clusters)
        ]


def earliness_of(start: StartingLabels) -> Floats:
    return start.timing.rr - start.timing.usual


def clusters_of(start: StartingLabels) -> tuple[tuple[Cluster, ...], Rows]:
    """Return the clusters, and the index of each beat's cluster."""
    clusters, numbers = [], np.zeros(len(start.samples), dtype=np.intp)
    for number, (key, rows) in enumerate(_members(start).items()):
        features, numbers[rows] = start.features(spread(rows, SAMPLED_BEATS)), number
        clusters.append(Cluster(key, _points(features.shape, features.earliness)))
    return tuple(clusters), numbers


def _points(shape: Floats, earliness: Floats) -> Floats:
    return np.column_stack([shape, TIMING_WEIGHT * np.clip(earliness, -0.6, 0.25)])


def _members(start: StartingLabels) -> dict[str, Rows]:
    """Cluster the beats. A key is the class, the shape's rank (x for assorted), and e for early beats."""
    clusters: dict[str, Rows] = {}
    early = start.shared(earliness_of) < np.log(PREMATURE)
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
            clusters |= {f"{name}{rank}{suffix}": part for suffix, part in parts.items()}
        if (shapes < 0).any():
            clusters[name + ASSORTED] = rows[shapes < 0]
    return clusters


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
    squares = (
        squared_distances(start.features(part).shape, centres) for part in row_batches(rows, start.progress)
    )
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
