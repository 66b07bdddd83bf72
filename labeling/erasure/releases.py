"""Erasing a release. Its name stays taken, so that it can never mean other labels."""

from collections.abc import Sequence
from functools import partial

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.jobs import lifecycle
from labeling.models import Job, Project, Recording, Release, Role, User
from labeling.recordings import recordings
from labeling.storage import files


@transaction.atomic
def erase_release(*, release: Release, user: User) -> None:
    """Delete the release's labels and downloads, and any deleted recordings that only this release held."""
    project = release.project
    require(user, Role.ADMIN, project)
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    release.refresh_from_db()
    if not release.folder:
        raise Conflict(f"Release {release.name} is erased already.")
    stop_jobs_on(project, [release])
    for folder in (release.folder, *release.downloads.values_list("folder", flat=True)):
        transaction.on_commit(partial(files.remove, folder))
    deleted = list(
        Recording.with_deleted.filter(pk__in=release.entries.values("recording")).exclude(deleted=None)
    )
    release.downloads.all().delete()
    release.entries.all().delete()
    release.folder, release.totals, release.withdrawn = "", {}, release.withdrawn or timezone.now()
    release.predecessor = None  # which may then have another successor
    release.save()
    folders = []
    for recording in deleted:
        if not recordings.releases_holding([recording]):
            folders += recordings.remove_recording(recording)
    transaction.on_commit(partial(recordings.remove_unused_folders, project, folders))
    audit_trail.record(project, user, audit_trail.Action.ERASE, f"Erased release {release.name}")


def stop_jobs_on(project: Project, releases: Sequence[Release]) -> None:
    """Cancel the jobs that read these releases, or that may have begun to freeze what is being erased."""
    affected = Q(parameters__release__in=[release.pk for release in releases])
    affected |= Q(kind__in=(Job.Kind.RELEASE, Job.Kind.IMPROVE), state=Job.State.RUNNING)
    if releases:  # conversions and model imports choose their release while they run
        affected |= Q(kind__in=(Job.Kind.CONVERT, Job.Kind.ADOPT), state=Job.State.RUNNING)
    lifecycle.cancel_jobs(project.jobs.filter(affected), "Cancelled, because data that it used was erased.")
