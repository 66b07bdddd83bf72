"""Renaming a recording. Releases that are made already keep the name that they have."""

from django.db import transaction

from inference.errors import InputError
from inference.names import MAX_NAME_CHARACTERS, comparison_key, normalized, recording_name
from labeling import audit
from labeling.access import require
from labeling.erasure.history import replace_in_jobs
from labeling.erasure.mentions import Mentions
from labeling.errors import Conflict
from labeling.models import Evaluation, Job, Project, Recording, Role, User


@transaction.atomic
def rename(*, recording: Recording, name: str, user: User) -> None:
    project, name = recording.project, normalized(name)
    require(user, Role.REVIEWER, project)
    if name != recording_name(name):
        raise InputError(
            f"A recording's name has up to {MAX_NAME_CHARACTERS} letters, digits, dashes and underscores, "
            f"because it names the exported files. {recording_name(name)} would do."
        )
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    recording.refresh_from_db(fields=["name", "former_names"])
    if name == (old := recording.name):
        return
    others = Recording.everything.filter(project=project).exclude(pk=recording.pk)
    if comparison_key(name) in map(comparison_key, others.values_list("name", flat=True)):
        raise Conflict(f"There is a recording named {name} already, or a deleted one that a release holds.")
    recording.name, recording.former_names = name, sorted({*recording.former_names, old})
    recording.save(update_fields=["name", "former_names"])
    replace_in_jobs(recording.jobs.all(), Mentions([old], name))
    _rename_in_imports(recording, old)
    _rename_in_scores(recording, old)
    audit.record_run(recording, user, audit.Action.RENAME, f"Renamed from {old}", 0, recording.segments)


def _rename_in_imports(recording: Recording, old: str) -> None:
    for job in recording.project.jobs.filter(kind=Job.Kind.IMPORT, state=Job.State.DONE).iterator():
        if rows := [row for row in job.result["records"] if row["recording"] == recording.pk]:
            for row in rows:
                row.update(
                    name=recording.name, messages=Mentions([old], recording.name).replaced(row["messages"])
                )
            job.save(update_fields=["result"])


def _rename_in_scores(recording: Recording, old: str) -> None:
    """A model's worst segments are listed by their recording's name."""
    for evaluation in Evaluation.objects.filter(release__entries__recording=recording).iterator():
        places = [place for counts in evaluation.by_subject.values() for place in counts.get("worst", ())]
        if own := [place for place in places if place[0] == old]:
            for place in own:
                place[0] = recording.name
            evaluation.save(update_fields=["subjects"])
