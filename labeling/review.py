"""Submitting, approving, returning and reopening layers."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from inference import ranges
from inference.errors import InputError
from inference.labels import Layer
from labeling import proposals, runs, viewings
from labeling.access import author_of, require
from labeling.errors import Conflict, Forbidden
from labeling.models import Acceptance, Author, Decision, Reading, Recording, Revision, Role, State, User
from labeling.seeing import Shown, Stretch, view_of
from labeling.storing import replace_readings

ALL_LAYERS = tuple(Layer)


@transaction.atomic
def submit(
    *,
    recording: Recording,
    user: User,
    first: int,
    stop: int,
    layers: Collection[Layer] = ALL_LAYERS,
    proposal: int | None = None,
    and_approve: bool = False,
) -> None:
    """Hand the user's view of these segments to the reviewers, apart from what is approved already.

    Untouched segments are submitted as they were proposed, by reference. Marks that the user has had
    on screen are flagged as seen.
    """
    require(user, Role.ANNOTATOR, recording.project)
    runs.lock(recording)
    shown = [Shown(first, stop, named) for named in proposals.by_id(recording, [proposal]).values()]
    view = view_of(recording, user, first, stop, shown=shown)
    if viewings.flag_seen(view, first, stop, layers):
        view = view_of(recording, user, first, stop, shown=shown)
    stretches = list(view.between(first, stop))
    readings = [
        _submitted(recording, view.author, stretch, open_layers)
        for stretch in stretches
        if (open_layers := [layer for layer in layers if not stretch.locked(layer)])
    ]
    if not readings:
        raise Conflict("All of that is approved already.", "locked")
    replace_readings(recording, view.author, readings)
    submitted = {layer: [stretch for stretch in stretches if not stretch.locked(layer)] for layer in layers}
    _decide(Decision.Action.SUBMIT, recording, user, view.author, submitted)
    if and_approve:
        approve(recording=recording, reviewer=user, author=view.author, first=first, stop=stop, layers=layers)


def _submitted(recording: Recording, author: Author, stretch: Stretch, layers: Sequence[Layer]) -> Reading:
    if stretch.reading and all(stretch.reading.state(layer) for layer in layers):
        reading = stretch.reading
        reading = Reading(
            **{name: getattr(reading, name) for name in ("recording_id", "author_id", "revision", *Layer)},
            first=stretch.first,
            stop=stretch.stop,
        )
    else:
        if not stretch.proposal and not all(stretch.sources.of(layer) for layer in layers):
            raise InputError(f"{recording.name} has no proposal yet. Wait for its analysis to finish.")
        revision = Revision.objects.create(
            recording=recording,
            author=author,
            first=stretch.first,
            stop=stretch.stop,
            parent=stretch.reading.revision if stretch.reading else None,
            **stretch.sources.as_start(),
        )
        reading = stretch.reading_over(revision)
    for layer in layers:
        reading.set_state(layer, State.SUBMITTED)
    still_returned = any(reading.state(layer) == State.RETURNED for layer in Layer)
    reading.comment = stretch.reading.comment if stretch.reading and still_returned else ""
    return reading


@transaction.atomic
def approve(
    *,
    recording: Recording,
    reviewer: User | None,
    author: Author,
    first: int,
    stop: int,
    layers: Collection[Layer] = ALL_LAYERS,
    revision: int | None = None,
) -> None:
    """Make the author's submitted layers these segments' accepted labels.

    `revision` is the newest that the reviewer saw. Layers approved from someone else stay as they are.
    """
    project = recording.project
    require(reviewer, Role.REVIEWER, project)
    if reviewer and author == author_of(reviewer, project) and not project.self_approval:
        raise Forbidden(f"In {project.name}, someone else must approve your labels.")
    waiting = _waiting(recording, author, first, stop, layers, revision)
    decisions = _decide(Decision.Action.APPROVE, recording, reviewer, author, waiting)
    for layer, readings in waiting.items():
        _rows(readings).update(**{layer.value: State.APPROVED})
        logged = runs.Timeline(decision for decision in decisions if layer in decision.layers)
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
            update_conflicts=True,  # a reopened one gives way
            unique_fields=["recording", "layer", "first"],
            update_fields=["revision", "decision", "reopened"],
        )


@transaction.atomic
def send_back(
    *,
    recording: Recording,
    reviewer: User,
    author: Author,
    first: int,
    stop: int,
    comment: str,
    layers: Collection[Layer] = ALL_LAYERS,
    revision: int | None = None,
) -> None:
    """Return submitted layers to their author, saying what to change."""
    require(reviewer, Role.REVIEWER, recording.project)
    if not comment.strip():
        raise InputError("Say in the comment what needs changing.")
    waiting = _waiting(recording, author, first, stop, layers, revision)
    _decide(Decision.Action.RETURN, recording, reviewer, author, waiting, comment)
    for layer, readings in waiting.items():
        _rows(readings).update(**{layer.value: State.RETURNED, "comment": comment})


@transaction.atomic
def reopen(
    *,
    recording: Recording,
    reviewer: User,
    first: int,
    stop: int,
    layers: Collection[Layer] = ALL_LAYERS,
    comment: str = "",
) -> None:
    """Unlock approved layers. They leave later releases until they are approved again."""
    require(reviewer, Role.REVIEWER, recording.project)
    _line_up(recording, first, stop)
    unlocked = Acceptance.objects.overlapping(first, stop).filter(recording=recording, reopened=False)
    reopened = {layer: rows for layer in layers if (rows := list(unlocked.filter(layer=layer.value)))}
    if not reopened:
        raise Conflict("Nothing there is approved, so there is nothing to reopen.")
    _decide(Decision.Action.REOPEN, recording, reviewer, None, reopened, comment)
    for layer in reopened:
        name = layer.value
        readings = Reading.objects.filter(
            Exists(unlocked.filter(layer=name, first=OuterRef("first"))), recording=recording
        )
        # Work goes on from what was approved, not from a draft that it outdated.
        readings.filter(**{f"{name}__in": [State.DRAFT, State.RETURNED]}).update(**{name: ""})
        approved = readings.filter(**{name: State.APPROVED})
        approved.filter(author__user__isnull=False).update(**{name: State.RETURNED, "comment": comment})
        # An import has nobody to go back to, so it waits for review again.
        approved.update(**{name: State.SUBMITTED})
    unlocked.filter(layer__in=list(reopened)).update(reopened=True)


def _waiting(
    recording: Recording, author: Author, first: int, stop: int, layers: Iterable[Layer], revision: int | None
) -> dict[Layer, list[Reading]]:
    """The author's readings that wait for a decision, by layer, cut to exactly these segments."""
    _line_up(recording, first, stop)
    readings = list(Reading.objects.overlapping(first, stop).filter(recording=recording, author=author))
    if revision is not None and any(reading.revision_id > revision for reading in readings):
        raise Conflict(f"{author.name} has changed this since you opened it. Look at it again.", "stale")
    accepted = list(Acceptance.objects.overlapping(first, stop).filter(recording=recording, reopened=False))
    waiting = {}
    for layer in layers:
        locked = runs.Timeline(row for row in accepted if row.layer == layer)
        if found := [r for r in readings if r.state(layer) == State.SUBMITTED and not locked.at(r.first)]:
            waiting[layer] = found
    if not waiting:
        raise Conflict(f"Nothing of {author.name}'s is waiting for review there.")
    return waiting


def _line_up(recording: Recording, first: int, stop: int) -> None:
    """Lock the recording, and cut its rows in these segments so that any two coincide or lie apart."""
    runs.check_run(recording, first, stop)
    runs.lock(recording)
    tables = (Reading.objects.filter(recording=recording), Acceptance.objects.filter(recording=recording))
    edges = {first, stop}
    for rows in tables:
        for run in rows.overlapping(first, stop).values_list("first", "stop"):
            edges.update(edge for edge in run if first < edge < stop)
    for rows in tables:
        runs.split(rows, edges)


def _rows(readings: Sequence[Reading]) -> QuerySet[Reading]:
    return Reading.objects.filter(pk__in=[reading.pk for reading in readings])


def _decide(
    action: Decision.Action,
    recording: Recording,
    user: User | None,
    author: Author | None,
    affected: Mapping[Layer, Sequence[runs.Run]],
    comment: str = "",
) -> list[Decision]:
    """Log one decision for each unbroken run of the affected rows, shared by layers with the same run."""
    layers_of: dict[ranges.Range, list[str]] = defaultdict(list)
    for layer, rows in affected.items():
        for run in ranges.union((row.first, row.stop) for row in rows):
            layers_of[run].append(layer.value)
    return Decision.objects.bulk_create(
        Decision(
            recording=recording,
            action=action,
            user=user,
            author=author,
            first=first,
            stop=stop,
            layers=layers,
            comment=comment,
        )
        for (first, stop), layers in sorted(layers_of.items())
    )
