"""Files from a browser or the API: kept aside, looked over, then imported by a worker."""

import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from itertools import chain
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from inference.errors import InputError
from inference.formats import find_records, physionet
from inference.formats.archives import is_clutter
from inference.labels import Layer
from labeling import files, jobs, outages, proposals
from labeling.access import require
from labeling.errors import Conflict
from labeling.intake import previews, transfers, waiting_files
from labeling.intake.import_options import Answers, ImportOptions
from labeling.intake.importing import failed, import_records
from labeling.models import Job, Project, Role, Upload, User
from labeling.progress import Progress
from labeling.subjects import SubjectTable

KEPT_FOR = timedelta(days=2)


def stage(*, project: Project, user: User, named_files: Sequence[tuple[str, IO[bytes]]]) -> Upload:
    """Keep the files together, where a header can find its signal. A name may start with its folders."""
    require(user, Role.REVIEWER, project)
    outages.require_room()
    upload = project.uploads.create(user=user, folder=files.new_name(project, "uploads"))
    try:
        for file_name, content in named_files:
            target = waiting_files.place_of(upload) / transfers.relative(file_name)
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("xb") as file:
                    shutil.copyfileobj(content, file)
            except (FileExistsError, NotADirectoryError) as error:
                raise InputError(f"Two files are named {file_name}. Upload them in their folders.") from error
        waiting_files.share(upload)
    except BaseException:
        discard(upload)
        raise
    return upload


def inspect(*, upload: Upload, user: User, **answers: Any) -> Job:
    """Queue a look at each record of the upload. `answers` are those of `start_import`."""
    require(user, Role.REVIEWER, upload.project)
    _require_ready(upload)
    return jobs.start(
        project=upload.project,
        user=user,
        kind=Job.Kind.INSPECT,
        title="Read the upload",
        upload=upload.pk,
        **answers,
    )


def fetch(*, project: Project, user: User, name: str) -> Job:
    """Queue the download of a PhysioNet database, as an upload.

    Asking again goes on from where it stopped.
    """
    require(user, Role.REVIEWER, project)
    name = physionet.checked_name(name)
    described = {"folder": files.new_name(project, "uploads"), "title": f"{name} from PhysioNet"}
    upload = project.uploads.filter(user=user, key=Upload.PHYSIONET + name).first() or project.uploads.create(
        user=user, key=Upload.PHYSIONET + name, **described
    )
    return jobs.start_or_join(
        project=project,
        user=user,
        kind=Job.Kind.FETCH,
        title=f"Download {upload.title}",
        upload=upload.pk,
        name=name,
    )


def run_fetch(job: Job, progress: Progress) -> dict[str, Any]:
    name, upload = job.parameters["name"], upload_of(job)
    if not upload.fetched:
        stage = progress.part(0.0, 0.8, f"Downloading {name}")
        physionet.fetch(settings.PHYSIONET_URL, name, waiting_files.place_of(upload), settings.LIMITS, stage)
        waiting_files.share(upload)
        Upload.objects.filter(pk=upload.pk).update(fetched=True)
    return run_inspection(job, progress.part(0.8, 1.0))


def _require_ready(upload: Upload) -> None:
    transfers.require_whole(upload)
    if upload.database and not upload.fetched:
        raise Conflict(f"{upload.title} has not all arrived. Ask for it again, and it goes on.", "incomplete")


@transaction.atomic
def start_import(
    *,
    upload: Upload,
    user: User,
    labels: Mapping[str, Collection[Layer]] | None = None,
    proposal: str = "",
    lead: str = "",
    subjects: str = "",
    fs: float | None = None,
    unit: str = "",
    records: Sequence[Mapping[str, Any]] = (),
    title: str = "Import the upload",
) -> Job:
    """Queue the import. `subjects` is the text of a subjects table; the rest is as in ImportOptions.

    Each of `records` has the `number` of one in the inspection's list, and its Answers or `skip`.
    """
    require(user, Role.REVIEWER, upload.project)
    if subjects:
        SubjectTable(subjects)
    _require_ready(upload)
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
        fs=fs,
        unit=unit,
        records=list(records),
    )


def run_inspection(job: Job, progress: Progress) -> dict[str, Any]:
    with _records(job) as (records, failures):
        found = previews.look_over(upload_of(job), records, failures, _options(job, records), progress)
    return {"upload": job.parameters["upload"], "records": found}


def _options(job: Job, records: Sequence[Path]) -> ImportOptions:
    asked = job.parameters
    own = [each for each in asked.get("records", ()) if each["number"] < len(records)]
    return ImportOptions(
        labels={name: [Layer(layer) for layer in layers] for name, layers in asked.get("labels", {}).items()},
        proposal=asked.get("proposal", ""),
        lead=asked.get("lead", ""),
        subjects=SubjectTable(asked["subjects"]) if asked.get("subjects") else None,
        fs=asked.get("fs"),
        unit=asked.get("unit", ""),
        answers={
            records[each["number"]]: Answers(
                **{key: each[key] for key in ("fs", "unit", "lead", "subject") if key in each}
            )
            for each in own
        },
    )


def run_import(job: Job, progress: Progress) -> dict[str, Any]:
    skipped = {each["number"] for each in job.parameters.get("records", ()) if each.get("skip")}
    results: list[dict[str, Any]] = []
    folder = upload_of(job).folder
    with _records(job) as (records, failures):
        outcomes = import_records(
            project=job.project,
            user=job.user,
            records=[record for number, record in enumerate(records) if number not in skipped],
            options=_options(job, records),
            progress=progress,
        )
        for outcome in chain(outcomes, failed(failures)):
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
    if not results:
        raise InputError("Every record was left out, so there is nothing to import.")
    # After a failure or a cancellation the files stay, so that other options can be tried.
    if all(result["status"] == "failed" for result in results):
        more = f" ({len(results) - 1} more failed too.)" if len(results) > 1 else ""
        raise InputError(results[0]["messages"][0] + more)
    # Finished together, or a worker that died between the two would leave a job with nothing to import.
    with transaction.atomic():
        jobs.finish(job, {"records": results})
        Upload.objects.filter(pk=job.parameters["upload"]).delete()
    files.remove(folder)
    return {"records": results}


def discard(upload: Upload) -> None:
    upload.delete()
    files.remove(upload.folder)


def withdraw(*, upload: Upload, user: User) -> None:
    """Throw an upload away without importing it."""
    require(user, Role.REVIEWER, upload.project)
    if _active_jobs(upload).filter(kind=Job.Kind.IMPORT).exists():
        raise Conflict("This upload is being imported. Cancel that first.")
    for job in _active_jobs(upload):
        with suppress(Conflict):
            jobs.cancel(job=job, user=None)
    discard(upload)


def waiting_for(user: User, project: Project) -> list[Upload]:
    """The user's uploads that were begun or looked over, and that no import has taken up."""
    importing = project.jobs.filter(kind=Job.Kind.IMPORT, state__in=Job.ACTIVE)
    taken = [job.parameters["upload"] for job in importing]
    return list(project.uploads.filter(user=user).exclude(title="").exclude(pk__in=taken).order_by("id"))


def discard_abandoned() -> None:
    for upload in Upload.objects.filter(created__lt=timezone.now() - KEPT_FOR):
        if not _active_jobs(upload).exists():
            discard(upload)


def _active_jobs(upload: Upload) -> QuerySet[Job]:
    return Job.objects.filter(state__in=Job.ACTIVE, parameters__upload=upload.pk)


def upload_of(job: Job) -> Upload:
    if upload := Upload.objects.filter(pk=job.parameters["upload"]).first():
        return upload
    raise InputError("This upload is no longer here. Upload the files again.")


@contextmanager
def _records(job: Job) -> Iterator[tuple[list[Path], dict[Path, str]]]:
    """Always in one order, and the zips and folders that hold none, each with the reason."""
    named = [
        path for path in sorted(waiting_files.gathered(upload_of(job)).iterdir()) if not is_clutter(path.name)
    ]
    failures: dict[Path, str] = {}
    with files.scratch() as scratch:
        records = find_records(named, scratch, settings.LIMITS, failures=failures)
        if not records:
            raise InputError(next(iter(failures.values()), "The upload holds only hidden files."))
        yield records, failures
