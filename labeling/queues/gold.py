"""Gold: approved labels that are hidden from annotators, and mixed into their work as a check."""

import random

from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from inference import ranges
from inference.errors import InputError
from inference.labels.schema import Layer
from inference.ranges import Ranges
from labeling.access import require, role_of
from labeling.audit import audit_trail
from labeling.models import (
    Acceptance,
    Assignment,
    Project,
    Reading,
    Recording,
    RetiredGold,
    Role,
    State,
    User,
)
from labeling.queues.assignments import update_assignments
from labeling.queues.planning import new_assignment
from labeling.readings import segment_ranges
from labeling.readings.staleness import UNCHECKED, Seen


@transaction.atomic
def mark(
    *, recording: Recording, user: User, first: int, stop: int, gold: bool, seen: Seen = UNCHECKED
) -> None:
    """Make the approved labels of these segments gold, or ordinary again. Releases include both kinds."""
    require(user, Role.ADMIN, recording.project)
    segment_ranges.check_run(recording, first, stop)
    segment_ranges.lock(recording)
    rows = Acceptance.objects.filter(recording=recording)
    segment_ranges.split(rows, (first, stop))
    approved = rows.overlapping(first, stop).filter(reopened=False)
    seen.check_decisions(recording, {layer: list(approved.filter(layer=layer.value)) for layer in Layer})
    if not gold:
        retire(recording, approved)
    if not approved.update(gold=gold):
        raise InputError("Nothing there is approved. Gold is made from approved labels.")
    update_assignments(recording, first, stop)
    audit_trail.record_for_segments(
        recording, user, audit_trail.Action.GOLD, "Made gold" if gold else "No longer gold", first, stop
    )


def retire(recording: Recording, acceptances: QuerySet[Acceptance]) -> None:
    """Keep the answers of the gold acceptances, which are about to stop being gold.

    The caller holds the recording's lock.
    """
    kept = RetiredGold.objects.filter(recording=recording)
    for row in acceptances.filter(gold=True):
        earlier = kept.filter(layer=row.layer)
        segment_ranges.split(earlier, (row.first, row.stop))
        earlier.overlapping(row.first, row.stop).delete()
        kept.create(
            recording=recording, layer=row.layer, first=row.first, stop=row.stop, revision_id=row.revision_id
        )


def answers(recording: Recording) -> list[Acceptance | RetiredGold]:
    """Return what gold readings are scored against: the current gold, and elsewhere the last retired gold."""
    current = list(recording.acceptances.filter(gold=True))
    found: list[Acceptance | RetiredGold] = [*current]
    taken = {
        layer: ranges.union((row.first, row.stop) for row in current if row.layer == layer) for layer in Layer
    }
    for row in recording.retired_gold.all():
        for first, stop in ranges.complement(taken[Layer(row.layer)], row.first, row.stop):
            found.append(RetiredGold(layer=row.layer, first=first, stop=stop, revision_id=row.revision_id))
    return found


def segments_of(recording: Recording) -> Ranges:
    return ranges.union(recording.acceptances.filter(gold=True).values_list("first", "stop"))


def hidden_from(user: User, project: Project) -> QuerySet[Acceptance]:
    """Return the gold that tests the user.

    Only annotators are tested, since reviewers can look up the answers. Nobody is tested on their own labels.
    """
    if role_of(user, project) != Role.ANNOTATOR:
        return Acceptance.objects.none()
    gold = Acceptance.objects.filter(recording__project=project, gold=True, layer__in=project.labelled)
    return gold.exclude(revision__author__user=user)


def unread(user: User, project: Project) -> dict[int, Ranges]:
    """Return, by recording, the gold segments that the user has neither submitted nor been assigned."""
    columns = ("recording_id", "first", "stop")
    gold = segment_ranges.by_recording(
        hidden_from(user, project).exclude(recording__proposal=None).values_list(*columns)
    )
    if not gold:
        return {}
    not_submitted = {f"{layer}__in": ["", State.DRAFT] for layer in project.labelled}
    submitted = Reading.objects.filter(author__user=user, recording__in=gold).exclude(**not_submitted)
    handed = Assignment.objects.filter(holder=user, kind=Assignment.Kind.GOLD, recording__in=gold)
    read = segment_ranges.by_recording([*submitted.values_list(*columns), *handed.values_list(*columns)])
    return {pk: left for pk, parts in gold.items() if (left := ranges.without(parts, read[pk]))}


def draw(user: User, project: Project) -> Assignment | None:
    """With the project's gold probability, assign the user a random gold segment of a random recording."""
    if random.random() * 100 >= project.gold_percent or not (left := unread(user, project)):
        return None
    recording = project.recordings.get(pk=random.choice(list(left)))
    (run,) = random.choices(left[recording.pk], [stop - first for first, stop in left[recording.pk]])
    row = new_assignment(recording, Assignment.Kind.GOLD, random.randrange(*run), holder=user)
    try:
        with transaction.atomic():
            row.save()
    except IntegrityError:  # another tab of the same user drew the same segment
        return None
    return row
