"""What is shown of each beat group. It is tallied for each part of a recording, and then joined."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.assist.features import Mask, ReadingFeatures
from inference.assist.groups import Cluster, Group
from inference.assist.shapes import spread
from inference.labels.schema import BEAT_CLASS, NOWHERE, SUBTYPES, Origin

OVERLAID, ODD_OVERLAID = 12, 4
SYMBOLS = list(BEAT_CLASS)
_SYMBOL_BY_CODE = np.array(
    [SYMBOLS.index(chr(code) if chr(code) in BEAT_CLASS else "Q") for code in range(128)]
)

#: One group in one part. Lists of samples are padded with NOWHERE.
TALLY = np.dtype(
    [
        ("symbols", "<i4", len(SYMBOLS)),
        ("proposed", "<i4"),
        ("odd", "<i4"),
        ("earliness", "<f4"),  # the median
        ("typical", "<i8"),
        ("typical_oddness", "<f4"),
        ("ordinary", "<i8", OVERLAID),
        ("oddest", "<i8", ODD_OVERLAID + 1),
        ("oddest_oddness", "<f4", ODD_OVERLAID + 1),
    ]
)


@dataclass(frozen=True, eq=False)
class GroupSummary:
    """Beats are named by their samples."""

    cluster: Cluster
    counts: dict[str, int]
    symbol: str
    proposed: int
    odd: int
    rr_ratio: float
    #: The most typical member, and then some others that are not odd.
    overlay: list[int]
    odd_overlay: list[int]

    @property
    def count(self) -> int:
        return sum(self.counts.values())


def tallies_of(groups: Sequence[Group], reading: ReadingFeatures, own: Mask) -> NDArray[Any]:
    """Tally the `own` beats of each group."""
    tallies = np.zeros(len(groups), TALLY)
    tallies["ordinary"], tallies["oddest"], tallies["typical_oddness"] = NOWHERE, NOWHERE, np.inf
    symbols = _SYMBOL_BY_CODE.take(np.ascontiguousarray(reading.beats["symbol"]).view(np.uint32), mode="clip")
    for tally, group in zip(tallies, groups, strict=True):
        if not len(rows := group.rows[own[group.rows]]):
            continue
        oddness, samples = group.oddness[own[group.rows]], reading.samples[rows]
        odd = np.flatnonzero(oddness > 1)
        tally["symbols"] = np.bincount(symbols[rows], minlength=len(SYMBOLS))
        tally["proposed"], tally["odd"] = np.sum(reading.beats["origin"][rows] == Origin.PROPOSED), len(odd)
        tally["earliness"] = np.median(reading.timing.rr[rows] - reading.timing.usual[rows])
        tally["typical"], tally["typical_oddness"] = samples[oddness.argmin()], oddness.min()
        ordinary = spread(samples[oddness <= 1], OVERLAID)
        oddest = odd[np.argsort(-oddness[odd], kind="stable")[: ODD_OVERLAID + 1]]
        tally["ordinary"][: len(ordinary)] = ordinary
        tally["oddest"][: len(oddest)], tally["oddest_oddness"][: len(oddest)] = (
            samples[oddest],
            oddness[oddest],
        )
    return tallies


def joined(clusters: Sequence[Cluster], parts: Sequence[NDArray[Any]]) -> list[GroupSummary]:
    """Join the parts' tallies, and leave out the groups that have no beats."""
    table = np.frombuffer(b"".join(part.tobytes() for part in parts), TALLY).reshape(
        len(parts), len(clusters)
    )
    return [
        _summary(cluster, tallies)
        for cluster, tallies in zip(clusters, table.T, strict=True)
        if tallies["symbols"].any()
    ]


def largest_groups(groups: list[GroupSummary], limit: int) -> list[GroupSummary]:
    """Choose `limit` groups to show, keeping their order: each class's largest, then the next largest."""
    by_size = sorted(groups, key=lambda group: (group.cluster.assorted, -group.count))
    largest = {group.cluster.key[0]: group for group in reversed(by_size)}.values()
    chosen = sorted(by_size, key=lambda group: group not in largest)[:limit]
    return [group for group in groups if group in chosen]


def _summary(cluster: Cluster, tallies: NDArray[Any]) -> GroupSummary:
    symbols, sizes = (
        dict(zip(SYMBOLS, tallies["symbols"].sum(axis=0).tolist(), strict=True)),
        tallies["symbols"].sum(axis=1),
    )
    typical = int(tallies["typical"][tallies["typical_oddness"].argmin()])
    ordinary, oddest = tallies["ordinary"].ravel(), tallies["oddest"].ravel()
    oddest = oddest[np.argsort(-tallies["oddest_oddness"].ravel(), kind="stable")[: ODD_OVERLAID + 1]]
    earliness = np.quantile(tallies["earliness"], 0.5, weights=sizes, method="inverted_cdf")
    return GroupSummary(
        cluster=cluster,
        counts={name: sum(symbols[symbol] for symbol in its) for name, its in SUBTYPES.items()},
        symbol=max(symbols, key=symbols.__getitem__),
        proposed=int(tallies["proposed"].sum()),
        odd=int(tallies["odd"].sum()),
        rr_ratio=float(np.exp(earliness)),
        overlay=[typical, *spread(ordinary[~np.isin(ordinary, [NOWHERE, typical])], OVERLAID - 1).tolist()],
        odd_overlay=oddest[~np.isin(oddest, [NOWHERE, typical])][:ODD_OVERLAID].tolist(),
    )
