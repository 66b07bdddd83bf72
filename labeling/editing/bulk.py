"""Bulk edits. Each changes many segments of the user's own reading, in one transaction with one undo."""

import hashlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from inference.errors import InputError
from inference.labels.changes import Change, applied, difference
from inference.labels.schema import Labels, Layer
from inference.labels.storage import packed
from inference.ranges import Ranges
from labeling.access import author_of, require
from labeling.editing.new_revisions import count_withdrawn, finish_edit, store
from labeling.editing.saving import earlier_edit
from labeling.errors import Conflict
from labeling.models import Edit, Recording, Role, User
from labeling.readings import segment_ranges
from labeling.readings.visibility import View, view_of

NO_LOCKS: dict[Layer, Ranges] = dict.fromkeys(Layer, ())


@dataclass(frozen=True)
class Action:
    """A requested bulk edit. `make` turns the view of the whole recording into labels, and may be slow."""

    name: str
    make: Callable[[View], Labels]
    #: The request's parameters, by which a repeated request is recognised.
    asked: object = None


@dataclass(frozen=True)
class Outcome:
    change: Change
    version: str  # of the view: before a preview, or after an edit
    #: The changes that were skipped because their layer is approved. It is None for a repeated request.
    held_back: Change | None = None
    edit: Edit | None = None
    #: The number of segments in which a submitted layer becomes a draft again. It is 0 for a repeat.
    withdrawn: int = 0


def preview(*, recording: Recording, user: User, action: Action) -> Outcome:
    view = view_of(recording, user)
    return _compute(view, action)[1]


def apply(*, recording: Recording, user: User, request_id: UUID, base: str | None, action: Action) -> Outcome:
    """Apply the edit to the layers that are not approved, atomically. Repeating a request changes nothing.

    `base` is the version of the view that the user was looking at. Raises Conflict if that is stale.
    """
    require(user, Role.ANNOTATOR, recording.project)
    author = author_of(user, recording.project)
    digest = hashlib.sha256(repr((recording.pk, action.name, action.asked, base)).encode()).hexdigest()
    view = view_of(recording, user)
    if edit := earlier_edit(author, request_id, digest):
        return Outcome(edit.change, view_of(recording, user).version, edit=edit)
    _check_version(view, base or view.version)
    labels, outcome = _compute(view, action)
    change = outcome.change

    with transaction.atomic():
        segment_ranges.lock(recording)
        edit = earlier_edit(author, request_id, digest)
        if not edit:
            # Submitting changes no version, but it does change what this edit withdraws.
            current = view_of(recording, user)
            _check_version(current, view.version)
            edit = recording.edits.create(
                author=author,
                request_id=request_id,
                digest=digest,
                action=action.name,
                old=packed(change.old),
                new=packed(change.new),
            )
            changed = changed_segments(change, recording)
            store(current, labels, changed, edit)
            finish_edit(current, user, changed, f"In bulk ({action.name}), {len(changed):,} of these")
        return replace(outcome, version=view_of(recording, user).version, edit=edit)


def undone(view: View, *edits: Edit) -> Labels:
    """Return the labels with these bulk edits reversed, except for marks that have changed since.

    Reversing an undo is a redo.
    """
    labels = view.labels
    for edit in edits:
        labels = applied(edit.change.reversed(), labels, NO_LOCKS, view.recording.fs)
    return labels


def edits_by(user: User, recording: Recording) -> QuerySet[Edit]:
    """The user's bulk edits, newest first."""
    require(user, Role.ANNOTATOR, recording.project)
    return recording.edits.filter(author__user=user).exclude(action="").order_by("-id")


def changed_segments(change: Change, recording: Recording) -> dict[int, frozenset[Layer]]:
    size, changed = recording.segment_samples, defaultdict(set)
    for layer, samples in change.places().items():
        for index in np.unique(samples // size).tolist():
            changed[index].add(layer)
    for start, stop in change.painted():
        for index in range(start // size, -(-stop // size)):
            changed[index].add(Layer.RHYTHM)
    return {index: frozenset(layers) for index, layers in changed.items()}


def _compute(view: View, action: Action) -> tuple[Labels, Outcome]:
    recording = view.recording
    if not all(each.proposal or each.unaided or each.reading or each.accepted for each in view.stretches):
        raise InputError(f"{recording.name} has no proposal yet. Wait for its analysis to finish.")
    wanted = difference(view.labels, action.make(view))
    labels = applied(wanted, view.labels, view.locked, recording.fs)
    held_back = None
    if any(view.locked.values()):
        unlabelled = view.locked | dict.fromkeys(recording.project.labelled, ())
        held_back = difference(labels, applied(wanted, view.labels, unlabelled, recording.fs))
    change = difference(view.labels, labels)
    withdrawals = count_withdrawn(view, changed_segments(change, recording))
    return labels, Outcome(change, view.version, held_back, withdrawn=withdrawals)


def _check_version(view: View, version: str) -> None:
    if view.version != version:
        raise Conflict("The labels have changed since you looked, so nothing was done. Look again.", "stale")
