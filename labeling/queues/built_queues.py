"""Queues that an admin builds from a filter and a sample, and assigns."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import F, Q, QuerySet, Sum
from numpy.typing import NDArray

from inference import ranges
from inference.errors import InputError
from inference.names import normalized
from labeling.access import can_label, require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.field_edits import require_unchanged
from labeling.fields import filters
from labeling.fields.label_filters import label_conditions, segments_meeting
from labeling.jobs import lifecycle
from labeling.models import Assignment, Job, Project, Queue, Recording, Role, User
from labeling.queues import leases
from labeling.queues.assignments import RemainingWork
from labeling.queues.planning import new_assignment, plan_all
from labeling.queues.segment_features import features_of
from labeling.readings import segment_ranges
from labeling.subjects.codes import SubjectIndex

Kind = Assignment.Kind
#: A recording and the index of one of its segments.
Place = tuple[Recording, int]
FORMAT = 1
#: Each segment that is chosen from a long recording becomes a row, so their number is limited.
MAX_SEGMENTS = 20_000


@dataclass(frozen=True)
class Choice:
    """A filter on the segments' proposals, and the size of a sample that is spread evenly over subjects."""

    recordings: list[str] = field(default_factory=list)
    subjects: list[str] = field(default_factory=list)
    least_a_percent: float = 0
    least_v_percent: float = 0
    least_af_percent: float = 0
    most_unreadable_percent: float = 100
    sample: int | None = None
    seed: int = 0
    fields: list[str] = field(default_factory=list)  # conditions on fields or labels, such as `visit=V1`
    balance_by: str = ""  # a field or label set, whose values get as many segments each

    @property
    def whole(self) -> bool:
        """Whether the filter only chooses recordings. A long recording then stays in one piece."""
        return self == Choice(self.recordings, self.subjects, seed=self.seed, fields=self.fields)

    def matches(self, recording: Recording) -> NDArray[np.bool_]:
        traits = features_of(recording)
        beats = np.maximum(traits.beats, 1)
        return (
            ranges.contains(
                segments_meeting(recording, self.fields, or_proposed=True), np.arange(recording.segments)
            )
            & (100 * traits.classes["A"] >= self.least_a_percent * beats)
            & (100 * traits.classes["V"] >= self.least_v_percent * beats)
            & (np.round(100 * traits.af_share, 6) >= self.least_af_percent)
            & (np.round(100 * traits.unreadable_share, 6) <= self.most_unreadable_percent)
        )


@dataclass(frozen=True)
class Ranking:
    """Scores that a job has worked out. A queue then holds only segments that score, the highest first."""

    scores: Mapping[int, NDArray[np.float64]]  # of each segment, by the recording's id
    source: Mapping[str, Any]  # what they are scores of, for the queue's `chosen_by`
    job: Job


@dataclass(frozen=True)
class Chosen:
    segments: dict[Recording, list[int]]
    matching: int  # before sampling

    @property
    def count(self) -> int:
        return sum(map(len, self.segments.values()))

    @property
    def subjects(self) -> int:
        return len({recording.subject_id for recording in self.segments})


def choose(*, project: Project, user: User, choice: Choice, ranking: Ranking | None = None) -> Chosen:
    """Apply the choice to the segments that need work, are not leased, and are in no other built queue."""
    require(user, Role.ADMIN, project)
    by_subject: dict[int, list[Place]] = defaultdict(list)
    for recording in recordings_named(project, choice):
        scoring = ranking.scores.get(recording.pk, 0) > 0 if ranking else True
        found = np.flatnonzero(open_to(choice, recording) & scoring)
        by_subject[recording.subject_id] += [(recording, index) for index in found.tolist()]
    generator = np.random.default_rng(choice.seed)
    pools = [[pool[at] for at in generator.permutation(len(pool))] for pool in by_subject.values()]
    pools = [pools[at] for at in generator.permutation(len(pools))]
    turns = [[place for place in turn if place] for turn in zip_longest(*_ranked(pools, ranking))]
    in_turn = [place for turn in _ranked(turns, ranking) for place in turn]
    matching = len(in_turn)
    if choice.balance_by:
        in_turn = _balanced(project, in_turn, choice.balance_by)
    limit = choice.sample or (MAX_SEGMENTS if ranking else None)
    segments = defaultdict(list)
    for recording, index in in_turn[:limit]:
        segments[recording].append(index)
    return Chosen(dict(segments), matching)


def _balanced(project: Project, places: list[Place], field_name: str) -> list[Place]:
    """Let the field's values take turns until one has no segment left. An empty field is left out."""
    by_value = defaultdict(list)
    for place, value in zip(places, filters.segment_groups_of(project, places, field_name), strict=True):
        if value:
            by_value[value].append(place)
    return [place for turn in zip(*by_value.values(), strict=False) for place in turn]


def _ranked(groups: list[list[Place]], ranking: Ranking | None) -> list[list[Place]]:
    """Sort each group by falling score. Equal scores, and groups with no ranking, keep their order."""
    if ranking is None:
        return groups
    return [sorted(group, key=lambda place: -ranking.scores[place[0].pk][place[1]]) for group in groups]


def open_to(choice: Choice, recording: Recording) -> NDArray[np.bool_]:
    """Which of the recording's segments are free to be queued, and pass the filter."""
    return _free(recording) & choice.matches(recording)


def check_new_queue(project: Project, name: str, assignees: Sequence[User]) -> None:
    _check_assignees(project, assignees)
    if project.queues.filter(name=name).exists():
        raise _name_taken(name)


def _name_taken(name: str) -> Conflict:
    return Conflict(f"There is a queue named {name} already. Choose another name.")


def build(
    *,
    project: Project,
    user: User,
    name: str,
    choice: Choice,
    order: str,
    assignees: Sequence[User] = (),
    double_percent: int | None = None,
    ranking: Ranking | None = None,
) -> Queue:
    chosen = choose(project=project, user=user, choice=choice, ranking=ranking)
    if not chosen.count:
        raise InputError("No segment that still needs work meets that filter. Loosen it.")
    if chosen.count > MAX_SEGMENTS and not choice.whole:
        raise InputError(f"That is {chosen.count:,} segments. Sample at most {MAX_SEGMENTS:,} for a queue.")
    _check_assignees(project, assignees)
    try:
        with transaction.atomic():
            chosen_by = {"format": FORMAT, **asdict(choice)}
            if ranking:
                lifecycle.require_still_running(ranking.job)
                chosen_by |= {**ranking.source, "job": ranking.job.pk}
            queue = project.queues.create(
                name=name, chosen_by=chosen_by, order=order, double_percent=double_percent
            )
            queue.assignees.set(assignees)
            for recording in sorted(chosen.segments, key=lambda recording: recording.pk):
                is_whole = segments_meeting(recording, choice.fields, or_proposed=True) == (
                    (0, recording.segments),
                )
                _move(recording, chosen.segments[recording], queue, choice.whole and is_whole and not ranking)
                if ranking:
                    rows = list(queue.assignments.filter(recording=recording))
                    for row in rows:
                        row.score = float(ranking.scores[recording.pk][row.first])
                    Assignment.objects.bulk_update(rows, ["score"], batch_size=500)
            detail = f"Built {name} of {chosen.count:,} segments, for {_names(assignees)}"
            audit_trail.record(project, user, audit_trail.Action.QUEUE, detail)
    except IntegrityError as error:
        raise _name_taken(name) from error
    plan_all(project, chosen.segments)
    return queue


@transaction.atomic
def assign(*, queue: Queue, user: User, assignees: Sequence[User], was: list[str] | None = None) -> None:
    """Set who gets the rest of a queue's work. Submitted work and drafts are kept.

    `was` lists the assignees that the user last saw, leaving out any who can no longer label.
    """
    require(user, Role.ADMIN, queue.project)
    if was is not None:
        Queue.objects.select_for_update(no_key=True).get(pk=queue.pk)
        names = [each.username for each in queue.assignees.all() if can_label(each, queue.project)]
        require_unchanged({"assignees": names}, {"assignees": was})
    _check_assignees(queue.project, assignees)
    queue.assignees.set(assignees)
    leases.release_from_others(queue)
    audit_trail.record(
        queue.project, user, audit_trail.Action.QUEUE, f"Assigned {queue.name} to {_names(assignees)}"
    )


def dissolve(*, queue: Queue, user: User) -> None:
    """Delete the queue, and return its work to the project's general queue."""
    project = queue.project
    require(user, Role.ADMIN, project)
    recordings = list(project.recordings.filter(assignments__queue=queue).distinct())
    with transaction.atomic():
        for recording in recordings:
            segment_ranges.lock(recording)
            rows = queue.assignments.filter(recording=recording, kind=Kind.SEGMENT)
            if recording.assignments.filter(kind=Kind.WHOLE).exists():
                begun = rows.exclude(holder=None, open=True).values_list("first", flat=True)
                rows.exclude(first__in=list(begun)).delete()
        audit_trail.record(project, user, audit_trail.Action.QUEUE, f"Dissolved {queue.name}")
        queue.delete()
    plan_all(project, recordings)


def with_progress(project: Project) -> QuerySet[Any]:
    """Annotate each queue with the number of segment readings `wanted`, and the number `left`."""
    size = F("assignments__stop") - F("assignments__first")
    queues = project.queues.annotate(
        wanted=Sum(size, default=0),
        left=Sum(size, filter=Q(assignments__open=True), default=0),
    )
    return queues.prefetch_related("assignees").order_by("id")


def recordings_named(project: Project, choice: Choice) -> QuerySet[Recording]:
    on_labels = label_conditions(project, choice.fields)
    on_fields = [condition for condition in choice.fields if condition not in on_labels]
    recordings = filters.matching(project, project.recordings.select_related("proposal"), on_fields)
    for noun, column, names in (
        ("recording", "name", [normalized(name) for name in choice.recordings]),
        ("subject", "subject__code", SubjectIndex(project).stored_codes(choice.subjects)),
    ):
        if unknown := set(names) - set(project.recordings.values_list(column, flat=True)):
            raise InputError(f"{project.name} has no {noun} named {min(unknown)}.")
        recordings = recordings.filter(**{f"{column}__in": names}) if names else recordings
    return recordings.exclude(proposal=None)


def _free(recording: Recording) -> NDArray[np.bool_]:
    free = np.zeros(recording.segments, dtype=bool)
    ledger = RemainingWork(recording, 0, recording.segments)
    running = set(leases.running(recording.project).filter(recording=recording).values_list("pk", flat=True))
    for row in ledger.rows:
        if row.open and not row.queue_id and row.kind in (Kind.SEGMENT, Kind.WHOLE) and row.pk not in running:
            for first, stop in ledger.lacking(row):
                free[first:stop] = True
    return free


def _move(recording: Recording, segments: Sequence[int], queue: Queue, whole: bool) -> None:
    segment_ranges.lock(recording)
    rows = recording.assignments.filter(queue=None).exclude(kind=Kind.GOLD)
    is_long = recording.assignments.filter(kind=Kind.WHOLE).exists()
    rows = rows if is_long and whole else rows.filter(kind=Kind.SEGMENT, first__in=segments)
    rows.update(queue=queue)
    if is_long and not whole:
        singles = (new_assignment(recording, Kind.SEGMENT, first, queue=queue) for first in segments)
        Assignment.objects.bulk_create(singles, ignore_conflicts=True)


def _check_assignees(project: Project, assignees: Sequence[User]) -> None:
    for member in assignees:
        if not can_label(member, project):
            raise InputError(f"{member.username} cannot label in {project.name}, so cannot be assigned work.")


def _names(assignees: Sequence[User]) -> str:
    return ", ".join(member.username for member in assignees) or "anyone"
