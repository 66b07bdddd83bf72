"""What a person sees of a recording. Every read of labels goes through `view_of`."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from django.db.models import F, Q, QuerySet

from inference import ranges
from inference.label_rules import concatenate, cut_overruns
from inference.labels import Labels, Layer
from inference.ranges import Ranges
from labeling.access import at_least, author_of, require, role_of
from labeling.models import Acceptance, Author, Proposal, Reading, Recording, Revision, Role, State, User
from labeling.revisions import Sources, attach_revisions, began_with, compose
from labeling.runs import Timeline, check_run, pieces

#: The state of a layer that nobody has worked on.
PROPOSED = "proposed"


@dataclass(frozen=True)
class Shown:
    """The proposal that a person had on screen for some segments. A newer one may have come since."""

    first: int
    stop: int
    proposal: Proposal


@dataclass(frozen=True)
class Stretch:
    """Segments that share their reading and their accepted revisions."""

    first: int
    stop: int
    reading: Reading | None
    accepted: dict[Layer, Acceptance]
    proposal: Proposal | None
    inspecting: bool = False  # a reviewer looks at the author's labels, even where others' were accepted

    def locked(self, layer: Layer) -> bool:
        return layer in self.accepted and not self.accepted[layer].reopened

    def state(self, layer: Layer) -> str:
        if self.locked(layer):
            return State.APPROVED
        return (self.reading and self.reading.state(layer)) or PROPOSED

    def comment(self, layer: Layer) -> str:
        """Why the layer was returned, while it is."""
        return self.reading.comment if self.reading and self.state(layer) == State.RETURNED else ""

    @cached_property
    def sources(self) -> Sources:
        """An approved layer is the accepted one; else the author's own; else one that was reopened."""
        return Sources(self.proposal, *(self._source(layer) for layer in Layer))

    @cached_property
    def start(self) -> Sources:
        """What the author's work started from, or would start from now."""
        layers = (
            began_with(self.reading.revision, layer)
            if self.reading and self._own(layer)
            else self._source(layer)
            for layer in Layer
        )
        return Sources(self.proposal, *layers)

    def reading_over(self, revision: Revision) -> Reading:
        """The reading as it is with `revision` as its latest. Layers approved from others are not its own."""
        reading = Reading(
            recording_id=revision.recording_id,
            author_id=revision.author_id,
            first=revision.first,
            stop=revision.stop,
            revision=revision,
        )
        if self.reading:
            reading.comment = self.reading.comment
            for layer in Layer:
                state = self.reading.state(layer)
                if state == State.APPROVED or (state and not self.locked(layer)):
                    reading.set_state(layer, State(state))
        return reading

    def _own(self, layer: Layer) -> bool:
        return bool(self.reading and self.reading.state(layer))

    def _source(self, layer: Layer) -> Revision | None:
        if self.reading and self._own(layer) and (self.inspecting or not self.locked(layer)):
            return self.reading.revision
        return self.accepted[layer].revision if layer in self.accepted else None


@dataclass(frozen=True)
class View:
    """One author's view of some segments, with one more segment on each side for context."""

    recording: Recording
    author: Author
    stretches: tuple[Stretch, ...]

    @cached_property
    def labels(self) -> Labels:
        return self._labels([stretch.sources for stretch in self.stretches])

    @cached_property
    def started_from(self) -> Labels:
        return self._labels([stretch.start for stretch in self.stretches])

    @cached_property
    def version(self) -> str:
        """Changes whenever these labels or their locks do, and says nothing of anyone else's drafts."""
        runs: list[tuple[object, ...]] = []
        for stretch in self.stretches:
            sources = stretch.sources
            rows = (sources.proposal, *map(sources.of, Layer))
            content = ([row and (row.pk, row.created) for row in rows], [*map(stretch.locked, Layer)])
            if not runs or runs[-1][1] != content:
                runs.append((stretch.first, content))
        return hashlib.sha256(repr(runs).encode()).hexdigest()[:20]

    @cached_property
    def locked(self) -> dict[Layer, Ranges]:
        """The samples in which each layer is approved."""
        return {layer: self.samples_where(layer, [State.APPROVED]) for layer in Layer}

    def samples_where(self, layer: Layer, states: Collection[str]) -> Ranges:
        """The samples in which the layer is in one of these states."""
        found = (stretch for stretch in self.stretches if stretch.state(layer) in states)
        return ranges.union(self.recording.samples_of(stretch.first, stretch.stop) for stretch in found)

    def at(self, segment: int) -> Stretch:
        return self._by_segment[segment - self.stretches[0].first]

    def between(self, first: int, stop: int) -> list[Stretch]:
        """The stretches, cut to these segments."""
        return [
            replace(stretch, first=max(stretch.first, first), stop=min(stretch.stop, stop))
            for stretch in self.stretches
            if stretch.first < stop and stretch.stop > first
        ]

    @cached_property
    def _by_segment(self) -> list[Stretch]:
        return [stretch for stretch in self.stretches for _ in range(stretch.first, stretch.stop)]

    def _labels(self, sources: list[Sources]) -> Labels:
        whole = concatenate(
            [
                compose(source, self.recording, *self.recording.samples_of(stretch.first, stretch.stop))
                for stretch, source in zip(self.stretches, sources, strict=True)
            ]
        )
        return replace(whole, beats=cut_overruns(whole.beats))


def view_of(
    recording: Recording,
    user: User,
    first: int = 0,
    stop: int | None = None,
    *,
    author: Author | None = None,
    shown: Sequence[Shown] = (),
) -> View:
    """The user's own view of these segments, or for a reviewer, another author's.

    Where there is no reading yet, a `shown` proposal stands in for the recording's latest.
    """
    stop = recording.segments if stop is None else stop
    check_run(recording, first, stop)
    inspecting = author is not None and author.user_id != user.pk
    require(user, Role.REVIEWER if inspecting else Role.ANNOTATOR, recording.project)
    author = author or author_of(user, recording.project)
    first, stop = max(first - 1, 0), min(stop + 1, recording.segments)

    own = Reading.objects.overlapping(first, stop).filter(recording=recording, author=author)
    readings = Timeline(own)
    acceptances = list(Acceptance.objects.overlapping(first, stop).filter(recording=recording))
    attach_revisions(recording, [*readings.rows, *acceptances])
    by_layer = {layer: Timeline(row for row in acceptances if row.layer == layer) for layer in Layer}

    on_screen = Timeline(row for row in shown if row.proposal != recording.proposal)

    stretches = []
    for begin, end in pieces([*readings.rows, *acceptances, *on_screen.rows], first, stop):
        reading = readings.at(begin)
        accepted = {layer: row for layer in Layer if (row := by_layer[layer].at(begin))}
        if reading and author.user_id:
            proposal = reading.revision.proposal
        else:
            proposal = older.proposal if (older := on_screen.at(begin)) else recording.proposal
        stretches.append(Stretch(begin, end, reading, accepted, proposal, inspecting))
    return View(recording, author, tuple(stretches))


def history_of(view: View, segment: int) -> QuerySet[Revision]:
    """The viewed author's revisions of a segment, newest first."""
    revisions = Revision.objects.overlapping(segment, segment + 1)
    own = revisions.filter(recording=view.recording, author=view.author)
    return own.annotate(action=F("edit__action")).order_by("-id")


def readings_known_to(user: User, recording: Recording) -> QuerySet[Reading]:
    """The user's own readings, and for a reviewer, those that others have submitted."""
    known = Q(author__user=user)
    if at_least(role_of(user, recording.project), Role.REVIEWER):
        for layer in Layer:
            known |= ~Q(**{f"{layer}__in": ["", State.DRAFT]})
    return (
        Reading.objects.filter(known, recording=recording)
        .select_related("author__user")
        .order_by("author_id")
    )
