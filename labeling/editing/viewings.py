"""Recording which samples each annotator had on screen, and for how long."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from uuid import UUID

from django.db import transaction

from inference import ranges
from inference.errors import InputError
from inference.labels.rules import concatenate
from inference.labels.schema import Labels, Layer
from inference.labels.seen_marks import with_calipers_seen, with_seen
from inference.ranges import Ranges
from labeling.access import require
from labeling.editing.new_revisions import store
from labeling.models import Recording, Revision, Role, User, Viewing
from labeling.queues import leases
from labeling.readings import segment_ranges
from labeling.readings.outline import Outline
from labeling.readings.rereading import author_for
from labeling.readings.revisions import compose, labels_of
from labeling.readings.visibility import View
from labeling.recordings import proposals


@dataclass(frozen=True)
class ViewedRange:
    """A displayed range of samples in one segment, with the revision or proposal that was drawn over it."""

    start: int
    stop: int
    revision: int | None
    proposal: int | None
    on_measuring_lead: bool = True
    #: Whether only the calipers of a resting ECG were displayed. `start` and `stop` are then 0.
    of_calipers: bool = False


@transaction.atomic
def record(*, recording: Recording, user: User, sights: Sequence[ViewedRange]) -> None:
    """Store what the user has had on screen. This changes no reading, and repeating it is harmless."""
    require(user, Role.ANNOTATOR, recording.project)
    author = author_for(recording, user)
    proposals.by_id(recording, [sight.proposal for sight in sights])
    for sight in sights:
        segment = sight.start // recording.segment_samples
        if sight.of_calipers and (sight.start, sight.stop) != (0, 0):
            raise InputError("A viewing of the calipers has 0 as its start and its stop.")
        if (
            not sight.of_calipers
            and not sight.start < sight.stop <= recording.samples_of(segment, segment + 1)[1]
        ):
            raise InputError(f"Samples {sight.start} to {sight.stop} do not lie within one segment.")
        here = Revision.objects.overlapping(segment, segment + 1).filter(recording=recording)
        if sight.revision is not None and not here.filter(pk=sight.revision, author=author).exists():
            if here.filter(pk=sight.revision, author__user=user, author__rereads=True).exists():
                continue  # sent after that repeat reading was submitted
            raise InputError(f"You have no revision {sight.revision} of segment {segment + 1}.")
        same = {"author": author, "segment": segment}
        same |= {"revision_id": sight.revision, "proposal_id": sight.proposal}
        same |= {"on_measuring_lead": sight.on_measuring_lead, "of_calipers": sight.of_calipers}
        if not recording.viewings.filter(**same, start__lte=sight.start, stop__gte=sight.stop).exists():
            recording.viewings.create(**same, start=sight.start, stop=sight.stop)


@transaction.atomic
def record_time(*, recording: Recording, user: User, page: UUID, active_ms: Mapping[int, int]) -> None:
    """Store a page's total active time for each segment, and renew the user's leases. Totals never fall."""
    require(user, Role.ANNOTATOR, recording.project)
    author = author_for(recording, user)
    for segment, total in active_ms.items():
        segment_ranges.check_run(recording, segment, segment + 1)
        same = {"author": author, "segment": segment, "page": page}
        if not recording.active_times.get_or_create(**same, defaults={"active_ms": total})[1]:
            recording.active_times.filter(**same, active_ms__lt=total).update(active_ms=total)
    leases.renew(recording, user)


def samples_shown(outline: Outline) -> Ranges:
    """Return the sample ranges that the outline's author has had on screen."""
    return ranges.union(outline.recording.viewings.filter(author=outline.author).values_list("start", "stop"))


def segments_shown(outline: Outline) -> Ranges:
    """Return the runs of segments that the outline's author has had completely on screen."""
    recording, size = outline.recording, outline.recording.segment_samples
    return ranges.union(
        (-(-start // size), recording.segments if stop == recording.length else stop // size)
        for start, stop in samples_shown(outline)
    )


def flag_seen(view: View, first: int, stop: int, layers: Collection[Layer]) -> bool:
    """Flag the marks that the author has seen in their current form. Returns whether any flag is new."""
    rows = view.recording.viewings.filter(author=view.author, segment__gte=first, segment__lt=stop)
    rows = rows.prefetch_related("revision", "proposal").order_by("segment")
    flagged = {}
    for index, viewings in groupby(rows, key=lambda viewing: viewing.segment):
        before = view.within(*view.recording.samples_of(index, index + 1))
        after = _flagged(view, index, before, list(viewings), layers)
        if (after.spans, after.custom, after.measurement) != (
            before.spans,
            before.custom,
            before.measurement,
        ) or after.beats.tobytes() != before.beats.tobytes():
            flagged[index] = after
    if flagged:
        store(view, concatenate(list(flagged.values())), dict.fromkeys(flagged, frozenset()))
    return bool(flagged)


def _flagged(
    view: View, index: int, labels: Labels, viewings: Sequence[Viewing], layers: Collection[Layer]
) -> Labels:
    stretch, bounds = view.at(index), view.recording.samples_of(index, index + 1)
    open_layers = [layer for layer in layers if not stretch.closed(layer)]
    shown = defaultdict(list)
    for viewing in viewings:
        shown[viewing.revision, viewing.proposal].append(viewing)
    for (revision, proposal), alike in shown.items():
        if revision:
            displayed = labels_of(revision, view.recording, *bounds)
        else:
            displayed = compose(replace(stretch.start, proposal=proposal), view.recording, *bounds)
        if Layer.WAVES in open_layers and any(each.of_calipers for each in alike):
            labels = with_calipers_seen(labels, displayed)
        for layer in open_layers:
            counted = (each for each in alike if each.on_measuring_lead or layer != Layer.WAVES)
            labels = with_seen(
                labels,
                displayed,
                ranges.union((each.start, each.stop) for each in counted),
                [layer],
                view.recording.project.optional_marks,
            )
    return labels
