"""Storing imported custom marks as a reading.

The custom layer is approved as a whole, so an import of some sets keeps the approved marks of the others.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone

from inference import ranges
from inference.errors import InputError
from inference.formats.labels.custom_table import CustomLabels
from inference.labels.custom_marks import Marks, in_order, ranges_of
from inference.labels.custom_sets import CustomSet, Scope, set_named
from inference.labels.schema import CustomMark, Labels, Layer
from inference.labels.storage import write_labels
from inference.names import comparison_key
from labeling.importing.imported_readings import digest
from labeling.label_sets.definitions import add_imported_sets
from labeling.models import Acceptance, Author, Reading, Recording, State, Submission, User
from labeling.queues.assignments import update_assignments
from labeling.readings import segment_ranges
from labeling.readings.revisions import attach_revisions, labels_of
from labeling.review import decisions
from labeling.storage import files


def in_project_sets(recording: Recording, user: User | None, found: CustomLabels) -> Marks:
    """Give a file's marks the ids of the project's sets and labels, adding those that the project lacks."""
    project = recording.project
    for brought in found.sets:
        own = set_named(project.custom_sets, brought.name)
        if own and (own.kind, own.scope) != (brought.kind, brought.scope):
            raise InputError(
                f"{project.name} has a label set {own.name} of another kind. Rename one of the two."
            )
    add_imported_sets(project, user, found.sets)
    own_sets = {comparison_key(each.name): each for each in project.custom_sets}
    pairs = {each.id: (each, own_sets[comparison_key(each.name)]) for each in found.sets}
    leads = {lead["name"] for lead in recording.leads}
    # A format that holds only the measuring lead has lost the lead that such a mark is on.
    kept = (mark for mark in found.marks if not mark.lead or mark.lead in leads)
    return in_order(_translated(mark, *pairs[mark.set], recording) for mark in kept)


def _translated(mark: CustomMark, brought: CustomSet, own: CustomSet, recording: Recording) -> CustomMark:
    label = own.label_named(brought.name_of(mark.label))
    start, stop = recording.samples_of(0, 1) if own.scope == Scope.RECORDING else (mark.start, mark.stop)
    return replace(mark, start=start, stop=stop, set=own.id, label=label.id if label else None)


def add_custom_reading(
    recording: Recording, user: User | None, name: str, marks: Sequence[CustomMark], *, approve: bool
) -> bool:
    """Submit the marks as the import `name`, in place of its earlier marks in those sets.

    Returns whether anything changed. With `approve`, they replace what an import had approved in those sets.
    """
    sets = {mark.set for mark in marks}
    with ExitStack() as undo_on_failure, transaction.atomic():
        segment_ranges.lock(recording)
        accepted = list(recording.acceptances.filter(layer=Layer.CUSTOM.value).order_by("first"))
        approved = _marks_in(recording, [row for row in accepted if not row.reopened])
        if not marks or _content(m for m in approved if m.set in sets) == _content(marks):
            return False
        author, _ = Author.objects.get_or_create(project=recording.project, user=None, import_name=name[:100])
        if recording.readings.filter(author=author).exclude(beats="", waves="", rhythm="").exists():
            raise InputError(f"{recording.name} has other labels imported as {name}. Use another name.")
        own = list(recording.readings.filter(author=author).exclude(custom="").order_by("first"))
        earlier, kept = _marks_in(recording, own), _marks_in(recording, accepted)
        others = [*kept, *(mark for mark in earlier if mark.set not in {each.set for each in kept})]
        wanted = in_order([*marks, *(mark for mark in others if mark.set not in sets)])
        size = recording.segment_samples
        runs = ranges.union((start // size, -(-stop // size)) for start, stop in ranges_of(wanted))
        if approve:
            _refuse_over_work_in_hand(recording)
            _reopen_imports(recording, user, accepted, runs)
        is_new = _content(earlier) != _content(wanted)
        if is_new:
            _submit(recording, author, Labels(custom=wanted), runs, undo_on_failure)
        waiting = decisions.waiting_readings(recording, author, 0, recording.segments, [Layer.CUSTOM])
        if approve and waiting:
            decisions.accept_readings(recording, user, author, waiting)
        return is_new or bool(approve and waiting)


def _marks_in(recording: Recording, rows: Sequence[Acceptance | Reading]) -> Marks:
    attach_revisions(recording, rows)
    parts = (labels_of(row.revision, recording, *recording.samples_of(row.first, row.stop)) for row in rows)
    return in_order(mark for part in parts for mark in part.custom)


def _content(marks: Iterable[CustomMark]) -> dict[object, ranges.Ranges]:
    """Return what the marks say, however they are cut into segments."""
    by_kind = defaultdict(list)
    for mark in marks:
        by_kind[mark.kind].append(mark)
    return {kind: ranges_of(alike) for kind, alike in by_kind.items()}


def _refuse_over_work_in_hand(recording: Recording) -> None:
    """Approval would lock the layer, and so shut out what a person has drafted or submitted in any set."""
    locked = recording.acceptances.filter(layer=Layer.CUSTOM.value, reopened=False)
    in_hand = recording.readings.filter(author__user__isnull=False).exclude(custom__in=["", State.APPROVED])
    covering = locked.filter(first__lte=OuterRef("first"), stop__gte=OuterRef("stop"))
    if reading := in_hand.exclude(Exists(covering)).select_related("author__user").first():
        raise InputError(
            f"{recording.name} has custom labels by {reading.author.name} that are not approved yet. Import "
            "these for review, or as fields."
        )


def _reopen_imports(
    recording: Recording, user: User | None, accepted: Sequence[Acceptance], runs: ranges.Ranges
) -> None:
    in_the_way = [row for row in accepted if not row.reopened and ranges.clip(runs, row.first, row.stop)]
    if person := next((row.revision.author for row in in_the_way if row.revision.author.user_id), None):
        raise InputError(
            f"{recording.name} has approved custom labels by {person.name}. Reopen them first, or import "
            "these for review or as fields."
        )
    if in_the_way:
        whole = recording.segments
        decisions.reopen_layers(
            recording=recording, reviewer=user, first=0, stop=whole, layers=[Layer.CUSTOM]
        )


def _submit(
    recording: Recording, author: Author, labels: Labels, runs: ranges.Ranges, undo_on_failure: ExitStack
) -> None:
    folder = files.new_name(recording.project, "imported", digest(labels, recording.fingerprint))
    if not files.exists(folder):
        with files.scratch() as scratch:
            write_labels(labels, scratch / "labels")
            undo_on_failure.enter_context(files.storing_folder(scratch / "labels", folder))
    revision = recording.revisions.create(author=author, first=runs[0][0], stop=runs[-1][1], imported=folder)
    own = {"recording": recording, "author": author, "revision": revision}
    recording.readings.filter(author=author).delete()
    Reading.objects.bulk_create(Reading(first=a, stop=b, custom=State.SUBMITTED, **own) for a, b in runs)
    Submission.objects.bulk_create(
        Submission(first=a, stop=b, layers=[Layer.CUSTOM.value], created=timezone.now(), **own)
        for a, b in runs
    )
    update_assignments(recording, 0, recording.segments)
