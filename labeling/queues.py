"""What is left to label and to review."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import Exists, F, Max, Min, OuterRef, Q, QuerySet, Sum

from inference import ranges
from inference.labels import Layer
from inference.ranges import Range, Ranges
from labeling.access import require
from labeling.models import Acceptance, Author, Project, Reading, Recording, Role, State, User


@dataclass(frozen=True)
class Place:
    """A segment to open, and whose reading of it if not one's own."""

    recording: Recording
    segment: int
    author: Author | None = None


@dataclass(frozen=True)
class Waiting:
    """One author's submitted segments of one recording."""

    recording: Recording
    author: Author
    first: int
    segments: int
    layers: dict[Layer, int]  # the segments in which each is submitted
    revision: int  # the newest, to approve no more than was listed


def _in_state(state: State, layer: Layer) -> Q:
    """Readings with the layer in this state, where nobody's labels have been approved."""
    accepted = Acceptance.objects.filter(
        recording=OuterRef("recording"),
        layer=layer.value,
        reopened=False,
        first__lt=OuterRef("stop"),
        stop__gt=OuterRef("first"),
    )
    return Q(**{layer.value: state}) & ~Q(Exists(accepted))


def _readings(project: Project, state: State) -> QuerySet[Reading]:
    in_state = reduce(or_, (_in_state(state, layer) for layer in Layer))
    return Reading.objects.filter(in_state, recording__project=project).order_by(
        "recording_id", "author_id", "first"
    )


def own_readings(project: Project, user: User, state: State) -> QuerySet[Reading]:
    return _readings(project, state).filter(author__user=user).select_related("recording")


def _reviewable(project: Project, reviewer: User) -> QuerySet[Reading]:
    require(reviewer, Role.REVIEWER, project)
    readings = _readings(project, State.SUBMITTED)
    return readings if project.self_approval else readings.exclude(author__user=reviewer)


def waiting_for_review(project: Project, reviewer: User) -> list[Waiting]:
    groups: list[Any] = list(
        _reviewable(project, reviewer)
        .order_by("recording_id", "author_id")
        .values("recording_id", "author_id")
        .annotate(
            start=Min("first"),
            segments=Sum(F("stop") - F("first")),
            newest=Max("revision_id"),
            **{
                f"{layer}_count": Sum(F("stop") - F("first"), filter=_in_state(State.SUBMITTED, layer))
                for layer in Layer
            },
        )
    )
    recordings = project.recordings.in_bulk({group["recording_id"] for group in groups})
    authors = project.authors.select_related("user").in_bulk()
    return [
        Waiting(
            recordings[group["recording_id"]],
            authors[group["author_id"]],
            group["start"],
            group["segments"],
            {layer: count for layer in Layer if (count := group[f"{layer}_count"])},
            group["newest"],
        )
        for group in groups
    ]


def next_to_review(project: Project, reviewer: User, after: Place | None = None) -> Place | None:
    """The next submitted segment, going on from `after` and then starting over."""
    readings = _reviewable(project, reviewer).select_related("recording", "author")
    if after:
        onward = readings.filter(recording=after.recording, author=after.author, stop__gt=after.segment + 1)
        if reading := onward.first():
            return Place(reading.recording, max(reading.first, after.segment + 1), reading.author)
    reading = readings.first()
    return Place(reading.recording, reading.first, reading.author) if reading else None


def next_to_label(project: Project, user: User, after: Place | None = None) -> Place | None:
    """The next segment that needs work. Starting afresh, what was returned to the user comes first."""
    require(user, Role.ANNOTATOR, project)
    if not after and (returned := own_readings(project, user, State.RETURNED).first()):
        return Place(returned.recording, returned.first)
    for recording, start in _in_turn(project, after):
        if found := ranges.clip(open_segments([recording])[recording.pk], start, recording.segments):
            return Place(recording, found[0][0])
    return None


def _in_turn(project: Project, after: Place | None) -> Iterator[tuple[Recording, int]]:
    recordings = project.recordings.exclude(proposal=None)
    if after:
        yield after.recording, after.segment + 1
        yield from ((recording, 0) for recording in recordings.filter(pk__gt=after.recording.pk))
        recordings = recordings.filter(pk__lte=after.recording.pk)
    yield from ((recording, 0) for recording in recordings)


def open_segments(recordings: Sequence[Recording]) -> dict[int, Ranges]:
    """For each recording, the segments with a layer that is neither approved nor waiting for review."""
    done = _approved(recordings)
    submitted = Reading.objects.filter(
        reduce(or_, (Q(**{layer.value: State.SUBMITTED}) for layer in Layer)), recording__in=recordings
    )
    for reading in submitted:
        for layer in Layer:
            if reading.state(layer) == State.SUBMITTED:
                done[reading.recording_id, layer].append((reading.first, reading.stop))
    return {
        recording.pk: ranges.union(
            run
            for layer in Layer
            for run in ranges.complement(done[recording.pk, layer], 0, recording.segments)
        )
        for recording in recordings
    }


def approved_segments(recordings: Sequence[Recording]) -> dict[int, dict[str, int]]:
    """For each recording, how many segments of each layer are approved."""
    approved = _approved(recordings)
    return {
        recording.pk: {layer.value: ranges.total(approved[recording.pk, layer]) for layer in Layer}
        for recording in recordings
    }


def _approved(recordings: Sequence[Recording]) -> dict[tuple[int, str], list[Range]]:
    found: dict[tuple[int, str], list[Range]] = defaultdict(list)
    rows = Acceptance.objects.filter(recording__in=recordings, reopened=False)
    for recording, layer, first, stop in rows.values_list("recording_id", "layer", "first", "stop"):
        found[recording, layer].append((first, stop))
    return found
