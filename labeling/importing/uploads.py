"""Uploads from a browser or the API: they are stored, previewed, and then imported by a worker."""

import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from pathlib import Path
from typing import IO, Any, Literal

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from inference.errors import InputError
from inference.formats import physionet
from inference.formats.archives import is_clutter
from inference.formats.corrections import Correction
from inference.labels.schema import Layer
from labeling.access import require
from labeling.errors import Conflict
from labeling.importing import label_tables, previews, table_fields, transfers, upload_files
from labeling.importing.found_files import FoundFiles
from labeling.importing.options import Answers, ImportOptions
from labeling.importing.records import Outcome, failed_outcomes, import_records
from labeling.jobs import lifecycle, outages
from labeling.jobs.progress import Progress
from labeling.models import ImportedRecord, Job, Project, Role, Upload, User
from labeling.recordings import proposals
from labeling.storage import files
from labeling.subjects.table import SubjectTable

KEPT_FOR = timedelta(days=2)


def store_upload(*, project: Project, user: User, named_files: Sequence[tuple[str, IO[bytes]]]) -> Upload:
    """Store the files in one folder, so that a header finds its signal file. Names may include folders."""
    require(user, Role.REVIEWER, project)
    outages.require_disk_space()
    upload = project.uploads.create(user=user, folder=files.new_name(project, "uploads"))
    try:
        for file_name, content in named_files:
            target = upload_files.local_folder(upload) / transfers.safe_relative_path(file_name)
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("xb") as file:
                    shutil.copyfileobj(content, file)
            except (FileExistsError, NotADirectoryError) as error:
                raise InputError(f"Two files are named {file_name}. Upload them in their folders.") from error
        upload_files.publish_files(upload)
    except BaseException:
        discard_upload(upload)
        raise
    return upload


def queue_inspection(*, upload: Upload, user: User, **answers: Any) -> Job:
    """Queue a preview of the upload's records. `answers` are the same options as for importing it."""
    require(user, Role.REVIEWER, upload.project)
    _check_given_table(upload.project, answers)
    _require_ready(upload)
    return lifecycle.start_job(
        project=upload.project,
        user=user,
        kind=Job.Kind.INSPECT,
        title="Read the upload",
        upload=upload.pk,
        **answers,
    )


def queue_physionet_download(*, project: Project, user: User, name: str) -> Job:
    """Queue the download of a PhysioNet database as an upload. Asking again resumes the download."""
    require(user, Role.REVIEWER, project)
    name = physionet.checked_name(name)
    described = {"folder": files.new_name(project, "uploads"), "title": f"{name} from PhysioNet"}
    upload = project.uploads.filter(user=user, key=Upload.PHYSIONET + name).first() or project.uploads.create(
        user=user, key=Upload.PHYSIONET + name, **described
    )
    return lifecycle.start_or_join_job(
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
        physionet.fetch(
            settings.PHYSIONET_URL, name, upload_files.local_folder(upload), settings.LIMITS, stage
        )
        upload_files.publish_files(upload)
        Upload.objects.filter(pk=upload.pk).update(fetched=True)
    return run_inspection(job, progress.part(0.8, 1.0))


def _require_ready(upload: Upload) -> None:
    transfers.require_complete(upload)
    if upload.database and not upload.fetched:
        raise Conflict(f"{upload.title} has not all arrived. Ask for it again to resume it.", "incomplete")


@transaction.atomic
def queue_import(
    *,
    upload: Upload,
    user: User,
    labels: Mapping[str, Collection[Layer]] | None = None,
    proposal: str = "",
    lead: str = "",
    subjects: str = "",
    find_subjects: bool = True,
    fields: table_fields.Columns | None = None,
    fs: float | None = None,
    unit: str = "",
    records: Sequence[Mapping[str, Any]] = (),
    unmarked_sinus: Collection[str] = (),
    recording_labels: Mapping[str, Any] | None = None,
    note_sets: Mapping[str, str] | None = None,
    free_text: bool = True,
    keep_file_names: bool = False,
    title: str = "Import the uploaded files",
) -> Job:
    """Queue the import. `subjects` is a subjects table's text, and `recording_labels` a LabelTable's fields.

    The rest is as in ImportOptions. Each of `records` has the `number` of one in the inspection's list, and
    its Answers or `skip`.
    """
    require(user, Role.REVIEWER, upload.project)
    _check_given_table(upload.project, {"subjects": subjects, "fields": fields})
    _require_ready(upload)
    still_here = Upload.objects.select_for_update().filter(pk=upload.pk).first()
    if not still_here or _active_jobs(upload).filter(kind=Job.Kind.IMPORT).exists():
        raise Conflict("This upload is being imported already.")
    return lifecycle.start_job(
        project=upload.project,
        user=user,
        kind=Job.Kind.IMPORT,
        title=title,
        upload=upload.pk,
        labels={name: sorted(layers) for name, layers in (labels or {}).items()},
        proposal=proposal,
        lead=lead,
        subjects=subjects,
        find_subjects=find_subjects,
        fields=dict(fields or {}),
        fs=fs,
        unit=unit,
        records=list(records),
        unmarked_sinus=list(unmarked_sinus),
        recording_labels=recording_labels,
        note_sets=dict(note_sets or {}),
        free_text=free_text,
        keep_file_names=keep_file_names,
    )


def run_inspection(job: Job, progress: Progress) -> dict[str, Any]:
    with _found_files(job) as found:
        options, records = _options(job, found), found.records
        described = previews.preview_upload(
            upload_of(job), records, found.failures, options, progress, _skipped(job)
        )
        warnings = _warnings(job, found, options, with_names=True)
        table = _label_table(job)
        labels = {"recording_labels": label_tables.described(job.project, table, records)} if table else {}
    return labels | {
        "upload": job.parameters["upload"],
        "records": described,
        "warnings": warnings,
        "unmatched": [file.name for file in found.unmatched],
        "has_subjects_table": len(found.subject_tables) == 1,
        "columns": table_fields.offered(job.project, options.subjects),
    }


def _warnings(job: Job, found: FoundFiles, options: ImportOptions, *, with_names: bool) -> list[str]:
    paired = [answers.paired for answers in options.answers.values()]
    of_subjects = found.subject_warnings() if _looks_for_subjects(job.parameters) else []
    return [*found.label_warnings(paired, with_names=with_names), *of_subjects]


def _check_given_table(project: Project, asked: Mapping[str, Any]) -> None:
    """Refuse a bad subjects table at once. One that is among the files is checked by the job."""
    if asked.get("subjects"):
        _table_and_columns(project, asked)


def _looks_for_subjects(asked: Mapping[str, Any]) -> bool:
    return asked.get("find_subjects", True) and not asked.get("subjects")


def _table_and_columns(
    project: Project, asked: Mapping[str, Any], found: FoundFiles | None = None
) -> tuple[SubjectTable | None, table_fields.Columns]:
    table = SubjectTable(asked["subjects"]) if asked.get("subjects") else None
    table = found.subjects() if found and _looks_for_subjects(asked) else table
    return table, table_fields.columns_to_keep(project, table, asked.get("fields") or {})


def _label_table(job: Job) -> label_tables.LabelTable | None:
    asked = job.parameters.get("recording_labels")
    return label_tables.LabelTable(**asked) if asked else None


def _skipped(job: Job) -> set[int]:
    return {each["number"] for each in job.parameters.get("records", ()) if each.get("skip")}


def _answers(given: Mapping[str, Any], unmatched: Sequence[Path]) -> Answers:
    paired, correction = given.get("paired"), Correction(given.get("true_fs"), given.get("scale", ""))
    if paired is not None and paired >= len(unmatched):
        raise InputError(f"The upload has no unmatched label file with the number {paired}.")
    return Answers(
        **{key: given[key] for key in ("fs", "unit", "lead", "subject", "name") if key in given},
        correction=None if correction == Correction() else correction,
        paired=None if paired is None else unmatched[paired],
    )


def _options(job: Job, found: FoundFiles) -> ImportOptions:
    asked, records = job.parameters, found.records
    own = [each for each in asked.get("records", ()) if each["number"] < len(records)]
    table, columns = _table_and_columns(job.project, asked, found)
    return ImportOptions(
        labels={name: [Layer(layer) for layer in layers] for name, layers in asked.get("labels", {}).items()},
        proposal=asked.get("proposal", ""),
        lead=asked.get("lead", ""),
        subjects=table,
        fields=columns,
        fs=asked.get("fs"),
        unit=asked.get("unit", ""),
        answers={records[each["number"]]: _answers(each, found.unmatched) for each in own},
        unmarked_sinus=asked.get("unmarked_sinus", ()),
        note_sets=asked.get("note_sets", {}),
        free_text=asked.get("free_text", True),
        keep_file_names=asked.get("keep_file_names", False),
        root=upload_files.local_folder(upload_of(job)),
    )


def run_import(job: Job, progress: Progress) -> dict[str, Any]:
    results: list[dict[str, Any]] = []
    upload, skipped = upload_of(job), _skipped(job)
    earlier = {each.number: each for each in upload.imported.all()}
    with _found_files(job) as found:
        records = found.records
        numbers: dict[Path | None, int] = {record: number for number, record in enumerate(records)}
        options, table, reached = _options(job, found), _label_table(job), {}
        # A file's name may be a patient's, and this job's result outlives the upload.
        warnings = _warnings(job, found, options, with_names=False)
        if table:
            label_tables.described(job.project, table, records)  # which refuses a bad table in time
        outcomes = import_records(
            project=job.project,
            user=job.user,
            records=[record for number, record in enumerate(records) if number not in skipped],
            options=options,
            progress=progress.part(0.0, 0.7 if table else 1.0),
            on_import=lambda outcome: _note_imported(upload, numbers[outcome.record], outcome),
        )
        for outcome in chain(outcomes, failed_outcomes(found.failures)):
            number = numbers.get(outcome.record)
            outcome = _as_first_imported(outcome, earlier[number]) if number in earlier else outcome
            recording, analysis = outcome.recording, None
            if recording and outcome.record:
                reached[recording] = outcome.record
            if recording and not recording.proposal_id:
                analysis = proposals.queue_analysis(recording=recording, user=job.user).pk
            results.append(
                {
                    "number": number,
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
    warnings += table_fields.left_out_warnings(
        options.subjects, job.parameters.get("fields", {}) | options.fields
    )
    summary: dict[str, Any] = {"records": results, "warnings": warnings}
    if table:
        summary["recording_labels"] = label_tables.import_table(
            project=job.project,
            user=job.user,
            table=table,
            imported=reached,
            progress=progress.part(0.7, 1.0),
        )
    # These share a transaction, or a crash between them would leave a job with nothing to import.
    with transaction.atomic():
        lifecycle.finish_job(job, summary)
        _forget(upload)
    files.remove(upload.folder)
    return summary


def _note_imported(upload: Upload, number: int, outcome: Outcome) -> None:
    """Remember the outcome, so that a resumed import does not report this record as a duplicate."""
    assert outcome.recording
    noted = {"status": outcome.status, "messages": outcome.messages}
    # A cancelled import may still be finishing a record when its upload is thrown away.
    if Upload.objects.select_for_update().filter(pk=upload.pk).first():
        upload.imported.get_or_create(number=number, recording=outcome.recording, defaults=noted)


def _as_first_imported(outcome: Outcome, first: ImportedRecord) -> Outcome:
    if not outcome.recording or outcome.recording.pk != first.recording_id:
        return outcome
    later = outcome.messages if outcome.status == "updated" else ()
    messages = tuple(dict.fromkeys([*first.messages, *later]))
    status: Literal["imported", "updated"] = "imported" if first.status == "imported" else "updated"
    return replace(outcome, name=outcome.recording.name, status=status, messages=messages)


@transaction.atomic
def _forget(upload: Upload) -> None:
    """Delete the row, and what its jobs hold that may name a patient: previews and subjects tables."""
    of_upload = upload.project.jobs.filter(parameters__upload=upload.pk)
    previewing = of_upload.filter(kind__in=(Job.Kind.INSPECT, Job.Kind.FETCH), state=Job.State.DONE)
    previewing.update(result={"upload": upload.pk, "records": []})
    of_upload.exclude(kind=Job.Kind.FETCH).update(parameters={"upload": upload.pk})
    Upload.objects.filter(pk=upload.pk).delete()


def discard_upload(upload: Upload) -> None:
    _forget(upload)
    files.remove(upload.folder)


def cancel_upload(*, upload: Upload, user: User) -> None:
    """Throw an upload away without importing it."""
    require(user, Role.REVIEWER, upload.project)
    if _active_jobs(upload).filter(kind=Job.Kind.IMPORT).exists():
        raise Conflict("This upload is being imported. Cancel that first.")
    for job in _active_jobs(upload):
        with suppress(Conflict):
            lifecycle.cancel_job(job=job, user=None)
    discard_upload(upload)


def pending_uploads(user: User, project: Project) -> list[Upload]:
    """Return the user's uploads that were begun or previewed, and that are not being imported."""
    importing = project.jobs.filter(kind=Job.Kind.IMPORT, state__in=Job.ACTIVE)
    taken = [job.parameters["upload"] for job in importing]
    return list(project.uploads.filter(user=user).exclude(title="").exclude(pk__in=taken).order_by("id"))


def discard_abandoned() -> None:
    for upload in Upload.objects.filter(created__lt=timezone.now() - KEPT_FOR):
        if not _active_jobs(upload).exists():
            discard_upload(upload)


def _active_jobs(upload: Upload) -> QuerySet[Job]:
    return Job.objects.filter(state__in=Job.ACTIVE, parameters__upload=upload.pk)


def upload_of(job: Job) -> Upload:
    if upload := Upload.objects.filter(pk=job.parameters["upload"]).first():
        return upload
    raise InputError("This upload is no longer here. Upload the files again.")


@contextmanager
def _found_files(job: Job) -> Iterator[FoundFiles]:
    """Yield what the upload holds, in a stable order."""
    uploaded = sorted(upload_files.assemble_files(upload_of(job)).iterdir())
    with files.scratch() as scratch:
        found = FoundFiles.among([path for path in uploaded if not is_clutter(path.name)], scratch)
        if not found.records:
            raise InputError(next(iter(found.failures.values()), "The upload holds only hidden files."))
        yield found
