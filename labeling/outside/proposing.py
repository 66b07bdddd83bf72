"""Making an outside model's predictions the proposals, and going back to the current models."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from django.db import transaction
from django.db.models import QuerySet

from inference.analysis.completing import completed, is_complete
from inference.errors import InputError
from inference.labels.schema import Labels, has_waves
from inference.labels.storage import packed, write_labels
from inference.recipes import Task
from labeling.access import require
from labeling.audit import audit_trail
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Job, OutsideModel, Recording, Role, User
from labeling.outside import outside_models
from labeling.outside.version_labels import analysis_by
from labeling.recordings import calipers, proposals, wave_marks
from labeling.registry import model_versions
from labeling.storage import files


def queue_proposals(*, model: OutsideModel, user: User, recordings: Collection[int] | None = None) -> Job:
    """Queue proposals for the recordings with these ids, or for all that the model has predicted."""
    require(user, Role.ADMIN, model.project)
    predicted = set(predicted_recordings(model).values_list("pk", flat=True))
    if lacking := set(recordings or ()) - predicted:
        raise InputError(f"{model.name} has no predictions for the recording with the id {min(lacking)}.")
    return lifecycle.start_or_join_job(
        project=model.project,
        user=user,
        kind=Job.Kind.PREDICTIONS,
        title=f"Use the predictions of {model.name} as proposals",
        model=model.pk,
        recordings=sorted(predicted if recordings is None else set(recordings)),
    )


def predicted_recordings(model: OutsideModel) -> QuerySet[Recording]:
    return model.project.recordings.filter(predictions__model=model)


def proposed_recordings(model: OutsideModel) -> QuerySet[Recording]:
    """The recordings whose latest proposal is from this model."""
    return model.project.recordings.filter(proposal__versions__outside=model).distinct()


def propose_from(
    *,
    model: OutsideModel,
    recordings: Sequence[Recording],
    user: User | None,
    progress: Progress,
    job: Job | None = None,
) -> int:
    """Give the recordings new proposals, which reach only untouched segments. Returns how many changed."""
    require(user, Role.ADMIN, model.project)
    changed = sum(
        _propose(model, recording, progress.step(index, len(recordings), "Making the proposals"), job)
        for index, recording in enumerate(recordings)
    )
    if changed:
        detail = f"Made the predictions of {model.name} the proposal of {changed:,} of the recordings"
        audit_trail.record(model.project, user, audit_trail.Action.PROMOTE, detail)
    return changed


def stop_proposing(*, model: OutsideModel, user: User) -> list[Job]:
    """Have the current models propose again wherever the latest proposal is from this model."""
    require(user, Role.ADMIN, model.project)
    return [proposals.queue_analysis(recording=each, user=user) for each in proposed_recordings(model)]


def _propose(model: OutsideModel, recording: Recording, progress: Progress, job: Job | None) -> bool:
    project, predicted = recording.project, outside_models.predictions_for(model, recording)
    if predicted is None or not project.recordings.filter(pk=recording.pk).exists():
        return False  # it was deleted meanwhile
    current = model_versions.current(project)
    theirs = {
        Task(version.task): version
        for version in model.versions.all()
        if predicted.covered or version.task == Task.AF
    }
    needs_own = not is_complete(predicted, theirs, recording.length)
    own = analysis_by(current, recording, progress) if needs_own else Labels()
    labels = completed(predicted, theirs, own, recording.fs, recording.length)
    # A current version is named too if it filled in part of a task that the outside model has.
    versions = list((current | theirs).values())
    versions += [current[Task.AF]] * (Task.AF in theirs and labels.spans != predicted.spans)
    versions += [current[Task.WAVES]] * (not has_waves(labels.beats).all())
    source = files.samples_of(recording)
    labels = replace(
        labels, beats=proposals.with_proposed_waves(labels.beats, project, source, recording.lead)
    )
    labels = wave_marks.as_proposal(labels, project, source, recording.lead)
    labels = calipers.with_calipers(labels, recording, source)

    recording.refresh_from_db(fields=["proposal"])
    latest = recording.proposal
    has_same_versions = latest and set(latest.versions.all()) == set(versions)
    if latest and has_same_versions and packed(files.labels_in(latest.labels)) == packed(labels):
        return False
    name = files.new_name(project, "proposals")
    with files.scratch() as scratch:
        write_labels(labels, scratch / "labels")
        with files.storing_folder(scratch / "labels", name), transaction.atomic():
            lifecycle.require_still_running(job)
            outside_models.locked(model)
            proposals.save_proposal(recording, name, versions, job=job)
    return True
