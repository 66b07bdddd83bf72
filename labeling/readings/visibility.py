"""What a person sees of a recording. Every read of labels goes through `view_of`."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from django.db.models import Case, F, Q, QuerySet, Value, When

from inference import ranges
from inference.labels.rules import concatenate, cut_overruns
from inference.labels.schema import Labels, Layer
from inference.ranges import Range, Ranges
from labeling.access import at_least, require, role_of
from labeling.models import (
    Acceptance,
    Assignment,
    Author,
    Project,
    Proposal,
    Reading,
    Recording,
    Revision,
    Role,
    State,
    Submission,
    User,
    frequent_queries,
)
from labeling.readings import blocks
from labeling.readings.blind_reading import blind_segments, may_read_window
from labeling.readings.rereading import author_for, is_rereading
from labeling.readings.revisions import Sources, attach_revisions, compose
from labeling.readings.segment_ranges import Run, Timeline, check_run, pieces
from labeling.readings.segment_state import OFF, Stretch


@dataclass(frozen=True)
class ShownProposal:
    """The proposal that a person had on screen for some segments. A newer proposal may exist by now."""

    first: int
    stop: int
    proposal: Proposal
    #: Whether the person edited the proposal. If so, it can no longer be withheld from them.
    edited: bool = False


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
        """A digest that changes with these labels and their locks. It reveals nothing of others' drafts."""
        parts = (self.between(*block) for block in blocks.blocks_of(self.recording))
        return blocks.digest([blocks.version_of(part) for part in parts if part])

    @cached_property
    def locked(self) -> dict[Layer, Ranges]:
        """The samples in which each layer cannot be changed."""
        return {layer: self.samples_where(layer, [State.APPROVED, OFF]) for layer in Layer}

    def samples_where(self, layer: Layer, states: Collection[str]) -> Ranges:
        """The samples in which the layer is in one of these states."""
        found = (stretch for stretch in self.stretches if stretch.state(layer) in states)
        return ranges.union(self.recording.samples_of(stretch.first, stretch.stop) for stretch in found)

    def at(self, segment: int) -> Stretch:
        return self.stretches[bisect_right(self._firsts, segment) - 1]

    def between(self, first: int, stop: int) -> list[Stretch]:
        """The stretches, cut to these segments."""
        near = self.stretches[max(bisect_right(self._firsts, first) - 1, 0) : bisect_left(self._firsts, stop)]
        return [stretch.cut(first, stop) for stretch in near if stretch.stop > first]

    def part(self, first: int, stop: int) -> "View":
        """The view of only some of these segments, whose labels cost only as much as they hold."""
        return replace(self, stretches=tuple(self.between(first - 1, stop + 1)))

    def within(self, start: int, stop: int) -> Labels:
        """The labels of some samples, without reading the rest of the view's."""
        size = self.recording.segment_samples
        return self.part(start // size, -(-stop // size)).labels.within(start, stop)

    def with_readings(self, saved: Sequence[Reading]) -> "View":
        """The user's own view as it is after saving these readings, without reading the database again."""
        stretches, readings = [], Timeline(saved)
        for first, stop in pieces(
            [*self.stretches, *saved], self.stretches[0].first, self.stretches[-1].stop
        ):
            stretch = self.at(first)
            stretches.append(
                replace(stretch, first=first, stop=stop, reading=readings.at(first) or stretch.reading)
            )
        view = replace(self, stretches=tuple(stretches))
        if view._starts() == self._starts():  # as is usual, so it need not be composed again
            vars(view)["started_from"] = self.started_from
        return view

    def _starts(self) -> list[tuple[int, Sources]]:
        return [(stretch.first, stretch.start) for stretch in self.stretches]

    @cached_property
    def _firsts(self) -> list[int]:
        return [stretch.first for stretch in self.stretches]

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
    shown: Sequence[ShownProposal] = (),
) -> View:
    """Return the user's own view of segments `first` up to `stop`, or for a reviewer, `author`'s view.

    Where there is no reading yet, a `shown` proposal replaces the recording's latest one. The view
    withholds other people's readings of a blind segment, gold from an annotator, and the proposal of a
    segment that is read unaided. While the user is due to read an ECG again, it withholds all earlier labels.
    """
    stop = recording.segments if stop is None else stop
    check_run(recording, first, stop)
    inspecting = author is not None and author.user_id != user.pk
    role = require(user, Role.REVIEWER if inspecting else Role.ANNOTATOR, recording.project)
    own = author_for(recording, user)
    author = author if author and inspecting else own
    first, stop = max(first - 1, 0), min(stop + 1, recording.segments)

    readings = Timeline(frequent_queries.readings(recording.pk, author.pk, first, stop))
    acceptances = [] if own.rereads else _known_acceptances(recording, user, role, first, stop, inspecting)
    attach_revisions(recording, [*readings.rows, *acceptances])
    by_layer = {layer: Timeline(row for row in acceptances if row.layer == layer) for layer in Layer}
    blind, unaided = _withheld(recording, user, first, stop)
    on_screen = Timeline(row for row in shown if row.edited or row.proposal != recording.proposal)

    stretches = []
    edges: list[Run] = [*readings.rows, *acceptances, *on_screen.rows, *blind.rows, *unaided.rows]
    for begin, end, labelled in labelled_pieces(recording, pieces(edges, first, stop)):
        is_blind, older = own.rereads or bool(blind.at(begin)), on_screen.at(begin)
        reading = None if inspecting and is_blind else readings.at(begin)
        accepted = {layer: row for layer in Layer if (row := by_layer[layer].at(begin))}
        if reading and author.user_id:
            proposal, is_unaided = reading.revision.proposal, reading.revision.unaided
        else:
            is_unaided = bool(unaided.at(begin)) and not (older and older.edited)
            proposal = None if is_unaided else older.proposal if older else recording.proposal
        stretches.append(
            Stretch(begin, end, reading, accepted, proposal, inspecting, labelled, is_unaided, is_blind)
        )
    return View(recording, author, tuple(stretches))


def labelled_pieces(recording: Recording, parts: Sequence[Range]) -> list[tuple[int, int, tuple[Layer, ...]]]:
    """Add to each run of segments the layers that it is labelled in. The first segment may have more."""
    at_start, later = recording.project.labelled, recording.project.labelled_after_first_segment
    if at_start != later and parts[0][0] == 0 and parts[0][1] > 1:
        parts = [(0, 1), (1, parts[0][1]), *parts[1:]]
    return [(first, stop, later if first else at_start) for first, stop in parts]


def _known_acceptances(
    recording: Recording, user: User, role: Role, first: int, stop: int, inspecting: bool
) -> list[Acceptance]:
    known = frequent_queries.acceptances(recording.pk, first, stop)
    if role == Role.ANNOTATOR:
        known = [row for row in known if row.reader == user.pk or not row.gold]
    # The first reader's labels of the rest of a long recording would reveal how they read its windows.
    if known and not inspecting and may_read_window(recording, user, role):
        return [row for row in known if row.reader in (user.pk, None)]
    return known


def _withheld(recording: Recording, user: User, first: int, stop: int) -> tuple[Timeline[Run], Timeline[Run]]:
    """Return the segments that are blind, and the segments whose proposal the user must not see."""
    rows = frequent_queries.blind_or_unaided(recording.pk, first, stop)
    # Whoever has the whole recording sees the proposal in its windows too.
    own = (row for row in rows if row.kind == Assignment.Kind.SEGMENT or row.holder_id == user.pk)
    return Timeline(row for row in rows if row.blind), Timeline(
        row for row in own if row.unaided and row.open
    )


def history_of(view: View, segment: int) -> QuerySet[Revision]:
    """The viewed author's revisions of a segment, newest first."""
    revisions = Revision.objects.published().overlapping(segment, segment + 1)
    if view.at(segment).inspecting and view.at(segment).blind:
        return revisions.none()
    copied = Q(adjudicating=True, marks=None)
    own = revisions.filter(recording=view.recording, author=view.author)
    return own.annotate(
        action=Case(When(copied, then=Value("adjudicate")), default=F("edit__action"))
    ).order_by("-id")


def submissions_known_to(user: User, recording: Recording, segment: int) -> list[Submission]:
    """Return a segment's submissions to a reviewer, oldest first. A blind segment shows none."""
    require(user, Role.REVIEWER, recording.project)
    if blind_segments(recording, segment, segment + 1) or is_rereading(recording, user):
        return []
    rows = Submission.objects.overlapping(segment, segment + 1).filter(recording=recording)
    return list(rows.select_related("author__user"))


def sees_proposed_findings(user: User, project: Project) -> bool:
    """Whether a list may tell the user how much AF and ectopy each recording's proposal has.

    That would sway a reading without a proposal. It is withheld for all recordings, since no gold one
    waits for such a reading.
    """
    return not project.unaided_percent or at_least(role_of(user, project), Role.REVIEWER)


def readings_known_to(user: User, recording: Recording) -> QuerySet[Reading]:
    """Return the user's own readings and, to a reviewer, others' submitted ones. They hold no labels."""
    is_repeat = is_rereading(recording, user)
    known = Q(author__user=user, author__rereads=is_repeat)
    if at_least(role_of(user, recording.project), Role.REVIEWER) and not is_repeat:
        for layer in Layer:
            known |= ~Q(**{f"{layer}__in": ["", State.DRAFT]})
    return (
        Reading.objects.filter(known, recording=recording)
        .select_related("author__user")
        .order_by("author_id")
    )
