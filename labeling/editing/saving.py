"""Saving an annotator's labels."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from types import EllipsisType
from uuid import UUID

import numpy as np
from django.db import IntegrityError, transaction

from inference import ranges
from inference.errors import InputError
from inference.labels.beat_layouts import digested
from inference.labels.custom_marks import check_marks, in_order
from inference.labels.edits import Edited, apply_edit
from inference.labels.history import OPTIONAL, same_beats
from inference.labels.optional_marks import ABSENT, OPTIONAL_FIELDS, OPTIONAL_MARKS, UNSENT
from inference.labels.rules import REFRACTORY_S, concatenate
from inference.labels.schema import (
    Beats,
    CustomMark,
    Labels,
    Layer,
    Measurement,
    Span,
    between,
    has_waves,
    new_beats,
)
from inference.labels.storage import unpacked
from labeling.access import require
from labeling.editing.measuring import with_measurement
from labeling.editing.new_revisions import finish_edit, store
from labeling.errors import Conflict
from labeling.models import Author, Edit, Recording, Revision, Role, User
from labeling.models.prepared_sql import insert
from labeling.readings import segment_ranges
from labeling.readings.rereading import author_for
from labeling.readings.visibility import ShownProposal, View, view_of
from labeling.recordings import proposals
from labeling.recordings.wave_marks import with_optional_marks
from labeling.storage import files

#: How many of a segment's revisions are searched for a mark that a save brings back. The editor's undo
#: goes back half as far, and each undo is a revision too.
MAX_EARLIER_STATES = 1000


@dataclass(frozen=True)
class SegmentSave:
    """A segment's complete new labels, with the revision and proposal that the author was editing."""

    index: int
    base_revision: int | None
    proposal: int | None
    beats: Beats
    spans: tuple[Span, ...]
    custom: tuple[CustomMark, ...] | None = None  # None leaves them as they are
    measurement: Measurement | EllipsisType | None = ...  # None removes it, and ... leaves it as it is


@dataclass(frozen=True)
class Saved:
    edit: Edit
    #: The id of each segment's new revision, by segment index.
    revisions: dict[int, int]
    #: The author's view of the segments after the save.
    view: View


def save(*, recording: Recording, user: User, request_id: UUID, segments: Sequence[SegmentSave]) -> Saved:
    """Store a new revision of each segment, all or none. Repeating a request changes nothing.

    Raises Conflict if a base is stale or the edit reaches into an approved layer.
    """
    require(user, Role.ANNOTATOR, recording.project)
    author = author_for(recording, user)
    segments = sorted(segments, key=lambda segment: segment.index)
    if not segments or any(a.index == b.index for a, b in pairwise(segments)):
        raise InputError("A save needs at least one segment, and may hold each only once.")
    first, stop = segments[0].index, segments[-1].index + 1
    segment_ranges.check_run(recording, first, stop)
    digest = _digest(recording, segments)
    proposed_waves = _waves_for_added_beats(recording, segments)

    try:
        with transaction.atomic():
            segment_ranges.lock(recording)
            view, edited = _check_and_apply(recording, user, segments, proposed_waves)
            edit = insert(Edit(recording=recording, author=author, request_id=request_id, digest=digest))
            labels = concatenate([result.labels for result in edited.values()])
            changed = {index: result.changed for index, result in edited.items()}
            readings = store(view, labels, changed, edit, one_each=True)
            assignments_changed = finish_edit(view, user, changed, "Saved")
    except (Conflict, InputError, IntegrityError):
        # A repeat always fails, on its stale base or on its request id, so only a failure looks for one.
        if not (earlier := earlier_edit(author, request_id, digest)):
            raise
        return Saved(
            earlier, dict(earlier.revisions.values_list("first", "pk")), view_of(recording, user, first, stop)
        )
    view = view_of(recording, user, first, stop) if assignments_changed else view.with_readings(readings)
    return Saved(edit, {reading.first: reading.revision_id for reading in readings}, view)


def earlier_edit(author: Author, request_id: UUID, digest: str) -> Edit | None:
    """Return the edit that this request has already made, or None if the request is new."""
    edit = Edit.objects.filter(author=author, request_id=request_id).first()
    if edit and edit.digest != digest:
        raise InputError(f"Request id {request_id} was used for a different save. Send a new one.")
    return edit


def _digest(recording: Recording, segments: Sequence[SegmentSave]) -> str:
    digest = hashlib.sha256(str(recording.pk).encode())
    for segment in segments:
        digest.update(repr((segment.index, segment.base_revision, segment.spans)).encode())
        digest.update(digested(segment.beats))
        digest.update(b"" if segment.custom is None else repr(segment.custom).encode())
        digest.update(b"" if segment.measurement is ... else repr(segment.measurement).encode())
    return digest.hexdigest()


def _waves_for_added_beats(recording: Recording, segments: Sequence[SegmentSave]) -> Beats:
    """Propose waves for added beats. This runs a model, so it stays outside the transaction."""
    # Beats outside their segment, or too many to be 100 ms apart, are refused later and get no waves.
    room = recording.segment_samples / (REFRACTORY_S * recording.fs) + 1
    inside = (between(each.beats, *recording.samples_of(each.index, each.index + 1)) for each in segments)
    lacking = [beats for beats in inside if 0 < np.sum(~has_waves(beats)) <= room]
    if not lacking:
        return new_beats()
    beats = np.concatenate(lacking)
    beats = beats[np.unique(beats["sample"], return_index=True)[1]]
    for name in OPTIONAL_FIELDS:
        beats[name] = 0
    where = recording.project, files.samples_of(recording), recording.lead
    spans = tuple(span for segment in segments for span in segment.spans)
    return with_optional_marks(Labels(proposals.with_proposed_waves(beats, *where), spans), *where).beats


def _earlier_states(view: View) -> Iterator[Labels]:
    """Yield the labels that the author saved for the view's segments, newest first."""
    first, stop = view.stretches[0].first, view.stretches[-1].stop
    if not any(stretch.reading for stretch in view.stretches):
        return
    own = Revision.objects.overlapping(first, stop).filter(recording=view.recording, author=view.author)
    saved = (
        own.published()
        .exclude(marks=None)
        .order_by("-id")
        .values_list("marks", flat=True)[:MAX_EARLIER_STATES]
    )
    for marks in filter(None, saved.iterator(chunk_size=20)):
        yield unpacked(marks).within(*view.recording.samples_of(first, stop))


def _checked_labels(segment: SegmentSave, view: View) -> Labels:
    recording = view.recording
    bounds = recording.samples_of(segment.index, segment.index + 1)
    custom = Labels(custom=view.labels.custom).within(*bounds).custom
    if segment.custom is not None:
        earlier = (*custom, *view.started_from.within(*bounds).custom)
        leads = [lead["name"] for lead in recording.leads]
        check_marks(
            segment.custom, recording.project.custom_sets, segment=bounds, leads=leads, earlier=earlier
        )
        custom = in_order(segment.custom)
    return Labels(segment.beats, segment.spans, (bounds,), custom=custom)


def _check_labelled_marks(sent: Sequence[Labels], view: View) -> None:
    """Refuse a wave mark that the project does not label, unless it is sent back as it is."""
    project = view.recording.project
    for beats in (part.beats for part in sent):
        for mark in (each for each in OPTIONAL_MARKS if each not in project.optional_marks):
            is_given = mark.is_labelled(beats) | (
                (beats[mark.from_r] != UNSENT) & (beats[mark.from_r] != ABSENT)
            )
            if (
                is_given.any()
                and not OPTIONAL[mark].identical(beats, same_beats(view.labels.beats, beats))[is_given].all()
            ):
                raise InputError(
                    f"{project.name} does not label {mark.title}s. An admin can add them in Settings."
                )


def _check_and_apply(
    recording: Recording, user: User, segments: Sequence[SegmentSave], proposed_waves: Beats
) -> tuple[View, dict[int, Edited]]:
    named = proposals.by_id(recording, [segment.proposal for segment in segments])
    shown = [
        ShownProposal(s.index, s.index + 1, named[s.proposal], True)
        for s in segments
        if s.proposal is not None
    ]
    view = view_of(recording, user, segments[0].index, segments[-1].index + 1, shown=shown)
    stretches = [view.at(segment.index) for segment in segments]
    for segment, stretch in zip(segments, stretches, strict=True):
        if segment.base_revision != (stretch.reading.revision_id if stretch.reading else None):
            raise Conflict(f"Segment {segment.index + 1} was saved elsewhere since you opened it.", "stale")

    unaided = [recording.samples_of(stretch.first, stretch.stop) for stretch in stretches if stretch.unaided]
    proposed_waves = proposed_waves[~ranges.contains(unaided, proposed_waves["sample"])]
    sent = [_checked_labels(segment, view) for segment in segments]
    _check_labelled_marks(sent, view)
    edited = apply_edit(
        sent,
        before=view.labels,
        start=view.started_from,
        proposed_waves=proposed_waves,
        fs=recording.fs,
        history=lambda: _earlier_states(view),
        locked_beats=view.locked[Layer.BEATS],
    )
    if any(isinstance(segment.measurement, Measurement) for segment in segments if segment.index):
        raise InputError("The measurement of a resting ECG is saved with its first segment.")
    if segments[0].index == 0:
        edited[0] = with_measurement(
            edited[0],
            view.labels.measurement if segments[0].measurement is ... else segments[0].measurement,
            view,
            user,
            history=lambda: _earlier_states(view),
            changes_beats=any(Layer.BEATS in result.changed for result in edited),
        )
    by_index = {segment.index: result for segment, result in zip(segments, edited, strict=True)}
    for (index, result), stretch in zip(by_index.items(), stretches, strict=True):
        if locked := [layer.value for layer in Layer if layer in result.changed and stretch.locked(layer)]:
            raise Conflict(
                f"Segment {index + 1} has approved {' and '.join(locked)}. A reviewer can reopen it.",
                "locked",
            )
        if off := [layer.value for layer in Layer if layer in result.changed and stretch.closed(layer)]:
            raise Conflict(f"{recording.project.name} does not label {' or '.join(off)}.", "locked")
    return view, by_index
