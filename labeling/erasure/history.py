"""Taking a person out of the project's history: its audit trail, jobs, queues and scores."""

from collections.abc import Collection

from django.db.models import Q, QuerySet

from inference.names import comparison_key
from labeling.audit.triggers import ERASED
from labeling.models import AuditEntry, Evaluation, Job, Project
from labeling.recordings.name_replacement import NameReplacer
from labeling.storage.row_batches import JSON_BATCH, in_batches

UPLOAD_JOBS = (Job.Kind.FETCH, Job.Kind.INSPECT, Job.Kind.IMPORT)
#: These entries name members, settings and releases, which may happen to be spelled like a subject's code.
NEVER_ABOUT_SUBJECTS = (
    AuditEntry.Action.ROLE,
    AuditEntry.Action.ACCOUNT,
    AuditEntry.Action.SETTINGS,
    AuditEntry.Action.RELEASE,
    AuditEntry.Action.ERASE,
)
BATCH = 500


def redact(entries: QuerySet[AuditEntry]) -> None:
    """Blank out what the entries are about, but keep who acted, how and when.

    This is the only change that the database's triggers allow.
    """
    entries.filter(recording="").update(detail=ERASED)
    entries.exclude(recording="").update(recording=ERASED, detail=ERASED)


def redact_audit_trail(project: Project, replacer: NameReplacer, recording_names: Collection[str]) -> None:
    """Redact the entries that name the person. Call this after deleting their recordings.

    Another recording may have taken one of their names since, and its entries are kept.
    """
    about_their_recordings = Q(recording__in=recording_names)
    for other in project.recordings.filter(name__in=recording_names):
        about_their_recordings &= ~Q(recording=other.name, created__gte=other.created)
    redact(project.audit.filter(about_their_recordings))

    entries = project.audit.exclude(action__in=(*NEVER_ABOUT_SUBJECTS, AuditEntry.Action.EDIT))
    named = [each.pk for each in in_batches(entries.only("detail"), BATCH) if replacer.found_in(each.detail)]
    for start in range(0, len(named), BATCH):
        project.audit.filter(pk__in=named[start : start + BATCH]).update(detail=ERASED)


def delete_uploads(project: Project, recording_ids: Collection[int], chosen: Collection[int]) -> list[str]:
    """Delete the uploads that these recordings came from, and the `chosen` waiting ones, with their jobs.

    A file's name proves nothing, since many people's files are called ecg.edf. Returns the uploads' folders.
    """
    upload_jobs = project.jobs.filter(kind__in=UPLOAD_JOBS)
    partly_imported = project.uploads.filter(imported__recording__in=recording_ids)
    uploads = {*chosen, *partly_imported.values_list("pk", flat=True)}
    for job in in_batches(upload_jobs.filter(kind=Job.Kind.IMPORT), JSON_BATCH):
        if any(record["recording"] in recording_ids for record in job.result.get("records", ())):
            uploads.add(job.parameters["upload"])
    upload_jobs.filter(parameters__upload__in=uploads).delete()
    waiting = project.uploads.filter(pk__in=uploads)
    folders = list(waiting.values_list("folder", flat=True))
    waiting.delete()
    return folders


def jobs_to_redact(project: Project) -> QuerySet[Job]:
    """Analyses name only their own recording, and the jobs of a waiting upload must stay fit to import it."""
    waiting = list(project.uploads.values_list("pk", flat=True))
    of_waiting = project.jobs.filter(kind__in=UPLOAD_JOBS, parameters__upload__in=waiting)
    return project.jobs.exclude(kind=Job.Kind.PROPOSE).exclude(pk__in=of_waiting)


def replace_in_queues(project: Project, replacer: NameReplacer) -> None:
    for queue in project.queues.all():
        lists = {key: replacer.replaced_in_list(queue.chosen_by[key]) for key in ("recordings", "subjects")}
        queue.chosen_by |= lists
        if replacer.found_in(queue.name):
            queue.name = f"{replacer.replaced(queue.name)[:80]} {queue.pk}"  # the id keeps the name unique
        queue.save(update_fields=["name", "chosen_by"])


def remove_from_training_subjects(project: Project, replacer: NameReplacer) -> None:
    """Replace the person's names in what outside models' owners have stated. The fingerprints stay."""
    keys = set(map(comparison_key, replacer.names))
    for model in project.outside_models.exclude(learned_from__isnull=True):
        model.learned_from = [
            ERASED if comparison_key(code) in keys else code for code in model.learned_from or ()
        ]
        model.save(update_fields=["learned_from"])


def remove_from_scores(project: Project, replacer: NameReplacer) -> None:
    """Remove the person's own scores from every evaluation. The pooled scores name nobody, so they stay."""
    for evaluation in in_batches(Evaluation.objects.filter(version__project=project), JSON_BATCH):
        kept = {
            code: counts
            for code, counts in evaluation.by_subject.items()
            if code not in replacer.names
            and not any(name in replacer.names for name, *_ in counts.get("worst", ()))
        }
        if kept != evaluation.by_subject:
            evaluation.subjects["counts"] = kept
            evaluation.save(update_fields=["subjects"])
