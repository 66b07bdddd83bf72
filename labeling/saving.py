"""Saving a person's labels."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from uuid import UUID

import numpy as np
from django.db import transaction

from inference.errors import InputError
from inference.label_edits import Edited, apply_edit
from inference.label_files import to_json
from inference.labels import Beats, Labels, Layer, Span, between, has_waves, new_beats
from labeling import files, proposals, runs
from labeling.access import author_of, require
from labeling.errors import Conflict
from labeling.models import Author, Edit, Reading, Recording, Revision, Role, State, User
from labeling.seeing import Shown, Stretch, view_of


@dataclass(frozen=True)
class SegmentSave:
    """A segment's whole state as its author wants it, and what they had before them."""

    index: int
    base_revision: int | None
    proposal: int | None
    beats: Beats
    spans: tuple[Span, ...]


def save(*, recording: Recording, user: User, request_id: UUID, segments: Sequence[SegmentSave]) -> Edit:
    """Store a new revision of each segment, all or none. Repeating a request changes nothing.

    Raises Conflict if a base is stale or the edit reaches into an approved layer.
    """
    require(user, Role.ANNOTATOR, recording.project)
    author = author_of(user, recording.project)
    segments = sorted(segments, key=lambda segment: segment.index)
    if not segments or any(a.index == b.index for a, b in pairwise(segments)):
        raise InputError("A save needs at least one segment, and may hold each only once.")
    runs.check_run(recording, segments[0].index, segments[-1].index + 1)
    digest = _digest(recording, segments)
    proposed_waves = _waves_for_bare_beats(recording, segments)

    with transaction.atomic():
        runs.lock(recording)
        edit, is_new = Edit.objects.get_or_create(
            author=author, request_id=request_id, defaults={"recording": recording, "digest": digest}
        )
        if is_new:
            _store(edit, _settle(recording, user, segments, proposed_waves))
        elif edit.digest != digest:
            raise InputError(f"Request id {request_id} was used for a different save. Send a new one.")
    return edit


def _digest(recording: Recording, segments: Sequence[SegmentSave]) -> str:
    digest = hashlib.sha256(str(recording.pk).encode())
    for segment in segments:
        digest.update(repr((segment.index, segment.base_revision, segment.spans)).encode())
        digest.update(segment.beats.tobytes())
    return digest.hexdigest()


def _waves_for_bare_beats(recording: Recording, segments: Sequence[SegmentSave]) -> Beats:
    """Proposed waves for added beats. This runs a model, so it stays outside the transaction."""
    lacking = [segment.beats for segment in segments if not has_waves(segment.beats).all()]
    if not lacking:
        return new_beats()
    beats = np.concatenate(lacking)
    beats = beats[np.unique(beats["sample"], return_index=True)[1]]
    beats = between(beats, 0, recording.length)  # the rest are refused later
    return proposals.with_proposed_waves(
        beats, recording.project, files.samples_of(recording), recording.lead
    )


def _settle(
    recording: Recording, user: User, segments: Sequence[SegmentSave], proposed_waves: Beats
) -> list[tuple[int, Stretch, Edited]]:
    named = proposals.by_id(recording, [segment.proposal for segment in segments])
    shown = [Shown(s.index, s.index + 1, named[s.proposal]) for s in segments if s.proposal is not None]
    view = view_of(recording, user, segments[0].index, segments[-1].index + 1, shown=shown)
    stretches = [view.at(segment.index) for segment in segments]
    for segment, stretch in zip(segments, stretches, strict=True):
        if segment.base_revision != (stretch.reading.revision_id if stretch.reading else None):
            raise Conflict(f"Segment {segment.index + 1} was saved elsewhere since you opened it.", "stale")

    sent = [Labels(s.beats, s.spans, (recording.samples_of(s.index, s.index + 1),)) for s in segments]
    edited = apply_edit(
        sent, before=view.labels, start=view.started_from, proposed_waves=proposed_waves, fs=recording.fs
    )
    settled = list(zip((segment.index for segment in segments), stretches, edited, strict=True))
    for index, stretch, result in settled:
        if locked := [layer.value for layer in Layer if layer in result.changed and stretch.locked(layer)]:
            raise Conflict(
                f"Segment {index + 1} has approved {' and '.join(locked)}. A reviewer can reopen it.",
                "locked",
            )
    return settled


def _store(edit: Edit, settled: Sequence[tuple[int, Stretch, Edited]]) -> None:
    revisions = Revision.objects.bulk_create(
        Revision(
            recording=edit.recording,
            author=edit.author,
            edit=edit,
            first=index,
            stop=index + 1,
            parent=stretch.reading.revision if stretch.reading else None,
            marks=to_json(result.labels),
            **stretch.start.as_start(),
        )
        for index, stretch, result in settled
    )
    readings = [
        _reading(revision, stretch, result.changed)
        for revision, (_, stretch, result) in zip(revisions, settled, strict=True)
    ]
    replace_readings(edit.recording, edit.author, readings)


def _reading(revision: Revision, stretch: Stretch, changed: frozenset[Layer]) -> Reading:
    reading = stretch.reading_over(revision)
    for layer in Layer:
        state = reading.state(layer)
        # Changing a submitted layer withdraws it, so that nobody approves what they have not seen.
        if not stretch.locked(layer) and (not state or (state == State.SUBMITTED and layer in changed)):
            reading.set_state(layer, State.DRAFT)
    return reading


def replace_readings(recording: Recording, author: Author, readings: Sequence[Reading]) -> None:
    """Put these in place of whatever the author had for the same segments."""
    rows = Reading.objects.filter(recording=recording, author=author)
    runs.split(rows, (edge for reading in readings for edge in (reading.first, reading.stop)))
    rows.bulk_create(
        readings,
        update_conflicts=True,
        unique_fields=["recording", "author", "first"],
        update_fields=["revision", *Layer, "comment"],
    )
