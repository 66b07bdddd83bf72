"""Answering a request for a bulk edit. A job makes one that reaches much of a long recording.

The job writes a pending edit in many short transactions, which nothing shows. Its last transaction only
points the author's readings at the new revisions, so the edit is all or nothing and holds the lock briefly.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any
from uuid import UUID, uuid4

from django.db import DatabaseError, transaction

from inference import ranges
from inference.labels.changes import Change, difference
from inference.labels.schema import Labels, Layer
from inference.labels.storage import packed
from labeling.access import author_of, require
from labeling.editing import bulk, new_revisions
from labeling.editing.bulk import Action, Computed, Outcome
from labeling.editing.bulk_actions import Asked, action_of
from labeling.editing.saving import earlier_edit
from labeling.errors import Conflict, NotReady
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Edit, Job, Recording, Revision, Role, State, User
from labeling.models.prepared_sql import insert
from labeling.readings import blocks, segment_ranges
from labeling.readings.outline import Outline, outline_of
from labeling.readings.segment_state import OFF, PROPOSED, Stretch
from labeling.readings.visibility import View
from labeling.summaries import answers, editing_jobs

#: A request makes an edit of up to this many segments, in up to this many runs, itself.
MAX_SEGMENTS, MAX_RUNS = 360, 60
#: If an edit changes more separate runs than this in one block, the block gets one revision for all of them.
MAX_RUNS_PER_BLOCK = 4
#: Each transaction writes about a megabyte.
BEATS_PER_PART, SEGMENTS_PER_TRANSACTION, ROWS_PER_DELETE = 50_000, 2000, 20
TITLES = {
    "relabel": "Relabel beats",
    "delete": "Delete beats",
    "rhythm": "Paint a rhythm",
    "episode": "Decide an episode",
    "undo": "Undo a bulk edit",
    "similar": "Label similar beats",
    "t-end": "Carry a T-end",
    "wave-mark": "Carry a wave mark",
    "missing-marks": "Propose the missing marks",
    "learn": "Learn from the labels",
}

#: The last preview's result. An edit usually follows its preview, and then need not learn again.
_previewed: dict[tuple[object, ...], tuple[Change, dict[str, int]]] = {}


def preview(*, recording: Recording, user: User, name: str, asked: Asked) -> Outcome:
    """Say what the edit would change. Raises NotReady if a job has to work that out."""
    outline = outline_of(recording, user)
    if not _is_large(outline, action := action_of(outline, name, asked)):
        return bulk.preview(recording=recording, user=user, action=action)
    digest, title = (
        bulk.digest_of(recording, name, asked, None),
        f"{TITLES[name]} in {recording.name} (preview)",
    )
    found = answers.find(
        outline, digest, Job.Kind.BULK_EDIT, title, action=name, asked=asked, question=digest
    )
    return Outcome(outline.version, **found["counts"], examples=(found["old"], found["new"]))


def apply(
    *, recording: Recording, user: User, name: str, asked: Asked, request_id: UUID, base: str | None
) -> Outcome:
    """Make the edit, as `bulk.apply` does. Raises NotReady if a job has to, for a repeat to find."""
    require(user, Role.ANNOTATOR, recording.project)
    digest, outline = bulk.digest_of(recording, name, asked, base), outline_of(recording, user)
    if edit := earlier_edit(author_of(user, recording.project), request_id, digest):
        return Outcome.of_edit(edit, outline_of(recording, user).version)
    bulk.check_version(outline, base or outline.version)
    if not _is_large(outline, action := action_of(outline, name, asked)):
        return bulk.apply(recording=recording, user=user, request_id=request_id, base=base, action=action)
    request = {"request_id": str(request_id), "digest": digest, "base": base}
    job = editing_jobs.queue(
        outline,
        Job.Kind.BULK_EDIT,
        f"{TITLES[name]} in {recording.name}",
        action=name,
        asked=asked,
        question=bulk.digest_of(recording, name, asked, None),
        request=request,
    )
    raise NotReady(job)


def run_bulk_edit(job: Job, progress: Progress) -> dict[str, Any]:
    request, question = job.parameters.get("request"), job.parameters["question"]
    outline = editing_jobs.outline_for(job, progress.part(0.0, 0.5, "Working out what changes"))
    assert outline.author
    if request:
        if earlier_edit(outline.author, UUID(request["request_id"]), request["digest"]):
            return {}
        bulk.check_version(outline, request["base"] or outline.version)
    bulk.require_labelled(outline)
    view, action = outline.whole(), action_of(outline, job.parameters["action"], job.parameters["asked"])

    key = job.user_id, outline.digest, question
    wanted, spared = _previewed.pop(key, None) or (None, action.spared)
    _previewed.clear()
    if wanted is None:
        labels = action.make(view)
        progress(0.5)
        wanted = difference(view.labels, labels)
    comparing = progress.part(0.55, 0.7 if request else 1.0, "Counting the changes")
    computed = bulk.compute(outline, view, replace(action, spared=spared), wanted, comparing)
    if request:
        _store(job, outline, action, computed, progress.part(0.7, 1.0, "Saving"))
    else:
        _previewed[key] = wanted, spared
        old, new = computed.outcome.examples
        answers.save(job, outline, question, {"counts": computed.outcome.counts(), "old": old, "new": new})
    return {}


def _is_large(outline: Outline, action: Action) -> bool:
    runs = action.segments
    return outline.recording.is_long and (
        runs is None or len(runs) > MAX_RUNS or ranges.total(runs) > MAX_SEGMENTS
    )


def _store(job: Job, outline: Outline, action: Action, computed: Computed, progress: Progress) -> None:
    recording, user, author, view = outline.recording, outline.user, outline.author, outline.whole()
    assert user
    assert author
    name, request = job.parameters["action"], job.parameters["request"]
    running = recording.jobs.filter(kind=Job.Kind.BULK_EDIT, user=user, state=Job.State.RUNNING)
    if not running.exclude(pk=job.pk).exists():
        for abandoned in Edit.with_pending.filter(recording=recording, author=author, pending=True):
            _discard(abandoned)  # its worker died

    edit = Edit.with_pending.create(
        recording=recording,
        author=author,
        request_id=uuid4(),
        action=name,
        outcome=computed.outcome.counts(),
        pending=True,
    )
    try:
        _write_change(edit, computed.change, progress.part(0.0, 0.4))
        written = _write_revisions(edit, view, computed, progress.part(0.4, 1.0))
        readings, effects = (
            new_revisions.readings_of(written),
            new_revisions.Effects.of(view, computed.segments),
        )
        with transaction.atomic():
            segment_ranges.lock(recording)
            if outline_of(recording, user).digest != outline.digest:
                raise Conflict(bulk.STALE, "stale")
            new_revisions.replace_readings(recording, author, readings)
            effects.record(recording, user, bulk.audit_detail(name, computed))
            published = {"pending": False, "request_id": request["request_id"], "digest": request["digest"]}
            Edit.with_pending.filter(pk=edit.pk).update(**published)
            action.record(edit)
            lifecycle.finish_job(job, {"edit": edit.pk})
            editing_jobs.queue_preparation(outline)
    finally:
        with suppress(DatabaseError):  # the author's next large edit then discards it
            if Edit.with_pending.filter(pk=edit.pk, pending=True).exists():
                _discard(edit)


def _write_change(edit: Edit, change: Change, progress: Progress) -> None:
    longest = max(len(change.old.beats), len(change.new.beats), 1)
    for first in range(0, longest, BEATS_PER_PART):
        progress(first / longest)
        old, new = (
            Labels(side.beats[first : first + BEATS_PER_PART], () if first else side.spans)
            for side in (change.old, change.new)
        )
        edit.parts.create(old=packed(old), new=packed(new))


def _write_revisions(
    edit: Edit, view: View, computed: Computed, progress: Progress
) -> list[new_revisions.Planned]:
    written: list[new_revisions.Planned] = []
    planned = new_revisions.plan(view, computed.labels, _with_gaps(view, computed.segments), edit)
    while batch := list(islice(planned, max(1, SEGMENTS_PER_TRANSACTION // blocks.BLOCK_SEGMENTS))):
        progress(batch[0].revision.first / view.recording.segments)
        with transaction.atomic():
            for each in batch:
                insert(each.revision)
        written += batch
    return written


def _with_gaps(view: View, changed: dict[int, frozenset[Layer]]) -> dict[int, frozenset[Layer]]:
    """Add the unchanged segments that lie among many changed ones, unless they have been handed in.

    Otherwise a fortnight's scattered V beats would leave ten thousand rows for every later request to read.
    """
    runs, filled = ranges.union((index, index + 1) for index in changed), dict(changed)
    by_block: dict[int, list[ranges.Range]] = {}
    for run in runs:
        for index in blocks.indices_of(view.recording, [run]):
            by_block.setdefault(index, []).append(run)
    for index, inside in by_block.items():
        if len(inside) > MAX_RUNS_PER_BLOCK:
            first = index * blocks.BLOCK_SEGMENTS
            for stretch in filter(_is_unfinished, view.between(first, first + blocks.BLOCK_SEGMENTS)):
                for segment in range(stretch.first, stretch.stop):
                    filled.setdefault(segment, frozenset())
    return filled


def _is_unfinished(stretch: Stretch) -> bool:
    states = {stretch.state(layer) for layer in Layer} - {State.APPROVED, OFF}
    return bool(states) and states <= {PROPOSED, State.DRAFT} and not (stretch.unaided or stretch.adjudicated)


def _discard(edit: Edit) -> None:
    for rows in (Revision.objects.filter(edit=edit), edit.parts.all()):
        while batch := list(rows.values_list("pk", flat=True)[:ROWS_PER_DELETE]):
            rows.filter(pk__in=batch).only("pk").delete()
    edit.delete()
