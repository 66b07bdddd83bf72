"""Renaming a recording. Releases that are made already keep the name that they have."""

from django.db import transaction

from labeling.access import require
from labeling.audit import audit_trail
from labeling.field_edits import require_unchanged
from labeling.models import Evaluation, Job, Project, Recording, Role, User
from labeling.recordings.name_replacement import NameReplacer, replace_in_jobs, replace_in_warnings
from labeling.recordings.names import checked_name
from labeling.storage.row_batches import JSON_BATCH, in_batches


@transaction.atomic
def rename(*, recording: Recording, name: str, user: User, was: str | None = None) -> None:
    """`was` is the name that the caller last saw."""
    project = recording.project
    require(user, Role.REVIEWER, project)
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    recording.refresh_from_db(fields=["name", "former_names"])
    require_unchanged({"name": recording.name}, {} if was is None else {"name": was})
    old, name = recording.name, checked_name(project, name, renaming=recording)
    if name == old:
        return
    recording.name, recording.former_names = name, sorted({*recording.former_names, old})
    recording.save(update_fields=["name", "former_names"])
    replace_in_jobs(recording.jobs.all(), NameReplacer([old], name))
    replace_in_warnings(project, NameReplacer([old], name))
    _rename_in_imports(recording, old)
    _rename_in_scores(recording, old)
    audit_trail.record_for_segments(
        recording, user, audit_trail.Action.RENAME, f"Renamed from {old}", 0, recording.segments
    )


def _rename_in_imports(recording: Recording, old: str) -> None:
    for job in in_batches(
        recording.project.jobs.filter(kind=Job.Kind.IMPORT, state=Job.State.DONE), JSON_BATCH
    ):
        if rows := [row for row in job.result["records"] if row["recording"] == recording.pk]:
            for row in rows:
                row.update(
                    name=recording.name,
                    messages=NameReplacer([old], recording.name).replaced(row["messages"]),
                )
            job.save(update_fields=["result"])


def _rename_in_scores(recording: Recording, old: str) -> None:
    """A model's worst segments are listed by their recording's name."""
    for evaluation in in_batches(
        Evaluation.objects.filter(release__entries__recording=recording), JSON_BATCH
    ):
        places = [place for counts in evaluation.by_subject.values() for place in counts.get("worst", ())]
        if own := [place for place in places if place[0] == old]:
            for place in own:
                place[0] = recording.name
            evaluation.save(update_fields=["subjects"])
