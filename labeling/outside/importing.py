"""Taking in an outside model's label files, for recordings that the project has already."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import IO, Any, Literal

from django.conf import settings
from django.db import transaction

from inference.errors import InputError
from inference.formats.labels.predictions import PredictionFile, files_under, match_files, read_predictions
from inference.labels.schema import Labels, beat_classes
from inference.labels.storage import packed
from inference.names import comparison_key, wfdb_name
from inference.recipes import Task
from labeling.access import require
from labeling.audit import audit_trail
from labeling.importing import upload_files, uploads
from labeling.jobs import lifecycle
from labeling.jobs.progress import SILENT, Progress
from labeling.models import Evaluation, Job, OutsideModel, Project, Recording, Role, Split, User
from labeling.outside import outside_models, proposing
from labeling.storage import files
from labeling.subjects.codes import study_code

ARCHITECTURE = "outside"


@dataclass(frozen=True)
class Options:
    name: str
    #: The tasks that the model covers besides those that its marks show.
    tasks: Sequence[str] = ()
    #: The subjects that it learned from. None leaves an earlier statement, or the lack of one, as it is.
    learned_from: Sequence[str] | None = None
    propose: bool = False


@dataclass
class RecordOutcome:
    recording: int
    name: str
    files: list[str]
    status: Literal["added", "replaced", "unchanged", "failed"] = "failed"
    messages: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outcome:
    model: OutsideModel
    records: list[RecordOutcome]
    unmatched: list[str]  # the names that fit no recording
    unknown_subjects: list[str]  # the stated training subjects that the project does not have
    proposed: int


def queue_predictions(
    *, project: Project, user: User, named_files: Sequence[tuple[str, IO[bytes]]], options: Options
) -> Job:
    _check(project, user, options)
    upload = uploads.store_upload(project=project, user=user, named_files=named_files)
    return lifecycle.start_job(
        project=project,
        user=user,
        kind=Job.Kind.PREDICTIONS,
        title=f"Add the predictions of {options.name}",
        upload=upload.pk,
        options=asdict(options),
    )


def run_predictions(job: Job, progress: Progress) -> dict[str, Any]:
    """Add an upload's predictions or, with no upload, make stored ones the proposals."""
    if "upload" not in job.parameters:
        if not (model := job.project.outside_models.filter(pk=job.parameters["model"]).first()):
            raise InputError("That outside model has been deleted.")
        wanted = set(job.parameters["recordings"])
        recordings = [each for each in proposing.predicted_recordings(model) if each.pk in wanted]
        count = proposing.propose_from(
            model=model, recordings=recordings, user=job.user, progress=progress, job=job
        )
        return {"model": model.pk, "proposed": count}
    upload = uploads.upload_of(job)
    try:
        outcome = add_predictions(
            project=job.project,
            user=job.user,
            paths=[upload_files.assemble_files(upload)],
            options=Options(**job.parameters["options"]),
            progress=progress,
            job=job,
        )
    except InputError:
        uploads.discard_upload(upload)  # the same files would fail again
        raise
    # A file that fits no recording may be named after a patient, and this result outlives the upload.
    result = {
        "model": outcome.model.pk,
        "versions": dict(outcome.model.versions.values_list("task", "pk")),
        "records": [asdict(record) for record in outcome.records],
        "unmatched": len(outcome.unmatched),
        "proposed": outcome.proposed,
    }
    lifecycle.finish_job(job, result)  # first, or a crash would leave a job with nothing to read
    uploads.discard_upload(upload)
    return result


def add_predictions(
    *,
    project: Project,
    user: User | None,
    paths: Sequence[Path],
    options: Options,
    progress: Progress = SILENT,
    job: Job | None = None,
) -> Outcome:
    """Store the predictions in files, folders or zips. One recording's failure does not stop the others."""
    _check(project, user, options)
    recordings = project.recordings.in_bulk()
    reading_share = 0.2 if options.propose else 1.0
    reading = progress.part(0.0, reading_share, "Reading the predictions")
    with files.scratch() as scratch:
        matches = match_files(list(files_under(paths, scratch, settings.LIMITS)), _ids_by_name(recordings))
        records: list[RecordOutcome] = []
        for pk, found in sorted(matches.by_recording.items()):
            reading(len(records) / len(matches.by_recording))
            records.append(_add_recording(recordings[pk], found, user, options, job))
    for pk, unreadable in matches.unreadable.items():
        if pk not in matches.by_recording:
            message = (
                f"{unreadable[0].name} is not a label file that Beatmark reads. A table needs a column such "
                "as sample or time (s), and one such as label."
            )
            records.append(RecordOutcome(pk, recordings[pk].name, [unreadable[0].name], messages=[message]))
    stored = [recordings[record.recording] for record in records if record.status != "failed"]
    if not stored:
        raise InputError(_why_nothing(records, project))
    model = project.outside_models.get(name=options.name)
    if changed := sum(record.status in ("added", "replaced") for record in records):
        detail = f"Stored the predictions of {model.name} for {changed:,} of the recordings"
        audit_trail.record(project, user, audit_trail.Action.IMPORT, detail)
    outcome = _apply_options(model, stored, user, options, progress.part(reading_share, 1.0), job)
    return replace(outcome, records=records, unmatched=matches.unmatched)


def change_model(*, project: Project, user: User | None, options: Options, progress: Progress) -> Outcome:
    """Apply the options to a model that has its predictions already."""
    _check(project, user, options)
    if not (model := project.outside_models.filter(name=options.name).first()):
        raise InputError(f"{project.slug} has no outside model named {options.name}. Give its label files.")
    with transaction.atomic():
        _add_versions(outside_models.locked(model), set(map(Task, options.tasks)), user)
    return _apply_options(model, list(proposing.predicted_recordings(model)), user, options, progress, None)


def _apply_options(
    model: OutsideModel,
    recordings: Sequence[Recording],
    user: User | None,
    options: Options,
    progress: Progress,
    job: Job | None,
) -> Outcome:
    unknown, proposed = [], 0
    if options.learned_from is not None:
        unknown = outside_models.state_training_subjects(model=model, user=user, codes=options.learned_from)
    if options.propose:
        proposed = proposing.propose_from(
            model=model, recordings=recordings, user=user, progress=progress, job=job
        )
    model.refresh_from_db()
    return Outcome(model, [], [], unknown, proposed)


def _check(project: Project, user: User | None, options: Options) -> None:
    require(user, Role.ADMIN, project)
    outside_models.check_name(project, options.name)
    for code in options.learned_from or ():
        study_code(code)


def _ids_by_name(recordings: dict[int, Recording]) -> dict[str, int]:
    """A recording also answers to its former names, and to the name that a WFDB export gave its files."""
    earlier = [(name, pk) for pk, each in recordings.items() for name in each.former_names]
    earlier += [(wfdb_name(each.name), pk) for pk, each in recordings.items()]
    present = [(each.name, pk) for pk, each in recordings.items()]
    return {comparison_key(name): pk for name, pk in [*earlier, *present]}


def _why_nothing(failed: Sequence[RecordOutcome], project: Project) -> str:
    if failed:
        return failed[0].messages[0] + f" ({len(failed) - 1:,} more failed too.)" * (len(failed) > 1)
    example = project.recordings.values_list("name", flat=True).first()
    if example is None:
        return f"{project.name} has no recordings yet. Import the signals first, and then their predictions."
    return (
        f"No label file is named after a recording of {project.name}. Name each like {example}.csv, or give "
        "a table a column called record."
    )


def _add_recording(
    recording: Recording,
    found: Sequence[PredictionFile],
    user: User | None,
    options: Options,
    job: Job | None,
) -> RecordOutcome:
    outcome = RecordOutcome(recording.pk, recording.name, [file.path.name for file in found])
    source = files.samples_of(recording)
    try:
        labels, outcome.messages = read_predictions(found, source, source.lead(recording.lead))
    except InputError as error:
        return replace(outcome, messages=[str(error)])
    with transaction.atomic():
        lifecycle.require_still_running(job)
        project = Project.objects.select_for_update(no_key=True).get(pk=recording.project_id)
        if not project.recordings.filter(pk=recording.pk).exists():
            return replace(outcome, messages=[f"{recording.name} has been deleted."])
        outside_models.check_name(project, options.name)
        model, _ = project.outside_models.get_or_create(name=options.name, defaults={"created_by": user})
        model = outside_models.locked(model)
        earlier = outside_models.predictions_for(model, recording)
        if earlier:
            labels = _with_earlier_layer(labels, earlier, outcome.messages)
        _add_versions(model, {*_tasks_in(labels), *map(Task, options.tasks)}, user)
        if earlier and packed(earlier) == packed(labels):
            return replace(outcome, status="unchanged")
        model.predictions.update_or_create(recording=recording, defaults={"labels": packed(labels)})
        model.changes += 1
        model.save(update_fields=["changes"])
        Evaluation.objects.filter(
            version__outside=model, release__entries__recording=recording, release__entries__split=Split.TEST
        ).delete()
    return replace(outcome, status="replaced" if earlier else "added")


def _with_earlier_layer(labels: Labels, earlier: Labels, messages: list[str]) -> Labels:
    """Beats and rhythm may come in separate uploads, so each keeps the other."""
    if earlier.covered and not labels.covered:
        return replace(earlier, spans=labels.spans)
    if earlier.spans and len(labels.beats) and not labels.spans:
        messages.append("These files have no rhythm, so the rhythm that was sent earlier is kept.")
        return replace(labels, spans=earlier.spans)
    return labels


def _tasks_in(labels: Labels) -> list[Task]:
    """A plain beat detector calls every beat N, so only another class shows a model of ectopy."""
    shown = {
        Task.WAVES: len(labels.beats),
        Task.AF: len(labels.spans),
        Task.ECTOPY: (beat_classes(labels.beats) != "N").any(),
    }
    return [task for task in Task if shown[task]]


def _add_versions(model: OutsideModel, tasks: Collection[Task], user: User | None) -> None:
    present = set(model.versions.values_list("task", flat=True))
    for task in Task:
        if task not in present and (task in tasks or (task == Task.WAVES and Task.ECTOPY in tasks)):
            model.versions.create(
                project=model.project,
                task=task.value,
                architecture=ARCHITECTURE,
                name=model.name,
                created_by=user,
            )
