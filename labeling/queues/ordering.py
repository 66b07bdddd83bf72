"""The order in which assignments are handed out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from django.db.models import QuerySet

from labeling.models import Assignment, Order, Project, Recording
from labeling.models.queues import DISAGREEMENT
from labeling.queues.segment_features import class_totals, features_of

#: Added to the rank of a segment that has nothing of what the order looks for.
LAST_RANK = 1e7
#: Added to the score of doubtful work for each step of the urgency of a dangerous episode that begins in it.
DANGER_SCORE = 1e6


def score(recording: Recording, totals: Mapping[str, float] | None = None) -> None:
    """Score the recording's assignments by their queue's order. Call `rank_subject` afterwards."""
    rows = list(recording.assignments.exclude(kind=Assignment.Kind.GOLD).select_related("queue"))
    Assignment.objects.bulk_update(set_scores(recording, rows, totals), ["score"], batch_size=500)


def set_scores(
    recording: Recording, rows: Sequence[Assignment], totals: Mapping[str, float] | None
) -> list[Assignment]:
    """Give the rows their scores without saving them, and return those that changed."""
    project = recording.project
    columns, danger = {}, np.zeros(recording.segments)
    for order in {_order_of(row, project) for row in rows}:
        if order == Order.DOUBT:
            features = features_of(recording)
            columns[order], danger = features.doubt, features.danger
        elif order == Order.RARE:
            columns[order] = features_of(recording).rarity(totals or class_totals(project))
        elif order == Order.RANDOM:
            columns[order] = 1 - np.random.default_rng(recording.pk).random(recording.segments)
        elif order == DISAGREEMENT:  # the first readings got their scores when the queue was built
            columns[order] = np.zeros(recording.segments)
            for row in rows:
                if row.queue and row.queue.order == order and not row.number:
                    columns[order][row.first] = row.score
    changed = []
    for row in rows:
        order = _order_of(row, project)
        column = columns.get(order)
        value = -1.0 if column is None else float(column[row.first : row.stop].mean())
        if order == Order.DOUBT:
            value += DANGER_SCORE * float(danger[row.first : row.stop].max())
        if value != row.score:
            row.score = value
            changed.append(row)
    return changed


def _order_of(row: Assignment, project: Project) -> str:
    """Blinded readers get their work at random, since the other orders fall back on the order of import."""
    order = row.queue.order if row.queue else project.queue_order
    return order if project.blinding == Project.Blinding.NOBODY or order == DISAGREEMENT else Order.RANDOM


def rank(assignments: QuerySet[Assignment]) -> None:
    """Subjects take turns: each one's most urgent segment, then each one's second, and so on.

    Dangerous rhythms take turns before all else. Unreadable signal only comes first within its subject.
    A negative score stands for recording order. Ranks depend only on the rows of one subject and queue.
    """
    groups = defaultdict(list)
    columns = ("pk", "queue_id", "recording__subject_id", "recording_id", "first", "score", "rank")
    for row in assignments.exclude(kind=Assignment.Kind.GOLD).values_list(*columns, named=True):
        groups[row.queue_id, row.recording__subject_id].append(row)
    changed = [
        Assignment(pk=row.pk, rank=value)
        for rows in groups.values()
        for row, value in zip(rows, ranks_of(rows), strict=True)
        if value != row.rank
    ]
    Assignment.objects.bulk_update(changed, ["rank"], batch_size=500)


def ranks_of(rows: Sequence[Any]) -> Iterator[float]:
    """Yield the rank of each of the assignments of one subject in one queue."""
    places = sorted({(-row.score, row.recording_id, row.first) for row in rows})
    turns = {place: turn for turn, place in enumerate(places)}
    for row in rows:
        turn = turns[-row.score, row.recording_id, row.first]
        value = 0.0 if row.score < 0 else turn + (1 / (1 + row.score) if row.score else LAST_RANK)
        yield value - LAST_RANK * (row.score >= 2 * DANGER_SCORE)


def rank_subject(project: Project, recording: Recording) -> None:
    rows = project.assignments.filter(recording__subject=recording.subject_id)
    rank(rows.exclude(score__lt=0, rank=0))
