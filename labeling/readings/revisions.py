"""Reading a revision's labels, and combining layers from several revisions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from inference.cancelling import checkpoint
from inference.labels.rules import forget_seen_waves, keep_waves, with_waves
from inference.labels.schema import (
    SAME_BEAT_S,
    Beats,
    CustomMark,
    Labels,
    Layer,
    Measurement,
    Origin,
    between,
)
from labeling.models import (
    Acceptance,
    Proposal,
    Reading,
    Recording,
    RetiredGold,
    Revision,
    Submission,
    frequent_queries,
)
from labeling.storage import files


@dataclass(frozen=True)
class Sources:
    """The source of each layer. A layer with no revision comes from the proposal, if there is one."""

    proposal: Proposal | None = None
    beats: Revision | None = None
    waves: Revision | None = None
    rhythm: Revision | None = None
    custom: Revision | None = None
    unaided: bool = False  # no proposed mark shows, not even one that came with an import
    adjudicating: bool = False

    def of(self, layer: Layer) -> Revision | None:
        return getattr(self, layer.value)

    @cached_property
    def identity(self) -> tuple[object, ...]:
        """Tells these sources from any others, even after a restore has used their ids again."""
        rows = self.proposal, self.beats, self.waves, self.rhythm, *filter(None, [self.custom])
        return *(row and (row.pk, row.created.timestamp()) for row in rows), self.unaided

    def as_start(self) -> dict[str, Proposal | Revision | bool | None]:
        """Return the field values of a revision that starts from these sources."""
        flags = {"unaided": self.unaided, "adjudicating": self.adjudicating}
        return {"proposal": self.proposal, **flags, **{f"{layer}_from": self.of(layer) for layer in Layer}}


def start_of(revision: Revision) -> Sources:
    layers = revision.beats_from, revision.waves_from, revision.rhythm_from, revision.custom_from
    return Sources(revision.proposal, *layers, revision.unaided)


def began_with(revision: Revision, layer: Layer) -> Revision | None:
    """Return the revision that the author's work on a layer started from.

    A revision that only carries its parent's labels on, as a submission does, is skipped.
    """
    start = start_of(revision).of(layer)
    if start and start.pk == revision.parent_id and revision.marks is None:
        return began_with(start, layer)
    return start


def attach_revisions(
    recording: Recording | None, rows: Sequence[Reading | Acceptance | Submission | RetiredGold]
) -> None:
    """Load the rows' revisions, and the revisions that those started from, in a few queries.

    Pass None as `recording` if the rows belong to several recordings.
    """
    loaded: dict[int, Revision] = {}
    wanted = {row.revision_id for row in rows}
    while wanted:
        found = frequent_queries.revisions(wanted)
        loaded |= found
        starts = {getattr(revision, f"{layer}_from_id") for revision in found.values() for layer in Layer}
        wanted = starts - {None, *loaded}
    named = {revision.proposal_id for revision in loaded.values() if revision.proposal_id}
    proposals = (
        {recording.proposal.pk: recording.proposal} if named and recording and recording.proposal else {}
    )
    if older := named - proposals.keys():
        proposals |= Proposal.objects.in_bulk(older)
    for revision in loaded.values():
        revision.proposal = proposals[revision.proposal_id] if revision.proposal_id else None
        for layer in Layer:
            if start := getattr(revision, f"{layer}_from_id"):
                setattr(revision, f"{layer}_from", loaded[start])
    for row in rows:
        row.revision = loaded[row.revision_id]


def labels_of(revision: Revision, recording: Recording, start: int, stop: int) -> Labels:
    """A revision's labels between two samples."""
    checkpoint()
    if revision.saved_labels:
        return revision.saved_labels.within(start, stop)
    if revision.imported:
        return files.labels_in(revision.imported).within(start, stop)
    return compose(start_of(revision), recording, start, stop)


def waves_of(revision: Revision, recording: Recording, start: int, stop: int) -> Beats:
    """A revision's waves layer. The waves proposed for an import's beats are not its author's."""
    beats = labels_of(revision, recording, start, stop).beats
    return keep_waves(beats, [Origin.IMPORTED]) if revision.imported else beats


def measurement_of(revision: Revision, recording: Recording, start: int = 0) -> Measurement | None:
    """A revision's measurement, which is part of the waves layer of samples that `start` at the first."""
    return labels_of(revision, recording, 0, 1).measurement if start <= 0 else None


def compose(sources: Sources, recording: Recording, start: int, stop: int) -> Labels:
    """The labels between two samples, each layer from its own source."""
    checkpoint()
    if sources.beats and sources.beats.saved_labels and sources.beats == sources.waves == sources.rhythm:
        saved = sources.beats.saved_labels.within(start, stop)
        if sources.custom == sources.beats:
            return saved
        return replace(saved, custom=_custom_marks(sources, recording, start, stop))

    proposed = files.labels_in(sources.proposal.labels) if sources.proposal else Labels()
    beat_layer = (
        labels_of(sources.beats, recording, start, stop) if sources.beats else proposed.within(start, stop)
    )
    rhythm_layer = (
        labels_of(sources.rhythm, recording, start, stop) if sources.rhythm else proposed.within(start, stop)
    )
    beats = beat_layer.labelled_beats()
    # One source's R may lie just across the edge from another's.
    margin = round(SAME_BEAT_S * recording.fs)
    if sources.beats and (sources.beats != sources.waves or sources.beats.imported):
        # Approving an author's beats neither approves nor reveals what they did to the waves.
        beats = keep_waves(beats, [] if sources.unaided else [Origin.PROPOSED])
        forget_seen_waves(beats)
        beats = with_waves(beats, between(proposed.beats, start - margin, stop + margin), recording.fs)
    if sources.waves and (sources.waves != sources.beats or sources.waves.imported):
        waves = waves_of(sources.waves, recording, start - margin, stop + margin)
        beats = with_waves(beats, waves, recording.fs)
    custom = _custom_marks(sources, recording, start, stop)
    measurement = proposed.measurement if start <= 0 < stop else None
    if sources.waves:
        measurement = measurement_of(sources.waves, recording, start)
    return Labels(beats, rhythm_layer.spans, beat_layer.covered, beat_layer.notes, custom, measurement)


def _custom_marks(sources: Sources, recording: Recording, start: int, stop: int) -> tuple[CustomMark, ...]:
    if sources.custom:
        return labels_of(sources.custom, recording, start, stop).custom
    if not sources.proposal or not (proposed := files.labels_in(sources.proposal.labels).custom):
        return ()
    return Labels(custom=proposed).within(start, stop).custom
