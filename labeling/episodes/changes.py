"""What a reading changed in the labels that it started from, by beat group and by kind of episode."""

from typing import Any

import numpy as np

from inference.assist.features import ReadingFeatures, is_guess
from inference.assist.groups import Grouping
from inference.episodes import ordering
from inference.episodes.finding import Episodes
from inference.episodes.kinds import KINDS, NUMBERS
from inference.labels.schema import SUBTYPES, Origin
from labeling.episodes.listing import CONFIRMED, STATUSES, EpisodeList, counts_by_kind
from labeling.readings.outline import Outline
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.features import features_of
from labeling.summaries.store import Content

#: What is counted for each group. The classes count the beats that moved into them.
COUNTS = ("beats", *SUBTYPES, "deleted", "confirmed", "singly", "t_ends")


def _summarise(block: Block) -> Content:
    assert block.features
    reading, start = block.reading, block.reading.start
    rows = np.full(len(start.samples), -1)  # each starting beat's row in the reading
    rows[reading.anchors[reading.anchors >= 0]] = np.flatnonzero(reading.anchors >= 0)
    kept = rows >= 0
    now, classes = start.labels.beats.copy(), start.classes.copy()
    now[kept], classes[kept] = reading.beats[rows[kept]], reading.classes[rows[kept]]
    began, moved = start.labels.beats, classes != start.classes
    taken_over = (now["origin"] != began["origin"]) & ~is_guess(now["origin"], now["confidence"])
    columns = [
        np.ones(len(kept), bool),
        *(moved & (classes == name) for name in SUBTYPES),
        ~kept,
        ~moved & taken_over,
        taken_over & (now["origin"] == Origin.EDITED),
        now["t_end"] != began["t_end"],
    ]
    table = (
        np.column_stack(columns) & ((block.start <= start.samples) & (start.samples < block.stop))[:, None]
    )
    groups = Grouping(ReadingFeatures(start, start.labels)).within("")
    typical = [
        min(zip(group.oddness.tolist(), start.samples[group.rows].tolist(), strict=True), default=(np.inf, 0))
        for group in groups
    ]
    return {
        "counts": np.array([table[group.rows].sum(axis=0) for group in groups], np.int64).reshape(
            -1, len(COUNTS)
        ),
        "typical": np.array(typical, float).reshape(-1, 2),
        "added": int(np.sum(block.own & (reading.anchors < 0))),
    }


CHANGES = SummaryKind("changes", _summarise, needs_features=True, title="Summarise the changes")


def changes_by_group(outline: Outline) -> tuple[list[dict[str, Any]], int]:
    """Return each group's changes, the most changed first, and the number of beats that were added."""
    features, parts = features_of(outline), summaries_of(outline, CHANGES)
    counts = np.sum([part["counts"] for part in parts], axis=0)
    if features.of_own_beats:  # the reading started with no beats
        return [], int(counts[:, 0].sum())
    typical = np.array([part["typical"] for part in parts])
    groups = []
    for number, cluster in enumerate(features.table.clusters):
        own = dict(zip(COUNTS, counts[number].tolist(), strict=True))
        relabelled = {name: count for name in SUBTYPES if (count := own.pop(name))}
        sample = int(typical[typical[:, number, 0].argmin(), number, 1])
        groups += [{"key": cluster.key, "representative": sample, "relabelled": relabelled, **own}] * bool(
            own["beats"]
        )
    groups.sort(
        key=lambda group: (
            -sum(group["relabelled"].values()) - group["deleted"],
            -group["confirmed"],
            -group["beats"],
        )
    )
    return groups, sum(part["added"] for part in parts)


def changes_by_kind(outline: Outline) -> list[dict[str, Any]]:
    """Count each kind's episodes before and now. One that overlaps an earlier one of its kind is not new."""
    found = EpisodeList(outline)
    columns = {
        "before": counts_by_kind(found.began),
        "now": counts_by_kind(found.now),
        "removed": counts_by_kind(found.removed),
        "added": counts_by_kind(found.now, found.is_added),
        "resized": counts_by_kind(found.now, ~found.is_added & ~ordering.among(found.now, found.began)),
        "confirmed": counts_by_kind(found.now, found.decided == STATUSES.index(CONFIRMED)),
    }

    def seconds(episodes: Episodes, key: str) -> float:
        own = episodes[episodes["kind"] == NUMBERS[key]]
        return round(float(np.sum(own["stop"] - own["start"])) / outline.recording.fs, 1)

    return [
        {"kind": key, "name": kind.name, "dangerous": kind.is_dangerous}
        | {name: counts[key] for name, counts in columns.items()}
        | {"seconds": [seconds(found.began, key), seconds(found.now, key)] if kind.rhythm else None}
        for key, kind in KINDS.items()
        if columns["before"][key] or columns["now"][key]
    ]
