"""Erasing a subject. The new folders are built first, and then all rows change in one transaction."""

import uuid
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.utils import timezone

from labeling.access import require
from labeling.audit import audit_trail
from labeling.erasure import history, leftovers, stored_copies
from labeling.erasure.person import Person, person_named, person_of, require_known
from labeling.erasure.releases import stop_jobs_on
from labeling.errors import Conflict
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import CustomModel, Job, ModelVersion, Project, Release, Role, User
from labeling.readings import segment_ranges
from labeling.recordings import recordings
from labeling.recordings.name_replacement import NameReplacer, replace_in_jobs, replace_in_warnings
from labeling.storage import files
from labeling.training.model_files import download_folders


@dataclass
class Replacements:
    """The new folder of each release and model version that named the person."""

    releases: dict[Release, tuple[str, dict[str, Any]]] = field(default_factory=dict)  # with its new totals
    versions: dict[ModelVersion, str] = field(default_factory=dict)


def preview_erasure(*, project: Project, user: User, code: str) -> Person:
    require(user, Role.ADMIN, project)
    require_known(person := person_named(project, code))
    return person


def queue_subject_erasure(
    *,
    project: Project,
    user: User,
    code: str,
    recording_ids: Collection[int] | None = None,
    upload_ids: Collection[int] = (),
) -> Job:
    """Queue the erasure.

    `recording_ids` are the recordings that the admin was shown. `upload_ids` are waiting uploads to discard.
    """
    person = preview_erasure(project=project, user=user, code=code)
    found = sorted(recording.pk for recording in person.recordings)
    if recording_ids is not None and sorted(recording_ids) != found:
        raise Conflict(f"The recordings of {person.code} have changed since you looked. Look again.", "stale")
    # The job outlives the erasure, so its title names nobody and its parameters are replaced at the end.
    whom = {"subject": person.subject.pk, "recordings": found} if person.subject else {"name": person.code}
    return lifecycle.start_or_join_job(
        project=project,
        user=user,
        kind=Job.Kind.ERASE,
        title="Erase a subject",
        uploads=sorted(upload_ids),
        **whom,
    )


def run_subject_erasure(job: Job, progress: Progress) -> dict[str, Any]:
    if "outcome" not in job.parameters:
        person = _person_of(job)
        replacer, before = person.name_replacer(), _state_of(job.project)
        with ExitStack() as undo_on_failure:
            replacements = _prepare(person, replacer, progress, undo_on_failure)
            with transaction.atomic():
                lifecycle.require_still_running(job)
                Project.objects.select_for_update(no_key=True).get(pk=job.project_id)
                if _state_of(job.project) != before:
                    raise Conflict(
                        "A release or model was added meanwhile. Nothing is erased yet. Try again."
                    )
                job.parameters = _erase(_person_of(job), replacer, replacements, job)
                job.save(update_fields=["parameters"])
    # The job lists the folders to remove, so another worker can finish if this one dies here.
    for folder in job.parameters["folders"]:
        files.remove(folder)
    recordings.remove_unused_folders(job.project, job.parameters["shared_folders"])
    leftovers.clear_leftovers(job.project)
    return job.parameters["outcome"]


def _person_of(job: Job) -> Person:
    if "name" in job.parameters:
        person = person_named(job.project, job.parameters["name"])
    elif subject := job.project.subjects.filter(pk=job.parameters["subject"]).first():
        person = person_of(subject)
    else:
        raise Conflict("That subject is no longer here. Nothing was erased. Erase their code again.")
    if sorted(recording.pk for recording in person.recordings) != job.parameters.get("recordings", []):
        raise Conflict("The subject's recordings have changed meanwhile. Nothing was erased. Ask again.")
    return person


def _state_of(project: Project) -> list[set[tuple[int, str]]]:
    return [
        set(rows.values_list("pk", "folder"))
        for rows in (project.releases, project.versions, project.custom_models)
    ]


def _prepare(person: Person, replacer: NameReplacer, progress: Progress, undo: ExitStack) -> Replacements:
    project, replacements = person.project, Replacements()
    leaving = set(person.entries.values_list("pk", flat=True))
    fingerprints = {recording.fingerprint for recording in person.recordings}
    scratch = undo.enter_context(files.scratch())

    def stored(kind: str, key: str) -> str:
        name = files.new_name(project, kind, key)
        undo.enter_context(files.storing_folder(scratch / key, name))
        return name

    held = list(project.releases.exclude(folder=""))
    for index, release in enumerate(held):
        progress.step(index, len(held) + 1, f"Going through release {release.name}")
        key = uuid.uuid4().hex
        if manifest := stored_copies.copy_release_without(release, leaving, replacer, scratch / key):
            folder = stored("releases", key) if manifest["recordings"] else ""
            replacements.releases[release] = folder, manifest["totals"]
    progress.step(len(held), len(held) + 1, "Going through the models")
    for version in project.versions.exclude(folder=""):
        key = uuid.uuid4().hex
        if stored_copies.copy_model_without(version, fingerprints, replacer, scratch / key):
            replacements.versions[version] = stored("models", key)
    return replacements


def _erase(person: Person, replacer: NameReplacer, replacements: Replacements, job: Job) -> dict[str, Any]:
    """Change the rows. Returns the job's new parameters: its outcome, and the folders that are left over."""
    project, withdrawn, trained_models = person.project, list(person.releases), person.trained_models()
    subjects = [*filter(None, [person.subject]), *person.former_subjects()]
    recording_ids, recording_names = [each.pk for each in person.recordings], person.recording_names()
    tests = list(person.tests.values_list("pk", flat=True))

    stop_jobs_on(project, list(replacements.releases))
    project.releases.filter(pk__in=[each.pk for each in withdrawn], withdrawn=None).update(
        withdrawn=timezone.now()
    )
    project.versions.filter(pk__in=[each.pk for each in trained_models]).update(learned_from_erased=True)
    custom_models = person.trained_custom_models()
    project.custom_models.filter(pk__in=[each.pk for each in custom_models]).update(learned_from_erased=True)
    person.entries.delete()
    folders = _replace_folders(replacements)
    folders += history.delete_uploads(project, recording_ids, job.parameters["uploads"])

    project.jobs.filter(kind=Job.Kind.CONCLUDE, parameters__test__in=tests).delete()
    project.tests.filter(pk__in=tests).delete()
    shared_folders = []
    for recording in person.recordings:
        if not recording.deleted:
            segment_ranges.lock(recording)
        shared_folders += recordings.remove_rows(recording)
    project.subjects.filter(pk__in=[each.pk for each in subjects]).delete()

    project.jobs.filter(kind=Job.Kind.ERASE, parameters__name=person.code).exclude(
        state__in=Job.ACTIVE
    ).delete()
    history.redact_audit_trail(project, replacer, recording_names)
    replace_in_jobs(history.jobs_to_redact(project), replacer)
    replace_in_warnings(project, replacer)
    history.replace_in_queues(project, replacer)
    history.remove_from_training_subjects(project, replacer)
    history.remove_from_scores(project, replacer)

    outcome = {
        "recordings": len(recording_ids),
        "waiting_uploads": project.uploads.count(),
        "withdrawn": [release.name for release in withdrawn],
        "models": [{"id": each.pk, "task": each.task, "version": each.name} for each in trained_models],
    }
    if custom_models:
        outcome["custom_models"] = [{"set": m.set, "task": m.task, "version": m.name} for m in custom_models]
    detail = _audit_detail(person, withdrawn, [*trained_models, *custom_models])
    audit_trail.record(project, job.user, audit_trail.Action.ERASE, detail)
    return {"outcome": outcome, "folders": folders, "shared_folders": shared_folders}


def _replace_folders(replacements: Replacements) -> list[str]:
    """Point the rows to the new folders. Returns the old folders, and those of their packed downloads."""
    old = []
    for release, (folder, totals) in replacements.releases.items():
        old += [release.folder, *release.downloads.values_list("folder", flat=True)]
        release.downloads.all().delete()
        Release.objects.filter(pk=release.pk).update(folder=folder, totals=totals)
    for version, folder in replacements.versions.items():
        old += [version.folder, *download_folders(version)]
        version.conversions.all().delete()
        ModelVersion.objects.filter(pk=version.pk).update(folder=folder)
    return old


def _audit_detail(
    person: Person, withdrawn: list[Release], trained_models: list[ModelVersion | CustomModel]
) -> str:
    if not person.subject:
        return "Erased a name from the project's history"
    count = len(person.recordings)
    sentences = [f"Erased a subject with {count:,} recording{'s' * (count != 1)}"]
    if withdrawn:
        sentences.append(f"Withdrew {', '.join(release.name for release in withdrawn)}")
    if trained_models:
        names = ", ".join(f"{version.name} for {version.task}" for version in trained_models)
        sentences.append(f"These models learned from them: {names}")
    return ". ".join(sentences)
