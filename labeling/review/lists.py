"""What waits for review, and how much is approved."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np
from django.db.models import Count, Exists, F, IntegerField, Max, OuterRef, Q, QuerySet, Sum
from django.db.models.fields.json import KT
from django.db.models.functions import Cast

from inference import ranges
from inference.labels.schema import Layer
from inference.ranges import Range, Ranges
from labeling.access import at_least, require, role_of
from labeling.blinding import order_for, shown_to
from labeling.models import (
    Acceptance,
    Author,
    Project,
    Reading,
    Recording,
    Role,
    State,
    Submission,
    User,
    Viewing,
)
from labeling.models.readings import in_state
from labeling.queues import gold
from labeling.queues.navigation import Place
from labeling.readings.segment_ranges import by_recording
from labeling.readings.staleness import with_last_decision

#: A few long recordings are listed fastest from a cache of each, and many strips in one pass.
MAX_CACHED_RECORDINGS = 256


@dataclass(frozen=True)
class Waiting:
    """One author's submitted segments of one recording."""

    recording: Recording
    author: Author
    runs: Ranges
    layers: dict[Layer, int]  # in how many segments each layer is submitted
    # The approval sends these two back, so that a reviewer approves no more than was listed.
    revision: int
    last_decision: int = 0

    @property
    def first(self) -> int:
        return self.runs[0][0]

    @property
    def segments(self) -> int:
        return sum(stop - first for first, stop in self.runs)


@dataclass(frozen=True)
class Contested:
    """The segments of one recording that several authors have read."""

    recording: Recording
    runs: Ranges
    readings: list[Waiting]

    @property
    def segments(self) -> int:
        return ranges.total(self.runs)


ReviewLists = tuple[list[Waiting], list[Contested]]


def own_readings(project: Project, user: User, state: State) -> QuerySet[Reading]:
    """Return the user's readings with a layer in this state that they do not see as approved."""
    known = Acceptance.objects.exclude(pk__in=gold.hidden_from(user, project))
    unapproved = Q()
    for layer in project.labelled:
        accepted = known.filter(
            recording=OuterRef("recording"),
            layer=layer.value,
            reopened=False,
            first__lt=OuterRef("stop"),
            stop__gt=OuterRef("first"),
        )
        unapproved |= Q(**{layer.value: state}) & ~Q(Exists(accepted))
    authors = list(project.authors.filter(user=user, rereads=False).values_list("pk", flat=True))
    readings = Reading.objects.filter(in_state(state, Layer), unapproved, author__in=authors)
    return (
        readings.exclude(revision__adjudicating=True)
        .select_related("recording__project")
        .order_by(f"recording__{order_for(user, project)}", "first")
    )


def waiting_for_review(project: Project, reviewer: User) -> list[Waiting]:
    """All that the reviewer could approve, by recording and author."""
    last = dict(with_last_decision(project.recordings.all()).values_list("pk", "last_decision"))
    listed = _SubmittedLayers(project, reviewer).waiting()
    listed.sort(key=attrgetter(f"recording.{order_for(reviewer, project)}"))
    return [replace(each, last_decision=last.get(each.recording.pk, 0)) for each in listed]


def segments_waiting(project: Project, reviewer: User) -> int:
    """Count the segments in which the reviewer could approve something."""
    own = None if project.self_approval else project.authors.filter(user=reviewer).first()
    runs = by_recording(
        (pk, *run)
        for (pk, author, _), found in _SubmittedLayers(project, reviewer).runs.items()
        if not own or author != own.pk
        for run in found
    )
    return sum(ranges.total(ranges.union(found)) for found in runs.values())


def with_imported_labels_waiting(recordings: Sequence[Recording], user: User) -> set[int]:
    """Return the ids of the recordings in which the user could approve labels that came from a file."""
    if not recordings or not at_least(role_of(user, project := recordings[0].project), Role.REVIEWER):
        return set()
    readings = Reading.objects.filter(
        in_state(State.SUBMITTED, project.labelled),
        recording__in=[recording.pk for recording in recordings],
        author__user=None,
    )
    if not (imported := set(readings.values_list("recording", "author"))):
        return set()
    unapproved = _SubmittedLayers(project, user, among=[pk for pk, _ in imported]).runs
    return {pk for pk, author, _ in unapproved if (pk, author) in imported}


def review_lists(project: Project, reviewer: User) -> ReviewLists:
    """Return the submissions that only one author has read, and the segments that several have."""
    require(reviewer, Role.REVIEWER, project)
    submitted = Reading.objects.filter(
        in_state(State.SUBMITTED, project.labelled), recording__project=project
    )
    newest = {
        key[:2]: key[2] for key in submitted.values_list("recording", "author").annotate(Max("revision"))
    }
    recordings = with_last_decision(project.recordings.all()).in_bulk({pk for pk, _ in newest})
    excluded = None if project.self_approval else reviewer
    together = _lists_by_recording(project, excluded) if len(recordings) > MAX_CACHED_RECORDINGS else None
    alone: list[Waiting] = []
    several: list[Contested] = []
    for recording in sorted(recordings.values(), key=attrgetter(order_for(reviewer, project))):
        basis = recording.created, recording.state_version, project.labelled, project.self_approval
        own, contests = (
            _cached_lists(recording, excluded, basis) if together is None else together[recording.pk]
        )
        shown = shown_to(reviewer, project, recording)

        def fresh(each: Waiting, recording: Any = shown) -> Waiting:
            revision = newest.get((recording.pk, each.author.pk), each.revision)
            return replace(
                each, recording=recording, revision=revision, last_decision=recording.last_decision
            )

        alone += map(fresh, own)
        several += [Contested(shown, each.runs, list(map(fresh, each.readings))) for each in contests]
    return alone, several


@lru_cache(maxsize=1024)
def _cached_lists(recording: Recording, reviewer: User | None, basis: tuple[object, ...]) -> ReviewLists:
    """Return one recording's review lists. `basis` is the cache key: it changes whenever they could."""
    return _lists_by_recording(recording.project, reviewer, recording)[recording.pk]


def _lists_by_recording(
    project: Project, reviewer: User | None, recording: Recording | None = None
) -> dict[int, ReviewLists]:
    lists = _SubmittedLayers(project, reviewer, recording)
    several = lists.contested()
    found = defaultdict(list)
    for each in lists.waiting(within=several):
        found[each.recording].append(each)
    own = defaultdict(list)
    if not project.self_approval:
        rows = Submission.objects.filter(recording__in=list(found), author__user=reviewer)
        own = by_recording(rows.values_list("recording_id", "first", "stop"))
    listed: dict[int, ReviewLists] = defaultdict(lambda: ([], []))
    for each in lists.waiting(outside=several):
        listed[each.recording.pk][0].append(each)
    for read, readings in found.items():
        if runs := ranges.without(several[read.pk], own[read.pk]):
            listed[read.pk][1].append(Contested(read, runs, readings))
    return listed


def on_screen(listed: Sequence[Waiting]) -> list[int]:
    """Count, for each listed reading, the segments that its author displayed in whole or in part."""
    shown = defaultdict(list)
    rows = Viewing.objects.filter(recording__in={each.recording.pk for each in listed})
    for recording, author, segment in rows.values_list("recording", "author", "segment").distinct():
        shown[recording, author].append(segment)
    segments = (np.array(shown[each.recording.pk, each.author.pk], np.int64) for each in listed)
    return [int(ranges.contains(each.runs, own).sum()) for each, own in zip(listed, segments, strict=True)]


def contested(project: Project, recording: Recording | None = None) -> dict[int, Ranges]:
    """By recording, the segments where a reading waits and someone else has handed in the same layer."""
    return _SubmittedLayers(project, None, recording).contested()


def next_to_review(
    project: Project, reviewer: User, after: Place | None = None, *, as_if_done: bool = False
) -> Place | None:
    """Return the next place to review, of the same kind as `after` (review or adjudication) if there is one.

    The search continues from `after`, then starts from the beginning, and then tries the other kind. With
    `as_if_done`, `after` itself is left out although it still waits.
    """
    alone, contests = review_lists(project, reviewer)
    kinds = [
        [(Place(each.recording, 0, each.author), each.runs) for each in alone],
        [(Place(each.recording, 0, adjudicate=True), each.runs) for each in contests],
    ]
    offers = [offer for kind in (kinds[::-1] if after and after.adjudicate else kinds) for offer in kind]
    if after:
        same = Place(after.recording, 0, after.author, after.adjudicate)
        onward = [
            (p, ranges.clip(runs, after.segment + 1, p.recording.segments)) for p, runs in offers if p == same
        ]
        done = [(after.segment, after.segment + 1)] if as_if_done else []
        offers = onward + [(p, ranges.without(runs, done) if p == same else runs) for p, runs in offers]
    return next((Place(p.recording, runs[0][0], p.author, p.adjudicate) for p, runs in offers if runs), None)


def approved_segments(recordings: Sequence[Recording], user: User | None = None) -> dict[int, dict[str, int]]:
    """For each recording, how many segments of each layer are approved, as far as the user may know."""
    rows = Recording.with_deleted.filter(pk__in=[recording.pk for recording in recordings])
    layers = [layer.value for layer in recordings[0].project.known_layers] if recordings else []
    found = {pk: dict.fromkeys(layers, 0) | counts for pk, counts in rows.values_list("pk", "approved")}
    if user and recordings:
        hidden = gold.hidden_from(user, recordings[0].project).filter(recording__in=recordings)
        for (pk, layer), runs in approved_runs(hidden).items():
            found[pk][layer] -= ranges.total(runs)
    return found


def approved_in_project(project: Project, user: User) -> dict[str, tuple[int, int]]:
    """For each labelled layer, how many segments the user may know to be approved, and how many need it."""
    sums = project.recordings.aggregate(
        first_segments=Count("pk"),
        segments=Sum((F("length") - 1) / F("segment_samples") + 1, default=0),
        **{
            f"in_{layer}": Sum(Cast(KT(f"approved__{layer}"), IntegerField()), default=0)
            for layer in project.labelled
        },
    )
    hidden = gold.hidden_from(user, project).filter(reopened=False).values_list("layer")
    withheld = dict(hidden.annotate(segments=Sum(F("stop") - F("first"))))
    return {
        layer.value: (
            sums[f"in_{layer}"] - withheld.get(layer.value, 0),
            int(sums["segments" if layer in project.labelled_after_first_segment else "first_segments"]),
        )
        for layer in project.labelled
    }


def approved_runs(rows: QuerySet[Acceptance]) -> dict[tuple[int, str], list[Range]]:
    """Return the approved runs of segments, by recording id and layer."""
    found: dict[tuple[int, str], list[Range]] = defaultdict(list)
    columns = ("recording_id", "layer", "first", "stop")
    for recording, layer, first, stop in rows.filter(reopened=False).values_list(*columns):
        found[recording, layer].append((first, stop))
    return found


class _SubmittedLayers:
    """The submitted layers that are not approved from anyone, and that wait for no further reading."""

    def __init__(
        self,
        project: Project,
        reviewer: User | None,
        recording: Recording | None = None,
        among: Sequence[int] = (),
    ) -> None:
        require(reviewer, Role.REVIEWER, project)
        self.project, self.reviewer = project, reviewer
        submitted = in_state(State.SUBMITTED, project.labelled)
        readings = Reading.objects.filter(submitted, recording__project=project)
        readings = readings.filter(recording=recording) if recording else readings
        readings = readings.filter(recording__in=among) if among else readings
        runs: dict[tuple[int, int, Layer], list[Range]] = defaultdict(list)
        self.newest: dict[tuple[int, int], int] = defaultdict(int)
        columns = ("recording_id", "author_id", "first", "stop", "revision_id", *project.labelled)
        rows: Iterable[Any] = readings.order_by("recording_id", "author_id").values_list(*columns, named=True)
        for row in rows:
            whose = row.recording_id, row.author_id
            self.newest[whose] = max(self.newest[whose], row.revision_id)
            for layer in project.labelled:
                if getattr(row, layer) == State.SUBMITTED:
                    runs[(*whose, layer)].append((row.first, row.stop))
        recordings = readings.values("recording")
        approved = approved_runs(Acceptance.objects.filter(recording__in=recordings))
        blind = project.assignments.filter(blind=True, recording__in=recordings)
        held = by_recording(blind.values_list("recording_id", "first", "stop"))
        self.runs = {
            (pk, author, layer): left
            for (pk, author, layer), parts in runs.items()
            if (left := ranges.without(parts, [*approved[pk, layer], *held[pk]]))
        }

    def contested(self) -> dict[int, Ranges]:
        read: dict[tuple[int, str], list[tuple[int, Range]]] = defaultdict(list)
        rows = Submission.objects.filter(recording__in={pk for pk, _, _ in self.runs})
        for pk, author, first, stop, layers in rows.values_list(
            "recording", "author", "first", "stop", "layers"
        ):
            for name in layers:
                read[pk, name].append((author, (first, stop)))
        found = by_recording(
            (pk, *run)
            for (pk, author, layer), runs in self.runs.items()
            for run in ranges.shared(runs, (run for other, run in read[pk, layer] if other != author))
        )
        return {pk: ranges.union(runs) for pk, runs in found.items()}

    def waiting(
        self, within: dict[int, Ranges] | None = None, outside: dict[int, Ranges] | None = None
    ) -> list[Waiting]:
        found: dict[tuple[int, int], dict[Layer, Ranges]] = defaultdict(dict)
        if within == {}:
            return []
        for (pk, author, layer), runs in self.runs.items():
            runs = runs if within is None else ranges.shared(runs, within.get(pk, ()))
            if runs := ranges.without(runs, (outside or {}).get(pk, ())):
                found[pk, author][layer] = runs
        recordings = self.project.recordings.in_bulk({pk for pk, _ in found})
        authors = self.project.authors.select_related("user").in_bulk()
        return [
            Waiting(
                recordings[pk],
                authors[author],
                ranges.union(run for runs in layers.values() for run in runs),
                {layer: ranges.total(layers[layer]) for layer in Layer if layer in layers},
                self.newest[pk, author],
            )
            for (pk, author), layers in found.items()
            if self.project.self_approval or authors[author].user != self.reviewer
        ]
