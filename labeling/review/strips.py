"""Labelling strips, in a project that labels only choices and texts. One step labels and submits a strip."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any
from uuid import UUID

from django.db import transaction

from inference.errors import InputError
from inference.labels.schema import CustomMark, Layer
from labeling.editing import saving, viewings
from labeling.models import Project, Recording, State, User
from labeling.queues.navigation import Place
from labeling.readings.visibility import ShownProposal, view_of
from labeling.recordings import proposals
from labeling.review import decisions, lists, submitting


def labels_only_strips(project: Project) -> bool:
    active = [each for each in project.custom_sets if not each.retired]
    return project.labelled == (Layer.CUSTOM,) and all(each.is_whole for each in active)


def require_only_strips(project: Project) -> None:
    if not labels_only_strips(project):
        raise InputError(
            f"{project.name} labels more than choices and texts, so its work is done in the editor."
        )


@transaction.atomic
def label_strip(
    *,
    recording: Recording,
    user: User,
    index: int,
    request_id: UUID,
    base_revision: int | None,
    proposal: int | None,
    custom: Sequence[CustomMark],
    approve: bool = False,
    active_ms: int = 0,
) -> None:
    """Save a segment's custom marks as seen, and submit them. Repeating a request changes nothing.

    With `approve`, a reviewer's labels are approved at once, in place of any that they approved so before.
    """
    require_only_strips(recording.project)
    view = view_of(recording, user, index, index + 1)
    if recording.edits.filter(author=view.author, request_id=request_id).exists():
        return
    stretch = view.at(index)
    run: dict[str, Any] = {"recording": recording, "first": index, "stop": index + 1}
    if approve and stretch.reading and stretch.reading.custom == State.APPROVED:
        decisions.reopen_layers(reviewer=user, layers=[Layer.CUSTOM], **run)
    # The other layers are sent back as they are in the proposal that was on screen.
    shown = [
        ShownProposal(index, index + 1, each, True)
        for each in proposals.by_id(recording, [proposal]).values()
    ]
    labels = view_of(recording, user, index, index + 1, shown=shown).within(
        *recording.samples_of(index, index + 1)
    )
    seen = tuple(replace(mark, seen=True) for mark in custom)
    segment = saving.SegmentSave(index, base_revision, proposal, labels.beats.copy(), labels.spans, seen)
    saving.save(recording=recording, user=user, request_id=request_id, segments=[segment])
    if active_ms:
        viewings.record_time(recording=recording, user=user, page=request_id, active_ms={index: active_ms})
    submitting.submit(user=user, layers=[Layer.CUSTOM], and_approve=approve, **run)


def strips_to_review(project: Project, reviewer: User, count: int) -> list[Place]:
    """Return submitted strips that only one person has read."""
    require_only_strips(project)
    alone, _ = lists.review_lists(project, reviewer)
    places = (
        Place(each.recording, segment, each.author)
        for each in alone
        for first, stop in each.runs
        for segment in range(first, stop)
    )
    return list(islice(places, count))
