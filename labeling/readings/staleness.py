"""Refusing a decision about labels that have changed since the person looked at them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import BigIntegerField, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from inference import ranges
from inference.labels.schema import Layer
from labeling.access import at_least, role_of
from labeling.errors import Conflict
from labeling.models import Author, Decision, Reading, Recording, Role, User
from labeling.readings import segment_ranges
from labeling.readings.segment_state import Stretch
from labeling.readings.visibility import ShownProposal, View, readings_known_to, view_of

Action = Decision.Action
PAST_TENSE: dict[str, str] = {
    Action.SUBMIT: "submitted",
    Action.APPROVE: "approved",
    Action.RETURN: "returned",
    Action.REOPEN: "reopened",
    Action.STOP_WAITING: "released for review",
}


@dataclass(frozen=True)
class Seen:
    """The state that a decision was based on. A part that is left out is not checked."""

    #: By segment index, the `segment_version` of each segment that the person had open.
    versions: Mapping[int, str] = field(default_factory=dict)
    #: The recording's newest decision when the person looked. It covers the segments that were not open.
    last_decision: int | None = None

    def check_segments(
        self,
        recording: Recording,
        user: User | None,
        first: int,
        stop: int,
        author: Author | None = None,
        shown: Sequence[ShownProposal] = (),
    ) -> None:
        """Refuse if a segment of the run now looks different. The caller holds the recording's lock."""
        indices = sorted(index for index in self.versions if first <= index < stop)
        if not (user and indices):
            return
        view = view_of(recording, user, indices[0], indices[-1] + 1, author=author, shown=shown)
        others = other_readings(view, user, indices)
        for index in indices:
            if segment_version(view.at(index), others[index]) != self.versions[index]:
                raise Conflict(
                    f"Segment {index + 1} has changed since you opened it, so nothing was done. "
                    "Look at it again.",
                    "stale",
                )

    def check_decisions(
        self, recording: Recording, affected: Mapping[Layer, Sequence[segment_ranges.Run]]
    ) -> None:
        """Refuse if there is a newer decision on any of the affected rows. Other segments do not matter."""
        if self.last_decision is None:
            return
        segments = {
            layer: ranges.union((row.first, row.stop) for row in rows) for layer, rows in affected.items()
        }
        for decision in recording.decisions.filter(pk__gt=self.last_decision):
            for layer in segments.keys() & set(decision.layers):
                if shared := ranges.clip(segments[Layer(layer)], decision.first, decision.stop):
                    raise Conflict(
                        f"Segment {shared[0][0] + 1} of {recording.name} was {PAST_TENSE[decision.action]} "
                        "after you opened this page, so nothing was done. Look at it again.",
                        "stale",
                    )


#: For commands, rules and scripts that decide on whatever is there now.
UNCHECKED = Seen()


def other_readings(view: View, user: User, indices: Sequence[int]) -> dict[int, list[Reading]]:
    """Return, by segment, the other authors' readings that the user may know of. Only reviewers get any."""
    nearby: list[Reading] = []
    if at_least(role_of(user, view.recording.project), Role.REVIEWER):
        others = readings_known_to(user, view.recording).exclude(author=view.author)
        nearby = list(others.filter(first__lte=max(indices), stop__gt=min(indices)))
    return {
        index: [] if view.at(index).blind else [row for row in nearby if row.first <= index < row.stop]
        for index in indices
    }


def segment_version(stretch: Stretch, others: Sequence[Reading]) -> str:
    """A digest of a segment's labels, layer states and other readings, as one person is shown them."""
    sources, layers = stretch.sources, stretch.layers
    content = (
        [row and row.pk for row in (sources.proposal, *map(sources.of, layers))],
        [str(stretch.state(layer)) for layer in layers],
        [(row.revision_id, *map(row.state, layers)) for row in others],
    )
    return hashlib.sha256(repr(content).encode()).hexdigest()[:20]


def last_decision(recording: Recording) -> int:
    """Return the id of the recording's newest decision, or 0. Call this before reading the labels."""
    return recording.decisions.values_list("pk", flat=True).first() or 0


def with_last_decision(recordings: QuerySet[Recording]) -> QuerySet[Any]:
    """Annotate each recording with `last_decision`, the id of its newest decision or 0."""
    newest = Decision.objects.filter(recording=OuterRef("pk")).values("pk")[:1]
    return recordings.annotate(last_decision=Coalesce(Subquery(newest), 0, output_field=BigIntegerField()))
