"""A recording's beat groups, joined from its blocks."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from inference.assist import group_tallies
from inference.assist.features import Mask
from inference.assist.group_tallies import GroupSummary
from inference.assist.groups import Cluster, Grouping, cluster_named
from labeling.readings.outline import Outline
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.features import features_of
from labeling.summaries.store import Content

NAME = "groups"


def groups_within(key: str = "") -> SummaryKind:
    """The kind of summary that has the halves of the named group, or without a key the groups at the top."""
    title = "Split a group" if key else "Group the beats"
    return SummaryKind(f"{NAME}:{key}", partial(_summarise, key), needs_features=True, title=title)


def groups_of(outline: Outline, split: Collection[str] = ()) -> list[GroupSummary]:
    """Return the groups that have beats, with each key in `split` replaced by its halves."""

    def leaves(key: str, clusters: Sequence[Cluster]) -> Iterator[GroupSummary]:
        parts = [part["tallies"] for part in summaries_of(outline, groups_within(key))]
        for group in group_tallies.joined(clusters, parts):
            if group.cluster.key in split and group.cluster.children:
                yield from leaves(group.cluster.key, group.cluster.children)
            else:
                yield group

    clusters = features_of(outline).table.clusters
    return list(leaves("", clusters)) if clusters else []


def membership(outline: Outline, key: str | None) -> tuple[Mask, NDArray[np.float32]]:
    """Select the named group's beats, or all. Also return each beat's oddness. Above 1 is an outlier."""
    parent, number = "", None
    if key:
        tops = features_of(outline).table.clusters
        cluster, parent = cluster_named(tops, key), key.rpartition(".")[0]
        number = (cluster_named(tops, parent).children if parent else tops).index(cluster)
    parts = summaries_of(outline, groups_within(parent))
    numbers, oddness = (np.concatenate([part[name] for part in parts]) for name in ("numbers", "oddness"))
    return numbers >= 0 if number is None else numbers == number, oddness


def _summarise(key: str, block: Block) -> Content:
    groups = Grouping(block.reading).within(key)
    numbers, oddness = np.full(len(block.own), -1, np.int8), np.zeros(len(block.own), np.float32)
    for number, group in enumerate(groups):
        numbers[group.rows], oddness[group.rows] = number, group.oddness
    tallies = group_tallies.tallies_of(groups, block.reading, block.own)
    return {"tallies": tallies, "numbers": numbers[block.own], "oddness": oddness[block.own]}
