"""Erasing a project. Its row remains, without a name, so that the audit trail can say who erased it."""

import uuid
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from inference.errors import InputError
from labeling.access import require
from labeling.audit import audit_trail
from labeling.erasure import history, leftovers
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import AuditEntry, Job, Project, Recording, Role, User
from labeling.people.members import revoke_after_leaving
from labeling.registry.shipped_versions import add_shipped
from labeling.storage import files


def queue_project_erasure(*, project: Project, user: User, slug: str) -> Job:
    """Queue the erasure. `slug` is what the admin typed to confirm it."""
    require(user, Role.ADMIN, project)
    if slug != project.slug:
        raise InputError(f"Type {project.slug} to confirm that this is the project to erase.")
    return lifecycle.start_or_join_job(
        project=project, user=user, kind=Job.Kind.ERASE_PROJECT, title="Erase the project"
    )


def run_project_erasure(job: Job, progress: Progress) -> dict[str, Any]:
    """Erase the project. It stays accessible until the last step, so its admins can retry after a failure."""
    project = job.project
    if not project.erased:
        lifecycle.cancel_jobs(
            project.jobs.exclude(pk=job.pk), "Cancelled, because the project is being erased."
        )
        with transaction.atomic():
            _delete_releases_models_and_tests(project)
        # One at a time, since SQLite stops every other project's saves while a transaction lasts.
        ids = list(Recording.with_deleted.filter(project=project).values_list("pk", flat=True))
        for index, pk in enumerate(ids):
            progress.step(index, len(ids), "Erasing the recordings")
            Recording.with_deleted.filter(pk=pk).delete()
        with transaction.atomic():
            lifecycle.require_still_running(job)
            _delete_the_rest(project, job)
    files.remove(files.folder_of(project))
    leftovers.clear_leftovers(project)
    project.jobs.exclude(pk=job.pk).delete()
    return {}


def erasures(user: User) -> QuerySet[AuditEntry]:
    """Return the audit entry that remains of each erased project. Only a site admin gets any."""
    entries = AuditEntry.objects.exclude(project__erased=None).filter(action=audit_trail.Action.ERASE)
    return (
        entries.exclude(detail=history.ERASED).select_related("user") if user.is_superuser else entries.none()
    )


def _delete_releases_models_and_tests(project: Project) -> None:
    """Delete these first, because their foreign keys protect the recordings from deletion."""
    trained = project.versions.exclude(folder="")
    for slots in (project.current_models, project.live_models):
        slots.filter(version__in=trained).delete()
    trained.update(parent=None)
    trained.delete()
    project.custom_models.all().delete()
    project.releases.update(predecessor=None)
    project.releases.all().delete()
    project.tests.all().delete()
    add_shipped(project)


def _delete_the_rest(project: Project, job: Job) -> None:
    Project.objects.select_for_update().get(pk=project.pk)
    members = list(User.objects.filter(memberships__project=project))
    _delete_releases_models_and_tests(project)
    Recording.with_deleted.filter(project=project).delete()
    project.current_models.all().delete()
    project.live_models.all().delete()
    for relation in Project._meta.get_fields(include_hidden=True):
        model = relation.related_model
        if model and relation.one_to_many and model not in (AuditEntry, Job):
            model._base_manager.filter(project=project).delete()
    project.jobs.exclude(pk=job.pk).update(
        title="", message="", parameters={}, result={}, state=Job.State.CANCELLED
    )
    for member in members:
        revoke_after_leaving(member, project)
    history.redact(project.audit.all())
    detail = f"Erased project {project.pk}, which was made on {timezone.localdate(project.created)}"
    audit_trail.record(project, job.user, audit_trail.Action.ERASE, detail)
    emptied = {
        "name": "",
        "guide": "",
        "credit": "",
        "label_sets": [],
        "study_design": {},
        "slug": f"erased-{uuid.uuid4().hex}",
        "retrain_every": 0,
    }
    Project.objects.filter(pk=project.pk).update(erased=timezone.now(), **emptied)
