"""Submitting labels for review."""

from collections.abc import Collection, Sequence

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from inference import ranges
from inference.errors import InputError
from inference.labels.schema import Layer, Rhythm
from labeling.access import require
from labeling.editing import viewings
from labeling.editing.new_revisions import replace_readings
from labeling.errors import Conflict
from labeling.models import Author, Decision, Reading, Recording, Revision, Role, State, Submission, User
from labeling.models.readings import comment_field
from labeling.queues import gold, rereads, subject_readers
from labeling.queues.assignments import update_assignments
from labeling.readings import segment_ranges
from labeling.readings.blind_reading import blind_segments
from labeling.readings.decision_log import record_decisions
from labeling.readings.segment_state import Stretch
from labeling.readings.staleness import UNCHECKED, Seen
from labeling.readings.visibility import ShownProposal, View, view_of
from labeling.recordings import proposals
from labeling.review import auto_approval, decisions


@transaction.atomic
def submit(
    *,
    recording: Recording,
    user: User,
    first: int,
    stop: int,
    layers: Collection[Layer] = decisions.ALL_LAYERS,
    proposal: int | None = None,
    and_approve: bool = False,
    base: str | None = None,
    seen: Seen = UNCHECKED,
) -> int:
    """Hand the user's view of these segments to the reviewers, apart from what is approved already.

    Untouched segments are submitted as they were proposed, by reference. Marks that the user has had
    on screen are flagged as seen. Returns the number of segments that were left out, because they have
    no proposal to go by and no labels yet.

    `base` is the version of the user's view of the whole recording, as for a bulk edit.
    """
    project = recording.project
    require(user, Role.ANNOTATOR, project)
    if not set(layers) & set(project.labelled):
        raise InputError(f"{project.name} labels only {' and '.join(project.labelled)}.")
    segment_ranges.lock(recording)
    shown = [ShownProposal(first, stop, named) for named in proposals.by_id(recording, [proposal]).values()]
    view = view_of(recording, user, first, stop, shown=shown)
    if and_approve and not view.author.rereads:
        decisions.check_approver(user, view.author, project)
        seen.check_decisions(recording, {layer: _open(view, first, stop, layer) for layer in layers})
    seen.check_segments(recording, user, first, stop, shown=shown)
    if base is not None and base != view_of(recording, user).version:
        raise Conflict(
            "Your labels have changed since you looked at them, so nothing was submitted. Look again.",
            "stale",
        )
    if viewings.flag_seen(view, first, stop, layers):
        view = view_of(recording, user, first, stop, shown=shown)
    if view.author.rereads:
        if first or Layer.WAVES not in layers:
            raise InputError("This ECG is submitted whole, with the calipers of its first segment.")
        rereads.submit_reread(view_of(recording, user, shown=shown), user)
        return 0
    handed, blank = _layers_to_submit(view, first, stop, layers)

    readings = [_submitted(recording, view.author, stretch, its_layers) for stretch, its_layers in handed]
    replace_readings(recording, view.author, readings)
    _record(recording, user, [(reading, each[1]) for reading, each in zip(readings, handed, strict=True)])
    by_layer = {layer: [stretch for stretch, its in handed if layer in its] for layer in layers}
    record_decisions(Decision.Action.SUBMIT, recording, user, view.author, by_layer)
    # The last reader of a double reading has not seen the other's, so cannot approve over it.
    doubled = blind_segments(recording, first, stop)
    update_assignments(recording, first, stop)
    if project.one_reader_per_subject:
        subject_readers.adopt(project, project.subjects.filter(pk=recording.subject_id))
    if and_approve:
        decisions.accept_readings(
            recording,
            user,
            view.author,
            decisions.waiting_readings(recording, view.author, first, stop, layers, doubled),
        )
    if project.auto_approval:
        auto_approval.approve_agreeing(recording, None, first, stop)
    return blank


def _open(view: View, first: int, stop: int, layer: Layer) -> list[Stretch]:
    return [stretch for stretch in view.between(first, stop) if not stretch.closed(layer)]


def _layers_to_submit(
    view: View, first: int, stop: int, layers: Collection[Layer]
) -> tuple[list[tuple[Stretch, list[Layer]]], int]:
    """Return the stretches to submit, each with its open layers, and the number of blank segments."""
    handed, blank = [], 0
    stretches = view.between(first, stop)
    for stretch in stretches:
        open_layers = [
            each for each in layers if not stretch.closed(each) and each not in stretch.adjudicated
        ]
        if open_layers and stretch.unaided and _is_blank(view, stretch, open_layers):
            blank += stretch.stop - stretch.first
        elif open_layers:
            handed.append((stretch, open_layers))
    if handed:
        return handed, blank
    if blank:
        message = "This is read without a proposal. Mark its beats and rhythm first, or paint it unreadable."
        raise Conflict(message, "blank")
    if not any(stretch.labelled for stretch in stretches):
        raise Conflict("This project labels a recording as a whole, in its first segment.", "locked")
    if any(stretch.adjudicated for stretch in stretches):
        raise Conflict("You are adjudicating this. Approve the result, or discard it.", "adjudicating")
    raise Conflict("All of that is approved already.", "locked")


def _is_blank(view: View, stretch: Stretch, layers: Collection[Layer]) -> bool:
    """Return whether nobody has labelled the stretch. Submitting it would claim that it has no beats."""
    labels = view.within(*view.recording.samples_of(stretch.first, stretch.stop))
    if not stretch.reading:
        return True
    no_beats = Layer.BEATS in layers and not len(labels.beats)
    return no_beats and not labels.ranges_of(Rhythm.UNREADABLE) and not labels.ranges_of(Rhythm.OTHER)


def _record(recording: Recording, user: User, handed: Sequence[tuple[Reading, list[Layer]]]) -> None:
    author, now = handed[0][0].author_id, timezone.now()
    low, high = handed[0][0].first, handed[-1][0].stop
    hidden = gold.hidden_from(user, recording.project).filter(
        recording=recording, first__lt=high, stop__gt=low
    )
    known = ranges.union(hidden.values_list("first", "stop"))
    active_times = recording.active_times.filter(author=author, segment__gte=low, segment__lt=high)
    active = dict(active_times.values_list("segment").annotate(Sum("active_ms")))
    Submission.objects.bulk_create(
        Submission(
            recording=recording,
            author_id=author,
            first=first,
            stop=stop,
            revision_id=reading.revision_id,
            layers=[layer.value for layer in layers],
            gold=is_gold,
            active_ms=sum(active.get(segment, 0) for segment in range(first, stop)),
            created=now,
        )
        for reading, layers in handed
        for is_gold, cut in ((True, ranges.clip), (False, ranges.complement))
        for first, stop in cut(known, reading.first, reading.stop)
    )


def _submitted(recording: Recording, author: Author, stretch: Stretch, layers: Sequence[Layer]) -> Reading:
    if stretch.reading and all(stretch.reading.state(layer) for layer in layers):
        kept = ("recording_id", "author_id", "revision", *Layer, *map(comment_field, Layer))
        reading = Reading(
            **{name: getattr(stretch.reading, name) for name in kept}, first=stretch.first, stop=stretch.stop
        )
    else:
        if not (stretch.proposal or stretch.unaided) and not all(
            stretch.sources.of(layer) for layer in layers
        ):
            raise InputError(f"{recording.name} has no proposal yet. Wait for its analysis to finish.")
        revision = Revision.objects.create(
            recording=recording,
            author=author,
            first=stretch.first,
            stop=stretch.stop,
            parent=stretch.reading.revision if stretch.reading else None,
            **stretch.sources.as_start(),
        )
        reading = stretch.reading_over(revision)
    for layer in layers:
        reading.set_state(layer, State.SUBMITTED)
    return reading
