"""Versions as files: packed for another site, converted for use elsewhere, and taken in."""

from pathlib import Path
from typing import IO, Any

from django.db import transaction

from inference.errors import InputError
from inference.training.model_export import FORMS, write_form
from inference.training.model_import import import_version, read_description
from inference.versions import Version
from labeling.access import require
from labeling.audit import audit_trail
from labeling.importing import upload_files, uploads
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Conversion, Job, ModelVersion, Project, Release, Role, User
from labeling.models.registry import TASK_WORDS
from labeling.registry import model_versions
from labeling.releases import releases
from labeling.storage import files
from labeling.training import scoring

IMPORTED = "model.zip"


def packed_version(version: ModelVersion) -> Path:
    """A zip of the version's folder, made when it is first asked for."""
    name = model_versions.packed_names(version)[0]
    if not files.exists(name):
        _pack(model_versions.load(version).folder, f"{version.task}-{version.name}", name)
    return files.packed(name)


def download_folders(version: ModelVersion) -> list[str]:
    """Every folder that may hold a packed copy of the version."""
    return [*model_versions.packed_names(version), *version.conversions.values_list("folder", flat=True)]


def queue_conversion(*, version: ModelVersion, form: str, user: User) -> Job:
    """Queue the conversion, or return the job that is already doing it."""
    require(user, Role.ANNOTATOR, version.project)
    if version.architecture == "baseline":
        raise InputError("The baseline is rule-based, so it has no network to convert.")
    model_versions.load(version)  # which refuses a version that no longer ships
    title = f"Convert {version.name} for {TASK_WORDS[version.task]} to {FORMS[form][0]}"
    return lifecycle.start_or_join_job(
        project=version.project, user=user, kind=Job.Kind.CONVERT, title=title, version=version.pk, form=form
    )


def run_conversion(job: Job, progress: Progress) -> dict[str, Any]:
    version, form = job.project.versions.get(pk=job.parameters["version"]), job.parameters["form"]
    release = (
        version.release
        if version.release and not version.release.withdrawn
        else _largest_release(job.project)
    )
    if not version.conversions.filter(form=form, release=release).exists():
        scores: dict[str, Any] = {}

        def score(converted: Version) -> dict[str, Any]:
            if release:
                scores.update(
                    scoring.score_version(converted, release, progress.part(0.3, 1.0, "Scoring it"))["scores"]
                )
            return {"release": release and release.name, "scores": scores}

        name = files.new_name(job.project, "downloads")
        with files.scratch() as scratch:
            progress.part(0.0, 0.3, "Converting")
            write_form(model_versions.load(version), form, scratch / form, score)
            _pack(scratch / form, f"{version.task}-{version.name}-{form}", name)
        try:
            with transaction.atomic():
                lifecycle.require_still_running(job)
                size = files.checksums_of(name)[files.PACKED].size
                version.conversions.create(form=form, release=release, folder=name, size=size, scores=scores)
        except lifecycle.Stopped:
            files.remove(name)
            raise
    return {"version": version.pk, "form": form}


def latest_conversions(version: ModelVersion) -> dict[str, Conversion]:
    return {each.form: each for each in version.conversions.select_related("release").order_by("id")}


def queue_model_import(*, project: Project, user: User, file: IO[bytes]) -> Job:
    """Queue the import of a model downloaded from another site. A file that is not one is refused at once."""
    require(user, Role.ADMIN, project)
    upload = uploads.store_upload(project=project, user=user, named_files=[(IMPORTED, file)])
    try:
        with files.scratch() as scratch:
            stated = read_description(upload_files.assemble_files(upload) / IMPORTED, scratch)
    except InputError:
        uploads.discard_upload(upload)
        raise
    title = f"Import {stated.name} for {stated.task}"
    return lifecycle.start_job(project=project, user=user, kind=Job.Kind.ADOPT, title=title, upload=upload.pk)


def run_model_import(job: Job, progress: Progress) -> dict[str, Any]:
    """Import the model as a candidate, and score it on the largest release."""
    version = ModelVersion.objects.filter(job=job).first()
    if version is None:
        upload = uploads.upload_of(job)
        progress.part(0.0, 0.3, "Building its network")
        with files.scratch() as scratch:
            adopted = import_version(upload_files.assemble_files(upload) / IMPORTED, scratch / "version")
            with model_versions.adding_version(
                job.project, adopted, job, stem=f"imported-{adopted.architecture}"
            ) as version:
                version.created_by = job.user
                version.save()
                detail = f"Imported {adopted.name} for {version.task} as {version.name}"
                audit_trail.record(job.project, job.user, audit_trail.Action.IMPORT, detail)
        uploads.discard_upload(upload)
    if release := _largest_release(job.project):
        scoring.evaluate(version=version, release=release, progress=progress.part(0.3, 0.7, "Scoring it"))
        scoring.evaluate_rivals(release, model_versions.load(version), progress.part(0.7, 1.0))
    return {"version": version.pk}


def _largest_release(project: Project) -> Release | None:
    """Return the release with the most labelled time. The latest may be a tiny, curated one."""
    return max(
        releases.available(project),
        key=lambda each: each.totals["beats_s"] + each.totals["rhythm_s"],
        default=None,
    )


def _pack(folder: Path, inside: str, name: str) -> None:
    with files.packing(name) as add:
        for path in sorted(filter(Path.is_file, folder.rglob("[!.]*"))):
            add(path, f"{inside}/{path.relative_to(folder).as_posix()}")
