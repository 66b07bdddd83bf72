"""Files from a browser or the API: kept aside, looked over, then imported by a worker."""

import re
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from inference.errors import InputError
from inference.formats import annotation_extensions, find_records, open_source
from inference.labels import Layer
from labeling import files, jobs, proposals
from labeling.access import require
from labeling.errors import Conflict
from labeling.importing import ImportOptions, import_records
from labeling.models import Job, Project, Role, Upload, User
from labeling.progress import Progress
from labeling.subjects import SubjectTable

KEPT_FOR = timedelta(days=2)
MAX_NAME_BYTES = 255  # what file systems hold
MAX_PATH_BYTES = 512


def stage(*, project: Project, user: User, named_files: Sequence[tuple[str, IO[bytes]]]) -> Upload:
    """Keep the files together, where a header can find its signal. A name may start with its folders."""
    require(user, Role.REVIEWER, project)
    name = files.new_name(project, "uploads")
    with files.scratch() as scratch:
        (scratch / "files").mkdir()
        for file_name, content in named_files:
            target = scratch / "files" / _relative(file_name)
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("xb") as file:
                    shutil.copyfileobj(content, file)
            except (FileExistsError, NotADirectoryError) as error:
                raise InputError(f"Two files are named {file_name}. Upload them in their folders.") from error
        with files.kept_unless_failing(scratch / "files", name):
            return project.uploads.create(user=user, folder=name)


def _relative(file_name: str) -> Path:
    """The name as a path that stays inside the upload on any system."""
    parts = [part for part in re.split(r"[/\\:\0]", file_name) if part.strip(". ")]
    if len(file_name.encode()) > MAX_PATH_BYTES or any(len(part.encode()) > MAX_NAME_BYTES for part in parts):
        raise InputError(f"{file_name[:40]}…: this file's name is too long. Shorten it.")
    return Path(*parts or ["unnamed"])


def inspect(*, upload: Upload, user: User) -> Job:
    """Queue a look at what records and annotation files the upload holds."""
    return jobs.start(
        project=upload.project, user=user, kind=Job.Kind.INSPECT, title="Read the upload", upload=upload.pk
    )


@transaction.atomic
def start_import(
    *,
    upload: Upload,
    user: User,
    labels: Mapping[str, Collection[Layer]] | None = None,
    proposal: str = "",
    lead: str = "",
    subjects: str = "",
    title: str = "Import the upload",
) -> Job:
    """Queue the import. `subjects` is the text of a subjects table; the rest is as in ImportOptions."""
    require(user, Role.REVIEWER, upload.project)
    if subjects:
        SubjectTable(subjects)
    still_here = Upload.objects.select_for_update().filter(pk=upload.pk).first()
    if not still_here or _active_jobs(upload).filter(kind=Job.Kind.IMPORT).exists():
        raise Conflict("This upload is being imported already.")
    return jobs.start(
        project=upload.project,
        user=user,
        kind=Job.Kind.IMPORT,
        title=title,
        upload=upload.pk,
        labels={name: sorted(layers) for name, layers in (labels or {}).items()},
        proposal=proposal,
        lead=lead,
        subjects=subjects,
    )


def run_inspection(job: Job, progress: Progress) -> dict[str, Any]:
    found: list[dict[str, Any]] = []
    with _records(job) as records:
        for index, record in enumerate(records):
            progress.step(index, len(records), f"Reading {record.name}")
            try:
                source = open_source(record, limits=settings.LIMITS)
            except InputError as error:
                found.append({"name": record.name, "error": str(error)})
                continue
            lead = next((lead for lead in source.leads if lead.is_ecg), source.leads[0])
            found.append(
                {
                    "name": source.name,
                    "fs": lead.fs,
                    "seconds": lead.seconds,
                    "leads": [lead.name for lead in source.leads],
                    "annotations": annotation_extensions(record),
                }
            )
    return {"records": found}


def run_import(job: Job, progress: Progress) -> dict[str, Any]:
    asked = job.parameters
    options = ImportOptions(
        labels={name: [Layer(layer) for layer in layers] for name, layers in asked["labels"].items()},
        proposal=asked["proposal"],
        lead=asked["lead"],
        subjects=SubjectTable(asked["subjects"]) if asked["subjects"] else None,
    )
    results = []
    with _records(job) as records:
        outcomes = import_records(
            project=job.project, user=job.user, records=records, options=options, progress=progress
        )
        for outcome in outcomes:
            recording, analysis = outcome.recording, None
            if recording and not recording.proposal_id:
                analysis = proposals.request(recording=recording, user=job.user).pk
            results.append(
                {
                    "name": outcome.name,
                    "status": outcome.status,
                    "recording": recording.pk if recording else None,
                    "analysis": analysis,
                    "messages": outcome.messages,
                }
            )
    # After a failure or a cancellation the files stay, so that other options can be tried.
    if all(result["status"] == "failed" for result in results):
        more = f" ({len(results) - 1} more failed too.)" if len(results) > 1 else ""
        raise InputError(outcome.messages[0] + more)
    jobs.confirm(job)
    for upload in Upload.objects.filter(pk=asked["upload"]):
        discard(upload)
    return {"records": results}


def discard(upload: Upload) -> None:
    upload.delete()
    files.remove(upload.folder)


def discard_abandoned() -> None:
    for upload in Upload.objects.filter(created__lt=timezone.now() - KEPT_FOR):
        if not _active_jobs(upload).exists():
            discard(upload)


def _active_jobs(upload: Upload) -> QuerySet[Job]:
    return Job.objects.filter(state__in=Job.ACTIVE, parameters__upload=upload.pk)


@contextmanager
def _records(job: Job) -> Iterator[list[Path]]:
    upload = Upload.objects.filter(pk=job.parameters["upload"]).first()
    if upload is None:
        raise InputError("This upload is no longer here. Upload the files again.")
    with files.scratch() as scratch:
        yield find_records(sorted(files.path_of(upload.folder).iterdir()), scratch, settings.LIMITS)
