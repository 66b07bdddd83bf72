"""Approving readings that were seen and that agree with each other."""

from collections import defaultdict
from itertools import combinations

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef, Sum

from inference import ranges
from inference.labels.disagreements import disagreements
from inference.labels.schema import Layer
from labeling.access import require
from labeling.models import Acceptance, Decision, Project, Reading, Recording, Role, State, Submission, User
from labeling.readings import segment_ranges
from labeling.readings.blind_reading import blind_segments
from labeling.readings.dangers import dangers_in
from labeling.readings.revisions import attach_revisions, labels_of
from labeling.review import decisions
from labeling.review.comparison import Part, side_of
from labeling.review.lists import contested


def approve_all_agreeing(*, project: Project, reviewer: User) -> int:
    """Apply automatic approval to the whole project, for imports and for readings made while it was off."""
    require(reviewer, Role.REVIEWER, project)
    approved = 0
    for recording in project.recordings.filter(pk__in=contested(project)):
        with transaction.atomic():
            segment_ranges.lock(recording)
            approved += approve_agreeing(recording, reviewer, 0, recording.segments)
    return approved


def approve_agreeing(recording: Recording, user: User | None, first: int, stop: int) -> int:
    """Approve the earliest reading of each layer on which all agree, and count the segments that had one.

    The caller holds the recording's lock.
    """
    readings = list(Reading.objects.overlapping(first, stop).filter(recording=recording))
    if len({reading.author_id for reading in readings}) < 2:
        return 0
    attach_revisions(recording, readings)
    agreed = _agreed(
        recording, readings, ranges.complement(_excluded_segments(recording, first, stop), first, stop)
    )
    authors = recording.project.authors.select_related("user").in_bulk({author for author, _ in agreed})
    for (author, layers), segments in agreed.items():
        for run in ranges.union(segments):
            waiting = decisions.waiting_readings(recording, authors[author], *run, layers)
            decisions.accept_readings(recording, user, authors[author], waiting, Decision.Basis.AUTOMATIC)
    return ranges.total(run for segments in agreed.values() for run in segments)


def _excluded_segments(recording: Recording, first: int, stop: int) -> list[ranges.Range]:
    """Return the segments that are still blind, that have an open thread, or that a reader rushed."""
    discussed = recording.threads.filter(resolved_by=None).values_list("segment", flat=True)
    submitted = Submission.objects.filter(
        recording=recording,
        author=OuterRef("author"),
        first__lte=OuterRef("segment"),
        stop__gt=OuterRef("segment"),
    )
    active_times = recording.active_times.filter(Exists(submitted), segment__gte=first, segment__lt=stop)
    totals_ms = active_times.values_list("segment", "author").annotate(Sum("active_ms"))
    rushed = [segment for segment, _, ms in totals_ms if ms < 1000 * recording.project.least_seconds]
    return [*blind_segments(recording, first, stop), *((at, at + 1) for at in (*discussed, *rushed))]


def _agreed(
    recording: Recording, readings: list[Reading], within: ranges.Ranges
) -> dict[tuple[int, tuple[Layer, ...]], list[ranges.Range]]:
    """The segments to approve, by author and layers."""
    agreed = defaultdict(list)
    rows = Acceptance.objects.filter(recording=recording)
    # A reviewer who reopened a layer wants a person to look at it.
    decided = {layer: segment_ranges.Timeline(rows.filter(layer=layer.value)) for layer in Layer}
    authors = {reading.author_id for reading in readings}
    timelines = [
        segment_ranges.Timeline(row for row in readings if row.author_id == author) for author in authors
    ]
    for segment in (index for first, stop in within for index in range(first, stop)):
        here = [reading for timeline in timelines if (reading := timeline.at(segment))]
        if len(here) < 2:
            continue
        beats = decided[Layer.BEATS].at(segment)
        beats_settled, layers = bool(beats and not beats.reopened), defaultdict(list)
        for layer in recording.project.labelled:
            waiting = [reading for reading in here if reading.state(layer) not in ("", State.DRAFT)]
            if decided[layer].at(segment) or (layer == Layer.WAVES and not beats_settled):
                continue
            if _all_agree(recording, waiting, layer, segment):
                layers[_earliest(recording, waiting, segment)].append(layer)
                beats_settled |= layer == Layer.BEATS
        for author, its_layers in layers.items():
            agreed[author, tuple(its_layers)].append((segment, segment + 1))
    return agreed


def _all_agree(recording: Recording, readings: list[Reading], layer: Layer, segment: int) -> bool:
    if len(readings) < 2 or any(reading.state(layer) != State.SUBMITTED for reading in readings):
        return False
    sides = [side_of(recording, [Part(layer, segment, segment + 1, row.revision)]) for row in readings]
    # An import that marks only part of a segment says nothing about the rest, so it cannot agree there.
    sides = [side.as_whole(*recording.samples_of(segment, segment + 1)) for side in sides]
    # VF, asystole and noise hold no beats, so every beat in them is seen even if nobody has looked.
    if layer in (Layer.BEATS, Layer.WAVES) and any(
        _hides_danger(recording, row, segment) for row in readings
    ):
        return False
    return all(side.all_seen(layer) for side in sides) and not any(
        disagreements(one, other, recording.fs, recording.project.tolerances)
        for one, other in combinations(sides, 2)
    )


def _hides_danger(recording: Recording, reading: Reading, segment: int) -> bool:
    """Whether the reading has a dangerous episode in the segment that its author has not had on screen."""
    labels = labels_of(reading.revision, recording, *recording.samples_of(segment, segment + 1))
    onsets = [danger.start for danger in dangers_in(labels, recording) if danger.unseen]
    if not onsets:
        return False
    shown = recording.viewings.filter(author=reading.author_id, segment=segment).values_list("start", "stop")
    return not ranges.contains(shown, np.array(onsets)).all()


def _earliest(recording: Recording, readings: list[Reading], segment: int) -> int:
    authors = [reading.author_id for reading in readings]
    rows = Submission.objects.overlapping(segment, segment + 1).filter(
        recording=recording, author__in=authors
    )
    return rows.values_list("author_id", flat=True).first() or authors[0]
