"""Approving, returning and reopening layers."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from inference import ranges
from inference.errors import InputError
from inference.labels.schema import Layer
from inference.ranges import Ranges
from labeling.access import require
from labeling.errors import Conflict, Forbidden
from labeling.models import Acceptance, Author, Decision, Project, Reading, Recording, Role, State, User
from labeling.models.readings import comment_field
from labeling.queues import gold
from labeling.queues.assignments import update_assignments
from labeling.readings import label_index, segment_ranges
from labeling.readings.approved_figures import approved_figures
from labeling.readings.blind_reading import blind_segments
from labeling.readings.decision_log import record_decisions
from labeling.readings.staleness import UNCHECKED, Seen
from labeling.review.lists import contested

ALL_LAYERS = tuple(Layer)


@transaction.atomic
def approve_reading(
    *,
    recording: Recording,
    reviewer: User | None,
    author: Author,
    first: int,
    stop: int,
    layers: Collection[Layer] = ALL_LAYERS,
    revision: int | None = None,
    alone: bool = False,
    seen: Seen = UNCHECKED,
) -> None:
    """Make the author's submitted layers these segments' accepted labels.

    `revision` is the newest that the reviewer saw. Layers approved from someone else stay as they are,
    and so do segments that wait for a further reading. `alone` also passes over those that others have read.
    """
    check_approver(reviewer, author, recording.project)
    found = _to_decide(recording, reviewer, author, first, stop, layers, revision, alone, seen)
    accept_readings(recording, reviewer, author, found)


def check_approver(reviewer: User | None, author: Author, project: Project) -> None:
    require(reviewer, Role.REVIEWER, project)
    if reviewer and author.user_id == reviewer.pk and not project.self_approval:
        raise Forbidden(f"In {project.name}, someone else must approve your labels.")


def accept_readings(
    recording: Recording,
    user: User | None,
    author: Author,
    waiting: Mapping[Layer, Sequence[Reading]],
    basis: str = "",
) -> None:
    """Approve the readings that `waiting_readings` returned, and make them the accepted labels."""
    decisions = record_decisions(Decision.Action.APPROVE, recording, user, author, waiting, basis=basis)
    for layer, readings in waiting.items():
        _rows(readings).update(**{layer.value: State.APPROVED})
        logged = segment_ranges.Timeline(decision for decision in decisions if layer in decision.layers)
        recording.acceptances.bulk_create(
            [
                Acceptance(
                    recording=recording,
                    layer=layer.value,
                    first=reading.first,
                    stop=reading.stop,
                    revision_id=reading.revision_id,
                    decision=logged.at(reading.first),
                )
                for reading in readings
            ],
            update_conflicts=True,  # replaces a reopened acceptance
            unique_fields=["recording", "layer", "first"],
            update_fields=["revision", "decision", "reopened", "comment"],
        )
    if Layer.CUSTOM in waiting:
        label_index.add_approved_labels(recording, waiting[Layer.CUSTOM])
    if decisions:
        update_assignments(recording, decisions[0].first, max(decision.stop for decision in decisions))
    if decisions and recording.is_resting:  # now, so that the study's table never has thousands to work out
        approved_figures([recording], {"recording": recording})


@transaction.atomic
def return_reading(
    *,
    recording: Recording,
    reviewer: User,
    author: Author,
    first: int,
    stop: int,
    comment: str,
    layers: Collection[Layer] = ALL_LAYERS,
    revision: int | None = None,
    alone: bool = False,
    seen: Seen = UNCHECKED,
) -> None:
    """Return submitted layers to their author, saying what to change."""
    require(reviewer, Role.REVIEWER, recording.project)
    if not comment.strip():
        raise InputError("Say in the comment what needs changing.")
    found = _to_decide(recording, reviewer, author, first, stop, layers, revision, alone, seen)
    record_decisions(Decision.Action.RETURN, recording, reviewer, author, found, comment)
    for layer, readings in found.items():
        _rows(readings).update(**{layer.value: State.RETURNED, comment_field(layer): comment})
    update_assignments(recording, first, stop)


@transaction.atomic
def reopen_layers(
    *,
    recording: Recording,
    reviewer: User | None,
    first: int,
    stop: int,
    layers: Collection[Layer] = ALL_LAYERS,
    comment: str = "",
    inspected: Author | None = None,
    seen: Seen = UNCHECKED,
) -> None:
    """Unlock approved layers. They leave later releases until they are approved again.

    The comment stays with the labels, since an import or an adjudication has no author to be returned to.
    `inspected` is the author whose reading the reviewer had open, if it was not their own.
    """
    require(reviewer, Role.REVIEWER, recording.project)
    _align_rows(recording, first, stop)
    seen.check_segments(recording, reviewer, first, stop, inspected)
    unlocked = Acceptance.objects.overlapping(first, stop).filter(recording=recording, reopened=False)
    reopened = {layer: rows for layer in layers if (rows := list(unlocked.filter(layer=layer.value)))}
    if not reopened:
        raise Conflict("Nothing there is approved, so there is nothing to reopen.")
    seen.check_decisions(recording, reopened)
    record_decisions(Decision.Action.REOPEN, recording, reviewer, None, reopened, comment)
    for layer in reopened:
        name = layer.value
        readings = Reading.objects.filter(
            Exists(unlocked.filter(layer=name, first=OuterRef("first"))), recording=recording
        )
        # Work goes on from what was approved, not from a draft that it outdated.
        readings.filter(**{f"{name}__in": [State.DRAFT, State.RETURNED]}).update(**{name: ""})
        approved = readings.filter(**{name: State.APPROVED})
        adjudicated = unlocked.filter(layer=name, decision__basis=Decision.Basis.ADJUDICATED)
        approved.filter(first__in=adjudicated.values("first")).update(**{name: State.DRAFT})
        returned = {name: State.RETURNED, comment_field(layer): comment}
        approved.filter(author__user__isnull=False).update(**returned)
        # An import has nobody to go back to, so it waits for review again.
        approved.update(**{name: State.SUBMITTED})
    if Layer.CUSTOM in reopened:
        label_index.remove_approved_labels(recording, first, stop)
    gold.retire(recording, unlocked.filter(layer__in=list(reopened)))
    unlocked.filter(layer__in=list(reopened)).update(reopened=True, gold=False, comment=comment)
    update_assignments(recording, first, stop)


def waiting_readings(
    recording: Recording,
    author: Author,
    first: int,
    stop: int,
    layers: Iterable[Layer],
    outside: Ranges = (),
    state: State = State.SUBMITTED,
) -> dict[Layer, list[Reading]]:
    """The author's readings that wait for a decision, by layer, cut to exactly these segments."""
    _align_rows(recording, first, stop, outside)
    readings = Reading.objects.overlapping(first, stop).filter(recording=recording, author=author)
    accepted = list(Acceptance.objects.overlapping(first, stop).filter(recording=recording, reopened=False))
    free = [reading for reading in readings if not ranges.clip(outside, reading.first, reading.stop)]
    by_layer = {}
    for layer in layers:
        locked = segment_ranges.Timeline(row for row in accepted if row.layer == layer)
        if found := [row for row in free if row.state(layer) == state and not locked.at(row.first)]:
            by_layer[layer] = found
    return by_layer


def _to_decide(
    recording: Recording,
    reviewer: User | None,
    author: Author,
    first: int,
    stop: int,
    layers: Iterable[Layer],
    revision: int | None,
    alone: bool,
    seen: Seen,
) -> dict[Layer, list[Reading]]:
    segment_ranges.check_run(recording, first, stop)
    segment_ranges.lock(recording)
    own = Reading.objects.overlapping(first, stop).filter(recording=recording, author=author)
    if revision is not None and own.filter(revision__gt=revision).exists():
        raise Conflict(f"{author.name} has changed this since you opened it. Look at it again.", "stale")
    seen.check_segments(recording, reviewer, first, stop, author)
    # An approved reading is visible to everyone, so a blind reading cannot be approved until all are in.
    blind = blind_segments(recording, first, stop) if author.user_id else ()
    several = contested(recording.project, recording).get(recording.pk, ()) if alone else ()
    if found := waiting_readings(recording, author, first, stop, layers, ranges.union([*blind, *several])):
        seen.check_decisions(recording, found)
        return found
    if blind:
        raise Conflict("These segments are being read twice. Wait until all their readings are in.", "blind")
    if ranges.clip(several, first, stop):
        raise Conflict(
            "Others have read these segments too. Adjudicate them, or choose this reading over theirs.",
            "contested",
        )
    raise Conflict(f"No reading by {author.name} is waiting for review in these segments.")


def _align_rows(recording: Recording, first: int, stop: int, parts: Ranges = ()) -> None:
    """Lock the recording, and split its rows in these segments so that any two are equal or disjoint."""
    segment_ranges.check_run(recording, first, stop)
    segment_ranges.lock(recording)
    tables = (Reading.objects.filter(recording=recording), Acceptance.objects.filter(recording=recording))
    edges = {first, stop, *(edge for part in ranges.clip(parts, first, stop) for edge in part)}
    for rows in tables:
        for run in rows.overlapping(first, stop).values_list("first", "stop"):
            edges.update(edge for edge in run if first < edge < stop)
    for rows in tables:
        segment_ranges.split(rows, edges)


def _rows(readings: Sequence[Reading]) -> QuerySet[Reading]:
    return Reading.objects.filter(pk__in=[reading.pk for reading in readings])
