"""Comparing the readings of a segment, and resolving their differences in the reviewer's own reading."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

from django.db import transaction
from django.db.models import Q

from inference.labels.disagreements import Disagreement, Side, disagreements_among
from inference.labels.schema import Layer
from labeling.access import require
from labeling.editing import viewings
from labeling.editing.new_revisions import replace_readings
from labeling.errors import Conflict, Forbidden
from labeling.models import Decision, Reading, Recording, Revision, Role, State, Submission, User
from labeling.queues.assignments import update_assignments
from labeling.readings import segment_ranges
from labeling.readings.revisions import attach_revisions
from labeling.readings.segment_state import Stretch
from labeling.readings.staleness import UNCHECKED, Seen
from labeling.readings.visibility import submissions_known_to, view_of
from labeling.review import decisions
from labeling.review.comparison import by_author, parts_of, proposed_side, side_of


@dataclass(frozen=True)
class Party:
    author: int | None
    name: str


PROPOSAL = Party(None, "the proposal")


@dataclass(frozen=True)
class Comparison:
    parties: list[Party]
    disagreements: list[Disagreement]


def compare_readings(
    *, recording: Recording, user: User, segment: int, with_proposal: bool = False
) -> Comparison:
    """Compare each author's latest submission of a segment, with the earliest reader first.

    The proposal is the last party if it is asked for, or if there is only one reader.
    """
    segment_ranges.check_run(recording, segment, segment + 1)
    submissions = submissions_known_to(user, recording, segment)
    attach_revisions(recording, submissions)
    sides: dict[Party, Side] = {}
    for rows in by_author(submissions).values():
        parts = parts_of(rows[::-1], outside=((0, segment), (segment + 1, recording.segments)))
        sides[Party(rows[0].author_id, rows[0].author.name)] = side_of(recording, parts)
    # Use the proposal that a reader corrected, or the latest if no reader had one.
    proposal = next(
        (row.revision.proposal for row in submissions if row.revision.proposal), recording.proposal
    )
    if proposal and sides and (with_proposal or len(sides) == 1):
        # A proposal marks everything, so what a reader left unmarked does not count as a disagreement.
        sides = {party: replace(side, partial=True) for party, side in sides.items()}
        sides[PROPOSAL] = proposed_side(recording, proposal, segment, segment + 1)
    project = recording.project
    found = disagreements_among(list(sides.values()), recording.fs, project.tolerances, project.labelled)
    return Comparison(list(sides), found)


@transaction.atomic
def begin_adjudication(*, recording: Recording, user: User, segment: int, author: int | None = None) -> None:
    """Make the reviewer's own draft a copy of a submitted reading: that author's, or else the earliest.

    Beginning again goes on with the same draft, unless any of the readings has changed since.
    """
    require(user, Role.REVIEWER, recording.project)
    segment_ranges.lock(recording)
    view = view_of(recording, user, segment, segment + 1)
    (stretch,) = view.between(segment, segment + 1)
    if stretch.blind:
        raise Conflict("A further reading of this segment is still to come.", "blind")
    submissions = submissions_known_to(user, recording, segment)
    if not recording.project.self_approval and any(row.author == view.author for row in submissions):
        raise Forbidden(f"You read this segment, so in {recording.project.name} someone else adjudicates it.")
    order = [author, *(row.author_id for row in submissions)]
    others = Reading.objects.overlapping(segment, segment + 1).filter(
        recording=recording, author__in=order[1:]
    )
    readings = sorted(others.exclude(author=view.author), key=lambda row: order.index(row.author_id))
    waiting = {
        layer: revisions
        for layer in Layer
        if not stretch.closed(layer)
        and (revisions := [row.revision for row in readings if row.state(layer) == State.SUBMITTED])
    }
    if not waiting:
        raise Conflict("Nobody else's reading of this segment is waiting for review.")
    if set(stretch.adjudicated) == set(waiting) and not _changed_readers(recording, stretch):
        return

    # A layer that its readers have taken back leaves the draft.
    withdrawn = [layer for layer in stretch.adjudicated if layer not in waiting]
    start = stretch.sources.as_start()
    for layer in withdrawn:
        start[f"{layer}_from"] = stretch.accepted[layer].revision if layer in stretch.accepted else None
    start |= {f"{layer}_from": revisions[0] for layer, revisions in waiting.items()}
    revision = Revision.objects.create(
        recording=recording,
        author=view.author,
        first=segment,
        stop=segment + 1,
        parent=stretch.reading.revision if stretch.reading else None,
        **start | {"adjudicating": True},
    )
    reading = stretch.reading_over(revision)
    for layer in waiting:
        reading.set_state(layer, State.DRAFT)
    for layer in withdrawn:
        setattr(reading, layer, "")
    replace_readings(recording, view.author, [reading])


@transaction.atomic
def approve_adjudication(
    *, recording: Recording, user: User, segment: int, revision: int | None = None, seen: Seen = UNCHECKED
) -> None:
    """Make the reviewer's draft the accepted labels. `revision` is the one that they have on screen.

    A draft that is older than one of the readings may hold marks that no reader holds, so it is refused.
    """
    require(user, Role.REVIEWER, recording.project)
    segment_ranges.lock(recording)
    view = view_of(recording, user, segment, segment + 1)
    stretch, reading = _require_adjudicating(*view.between(segment, segment + 1))
    if revision not in (None, reading.revision_id):
        raise Conflict("This was changed elsewhere since you opened it. Look at it again.", "stale")
    if names := _changed_readers(recording, stretch):
        raise Conflict(
            f"The reading of {' and '.join(names)} has changed since you began, so nothing was approved. "
            "Begin the adjudication again.",
            "readings_changed",
        )
    seen.check_segments(recording, user, segment, segment + 1)
    viewings.flag_seen(view, segment, segment + 1, stretch.adjudicated)
    waiting = decisions.waiting_readings(
        recording, view.author, segment, segment + 1, stretch.adjudicated, state=State.DRAFT
    )
    decisions.accept_readings(recording, user, view.author, waiting, Decision.Basis.ADJUDICATED)


@transaction.atomic
def discard_adjudication(*, recording: Recording, user: User, segment: int, seen: Seen = UNCHECKED) -> None:
    """Drop the draft, which stays in the history. A reviewer who read the segment has their reading back."""
    require(user, Role.REVIEWER, recording.project)
    segment_ranges.lock(recording)
    view = view_of(recording, user, segment, segment + 1)
    _require_adjudicating(view.at(segment))
    seen.check_segments(recording, user, segment, segment + 1)
    rows = Reading.objects.filter(recording=recording, author=view.author)
    segment_ranges.split(rows, (segment, segment + 1))
    reading = rows.get(first=segment)
    own = Submission.objects.overlapping(segment, segment + 1).filter(recording=recording, author=view.author)
    submitted = {layer for row in own for layer in row.layers}
    if latest := own.last():
        reading.revision = latest.revision
        for layer in Layer:
            if reading.state(layer) != State.APPROVED:
                setattr(reading, layer, State.SUBMITTED if layer in submitted else "")
        reading.save()
    else:
        reading.delete()
    update_assignments(recording, segment, segment + 1)


def _changed_readers(recording: Recording, stretch: Stretch) -> list[str]:
    """Return the names of the readers who resubmitted or withdrew since this segment's draft was copied."""
    assert stretch.reading
    layers, own = stretch.adjudicated, stretch.reading.author_id
    starts = {layer: start for layer in layers if (start := stretch.start.of(layer))}
    here = {"recording": recording, "first__lte": stretch.first, "stop__gt": stretch.first}
    copies = Revision.objects.filter(**here, author=own, adjudicating=True, marks=None)
    copied = reduce(or_, (Q(**{f"{layer}_from": start}) for layer, start in starts.items()))
    copy = copies.filter(copied).order_by("id").last() or stretch.reading.revision

    # By author and layer, the revision that was last handed in: when the copy was made, and by now.
    then: dict[tuple[int, Layer], int] = {}
    now: dict[tuple[int, Layer], int] = {}
    for row in Submission.objects.filter(**here).exclude(author=own):
        handed_in = {(row.author_id, layer): row.revision_id for layer in layers if layer in row.layers}
        now |= handed_in
        if row.created <= copy.created:
            then |= handed_in
    changed = {author for (author, layer), revision in now.items() if then.get((author, layer)) != revision}
    for reading in Reading.objects.filter(**here).exclude(author=own):
        for layer in layers:
            taken_back = reading.state(layer) in (State.DRAFT, State.RETURNED)
            counted = reading.revision_id > copy.pk or reading.author_id == starts[layer].author_id
            if taken_back and counted and (reading.author_id, layer) in now:
                changed.add(reading.author_id)
    return sorted(author.name for author in recording.project.authors.filter(pk__in=changed))


def _require_adjudicating(stretch: Stretch) -> tuple[Stretch, Reading]:
    if not stretch.reading or not stretch.adjudicated:
        raise Conflict("You are not adjudicating this segment. Someone may have approved it meanwhile.")
    return stretch, stretch.reading
