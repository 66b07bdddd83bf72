"""Bulk edits. Each changes many segments of the user's own reading, all or nothing, with one undo."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet

from inference.errors import InputError
from inference.labels.changes import Change, applied, difference
from inference.labels.schema import Beats, Labels, Layer, new_beats
from inference.labels.storage import packed
from inference.ranges import Ranges
from labeling.access import require
from labeling.editing.change_tallies import changed_segments, examples_of, tally_of
from labeling.editing.new_revisions import count_withdrawn, finish_edit, store
from labeling.editing.saving import earlier_edit
from labeling.errors import Conflict
from labeling.jobs.progress import SILENT, Progress
from labeling.models import Edit, Recording, Role, User
from labeling.readings import segment_ranges
from labeling.readings.outline import Outline, outline_of
from labeling.readings.rereading import author_for
from labeling.readings.visibility import View

NO_LOCKS: dict[Layer, Ranges] = dict.fromkeys(Layer, ())
STALE = "The labels have changed since you looked, so nothing was done. Look again."


@dataclass(frozen=True)
class Action:
    """A requested bulk edit. `make` turns a view into the labels that it should have, and may be slow."""

    name: str
    make: Callable[[View], Labels]
    #: The request's parameters, by which a repeated request is recognised.
    asked: object = None
    #: The runs of segments that it can change, or None for all. Of a long recording, the view has only those.
    segments: Ranges | None = None
    #: How many of the selected marks it leaves unchanged, by reason. `make` may add to it.
    spared: dict[str, int] = field(default_factory=dict)
    #: Stores anything else that belongs to the edit, in the edit's transaction.
    record: Callable[[Edit], None] = lambda edit: None

    def view_in(self, outline: Outline) -> View:
        return outline.whole() if self.segments is None else outline.view_of_runs(self.segments)


@dataclass(frozen=True)
class Outcome:
    version: str  # of the view: before a preview, or after an edit
    #: The tally of the changes, and of those that were skipped because their layer is approved.
    changed: dict[str, Any]
    held_back: dict[str, Any] | None = None
    spared: dict[str, int] = field(default_factory=dict)
    #: The number of segments in which a submitted layer becomes a draft again.
    withdrawn: int = 0
    #: In a preview, some of the beats that change, before and after.
    examples: tuple[Beats, Beats] = (new_beats(), new_beats())
    edit: Edit | None = None

    def counts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("changed", "held_back", "spared", "withdrawn")}

    @classmethod
    def of_edit(cls, edit: Edit, version: str) -> "Outcome":
        return cls(version, **counts_of(edit), edit=edit)


@dataclass(frozen=True)
class Computed:
    """An edit that has been worked out, and not stored yet."""

    labels: Labels
    change: Change
    segments: dict[int, frozenset[Layer]]
    outcome: Outcome


def preview(*, recording: Recording, user: User, action: Action) -> Outcome:
    outline = outline_of(recording, user)
    return compute(outline, action.view_in(outline), action).outcome


def apply(*, recording: Recording, user: User, request_id: UUID, base: str | None, action: Action) -> Outcome:
    """Apply the edit to the layers that are not approved, atomically. Repeating a request changes nothing.

    `base` is the version of the view that the user was looking at. Raises Conflict if that is stale.
    """
    require(user, Role.ANNOTATOR, recording.project)
    author, digest = author_for(recording, user), digest_of(recording, action.name, action.asked, base)
    outline = outline_of(recording, user)
    if edit := earlier_edit(author, request_id, digest):
        return Outcome.of_edit(edit, outline_of(recording, user).version)
    check_version(outline, base or outline.version)
    computed = compute(outline, action.view_in(outline), action)
    marks = {"old": packed(computed.change.old), "new": packed(computed.change.new)}

    with transaction.atomic():
        segment_ranges.lock(recording)
        edit = earlier_edit(author, request_id, digest)
        if not edit:
            check_version(current := outline_of(recording, user), outline.version)
            edit = recording.edits.create(
                author=author,
                request_id=request_id,
                digest=digest,
                action=action.name,
                outcome=computed.outcome.counts(),
                **marks,
            )
            # Submitting changes no version, but it does change what this edit withdraws.
            view = action.view_in(current)
            store(view, computed.labels, computed.segments, edit)
            finish_edit(view, user, computed.segments, audit_detail(action.name, computed))
            action.record(edit)
        return Outcome.of_edit(edit, outline_of(recording, user).version)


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
    return (
        recording.edits.filter(author=author_for(recording, user))
        .exclude(action="")
        .defer("old", "new")
        .order_by("-id")
    )


def counts_of(edit: Edit) -> dict[str, Any]:
    """Return what a bulk edit changed. One from an earlier release has only its marks."""
    return edit.outcome or {"changed": tally_of(edit.change, edit.recording)}


def compute(
    outline: Outline, view: View, action: Action, wanted: Change | None = None, progress: Progress = SILENT
) -> Computed:
    """Work out the edit. `wanted` is the difference that the action makes, if that is known already."""
    recording = view.recording
    require_labelled(outline)
    wanted = wanted or difference(view.labels, action.make(view))
    labels = applied(wanted, view.labels, view.locked, recording.fs)
    progress(0.3)
    held_back = None
    if any(view.locked.values()):
        unlabelled = view.locked | dict.fromkeys(recording.project.labelled, ())
        unhindered = applied(wanted, view.labels, unlabelled, recording.fs)
        progress(0.4)
        held_back = tally_of(difference(labels, unhindered), recording)
        progress(0.5)
    change = difference(view.labels, labels)
    progress(0.7)
    segments = changed_segments(change, recording)
    progress(0.8)
    outcome = Outcome(outline.version, tally_of(change, recording, len(segments)), spared=action.spared)
    progress(0.9)
    outcome = replace(
        outcome,
        held_back=held_back if held_back and held_back["segments"] else None,
        withdrawn=count_withdrawn(view, segments),
        examples=examples_of(change),
    )
    return Computed(labels, change, segments, outcome)


def digest_of(recording: Recording, name: str, asked: object, base: str | None) -> str:
    return hashlib.sha256(repr((recording.pk, name, asked, base)).encode()).hexdigest()


def audit_detail(name: str, computed: Computed) -> str:
    return f"In bulk ({name}), {len(computed.segments):,} of these"


def require_labelled(outline: Outline) -> None:
    if not all(block.is_labelled for block in outline.blocks):
        raise InputError(f"{outline.recording.name} has no proposal yet. Wait for its analysis to finish.")


def check_version(outline: Outline, version: str) -> None:
    if outline.version != version:
        raise Conflict(STALE, "stale")
