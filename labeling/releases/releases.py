"""Freezing the approved labels under a name."""

import json
import re
import shutil
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import Count, Q, QuerySet
from numpy.typing import NDArray

from inference.curation.selection import Selection
from inference.curation.windows import WINDOW
from inference.errors import InputError
from inference.formats.wfdb.delineations import Delineation, open_delineations
from inference.labels.schema import Labels
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.fields.values import spelled_alike, values_of
from labeling.jobs import lifecycle
from labeling.jobs.progress import SILENT, Progress
from labeling.models import Acceptance, Job, Project, Recording, Release, ReleasedLayer, Role, Subject, User
from labeling.registry import model_versions
from labeling.releases import curating, datasheets, manifests, preview_staleness
from labeling.releases.freezing import freeze_recording
from labeling.releases.splits import keep_together, plan_folds, plan_splits, stratum_of
from labeling.storage import files

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}"
EVERYTHING = Selection()


def queue_release(
    *, project: Project, user: User, name: str, selection: Selection = EVERYTHING, base: str | None = None
) -> Job:
    """Queue a release.

    `base` is its preview's `version`, and limits it to the labels that the preview counted.
    """
    _check(project, user, name)
    asked: dict[str, Any] = {"name": name, "selection": asdict(selection)}
    if base is not None:
        asked["last_decision"] = preview_staleness.check_base(project, base)
    return lifecycle.start_job(
        project=project, user=user, kind=Job.Kind.RELEASE, title=f"Release {name}", recording=None, **asked
    )


def run_release(job: Job, progress: Progress) -> dict[str, Any]:
    name, selection = job.parameters["name"], Selection(**job.parameters["selection"])
    release = Release.objects.filter(job=job).first() or create_release(
        project=job.project,
        user=job.user,
        name=name,
        selection=selection,
        progress=progress,
        job=job,
        last_decision=job.parameters.get("last_decision"),
    )
    return {"release": release.name}


def create_release(
    *,
    project: Project,
    user: User | None,
    name: str,
    selection: Selection = EVERYTHING,
    progress: Progress = SILENT,
    job: Job | None = None,
    last_decision: int | None = None,
) -> Release:
    """Freeze what is approved at this moment and selected, and give each subject that has none a split."""
    _check(project, user, name)
    project.refresh_from_db(fields=["label_sets"])
    laying = 0.4 if selection.window_s else 0.0
    picks = curating.select_recordings(project, selection, progress.part(0.0, laying), last_decision)
    if last_decision is not None:
        preview_staleness.check_none_reopened(project, last_decision)
    if not (picks := [pick for pick in picks if pick.taken]):
        raise InputError("No approved label meets that selection. Loosen its filters.")
    recordings, freezing = [pick.recording for pick in picks], progress.part(laying, 1.0)

    folder, prefix = files.new_name(project, "releases"), f"job{job.pk}-" if job else "tmp"
    earlier = list(files.path_of("scratch").glob(f"{prefix}*")) if job else []
    with files.scratch(prefix) as scratch:
        parts = []
        for index, pick in enumerate(picks):
            freezing.step(index, len(picks), f"Freezing {pick.recording.name}")
            parts.append(freeze_recording(pick, selection, scratch, earlier))
        entries = [entry for _, entry in parts]
        for entry, values in zip(entries, spelled_alike(values_of(project, recordings)), strict=True):
            entry |= {"fields": values} if values else {}
        _split(recordings, entries, selection.folds)
        manifest = _manifest(project, name, recordings, entries, selection)
        built = scratch / "release"
        (built / "labels").mkdir(parents=True)
        for recording, (labels, _) in zip(recordings, parts, strict=True):
            labels.rename(built / labels_folder(recording))
        write_description(manifest, built)

        try:
            with files.storing_folder(built, folder), transaction.atomic():
                lifecycle.require_still_running(job)
                release = project.releases.create(
                    name=name, folder=folder, totals=manifest["totals"], created_by=user, job=job
                )
                for pick, entry in zip(picks, entries, strict=True):
                    _record(release, pick.recording, entry, pick.accepted)
                audit_trail.record(project, user, audit_trail.Action.RELEASE, f"Released {name}")
        except IntegrityError as error:
            raise Conflict(f"A release named {name} was made meanwhile. Choose another name.") from error
    return release


def write_description(manifest: dict[str, Any], out: Path) -> None:
    (out / manifests.FILE_NAME).write_text(json.dumps(manifest), encoding="utf-8")
    (out / datasheets.FILE_NAME).write_text(datasheets.text_of(manifest), encoding="utf-8")


def copy_labels(release: Release, recordings: Sequence[Recording], out: Path) -> None:
    """Copy the frozen labels of these recordings into the folder of a new release."""
    stored = files.folder(release.folder)
    for recording in recordings:
        shutil.copytree(stored / labels_folder(recording), out / labels_folder(recording))


def available(project: Project) -> QuerySet[Release]:
    """The releases that can be downloaded and trained on, newest first."""
    return project.releases.filter(withdrawn=None)


def require_available(release: Release) -> None:
    if not release.withdrawn:
        return
    if successor := Release.objects.filter(predecessor=release).first():
        advice = f"Use its successor, {successor.name}."
    else:
        advice = "An admin can make its successor." if release.folder else "Use another release."
    what = "was withdrawn, because a subject in it was erased" if release.folder else "was erased"
    raise Conflict(f"Release {release.name} {what}. {advice}", "withdrawn")


def splits_for(
    subjects: Collection[Subject], recordings: Sequence[Recording], counts: Sequence[Mapping[str, float]]
) -> tuple[dict[int, str], dict[int, str]]:
    """Return each subject's split and stratum by id, from the manifest's counts of each recording."""
    summed: dict[int, Counter[str]] = defaultdict(Counter)
    for recording, own in zip(recordings, counts, strict=True):
        summed[recording.subject_id].update(own)
    strata = {subject.pk: stratum_of(summed[subject.pk]) for subject in subjects}
    learned = {r.subject_id for r in recordings if model_versions.is_known_to_shipped_models(r)}
    return keep_together(plan_splits(subjects, learned, strata), _same_trace(recordings)), strata


def _split(recordings: Sequence[Recording], entries: Sequence[dict[str, Any]], folds: int | None) -> None:
    """Put each entry in its subject's split, and in a fold if there are to be any."""
    subjects = {recording.subject for recording in recordings}
    splits, strata = splits_for(subjects, recordings, [entry["counts"] for entry in entries])
    in_folds = plan_folds(subjects, splits, strata, folds, _same_trace(recordings)) if folds else {}
    if folds and (filled := len(set(in_folds.values()))) < folds:
        raise InputError(
            f"{folds} folds need as many subjects outside the test split, and there are {filled}."
            + (" Subjects who share samples count as one." if filled < len(in_folds) else "")
        )
    for recording, entry in zip(recordings, entries, strict=True):
        entry |= {"split": splits[recording.subject_id]} | (
            {"fold": in_folds.get(recording.subject_id)} if folds else {}
        )


def _same_trace(recordings: Sequence[Recording]) -> list[set[Subject]]:
    """Groups of subjects who have the same samples, as when one file is played into several live tests."""
    groups = defaultdict(set)
    alike = Recording.with_deleted.filter(project=recordings[0].project_id).exclude(shape="")
    repeated = alike.order_by().values("fingerprint").annotate(count=Count("subject", distinct=True))
    shared = alike.filter(fingerprint__in=repeated.filter(count__gt=1).values("fingerprint"))
    for recording in shared.select_related("subject"):
        groups[recording.fingerprint].add(recording.subject)
    return list(groups.values())


def _manifest(
    project: Project,
    name: str,
    recordings: Sequence[Recording],
    entries: Sequence[dict[str, Any]],
    selection: Selection,
) -> dict[str, Any]:
    manifest, before = manifests.manifest(project, name, entries, selection), available(project).first()
    return manifest | {
        "agreement": datasheets.agreement_in(project, {recording.pk for recording in recordings}),
        "difference": before and datasheets.difference(manifest, manifest_of(before)),
    }


def datasheet_of(release: Release) -> str:
    return files.file(release.folder, datasheets.FILE_NAME).read_text(encoding="utf-8")


def anything_approved(project: Project) -> bool:
    return Acceptance.objects.filter(recording__project=project, reopened=False).exists()


def labels_folder(recording: Recording) -> str:
    return f"labels/{recording.pk}"


def released_labels(release: Release, recording: Recording) -> Labels:
    return files.labels_in(release.folder, labels_folder(recording))


def released_delineations(release: Release, recording: Recording) -> Sequence[Delineation]:
    return open_delineations(files.folder(release.folder, labels_folder(recording)))


def manifest_path(release: Release) -> Path:
    return files.file(release.folder, manifests.FILE_NAME)


def manifest_of(release: Release) -> dict[str, Any]:
    """Return the release's manifest. It is cached and shared between callers, so do not change it."""
    return _parsed(manifest_path(release))


@lru_cache(maxsize=1)
def _parsed(manifest: Path) -> dict[str, Any]:
    return json.loads(manifest.read_bytes())


def windows_of(listed: Mapping[str, Any]) -> NDArray[Any] | None:
    """Return the windows of a recording's entry in a manifest, or None if the release has no windows."""
    return np.array([*map(tuple, listed["windows"])], WINDOW) if "windows" in listed else None


def release_named(project: Project, name: str) -> Release:
    if release := project.releases.filter(name=name).first():
        require_available(release)
        return release
    names = ", ".join(available(project).values_list("name", flat=True)[:10])
    raise InputError(f"{project.slug} has no release named {name}. It has: {names or 'none yet'}.")


def _check(project: Project, user: User | None, name: str) -> None:
    require(user, Role.ADMIN, project)
    if not re.fullmatch(NAME_PATTERN, name):
        raise InputError(
            f"{name!r} cannot name a release. Use up to 64 letters, digits, dots, dashes and underscores, "
            "such as v1."
        )
    if project.releases.filter(name=name).exists():
        raise Conflict(f"There is a release named {name} already, and it never changes. Choose another name.")
    require_approved(project)


def require_approved(project: Project) -> None:
    if not anything_approved(project):
        raise InputError(
            f"Nothing in {project.name} is approved yet. Approve some labels, then release them."
        )


def _record(
    release: Release, recording: Recording, entry: dict[str, Any], accepted: Sequence[Acceptance]
) -> None:
    split = entry["split"]
    subjects = release.project.subjects.filter(Q(split="") | Q(split=split), pk=recording.subject_id)
    if not subjects.update(split=split):
        raise Conflict(f"Subject {recording.subject.code} was given another split meanwhile. Release again.")
    released = release.entries.create(
        recording=recording, subject=recording.subject, split=split, counts=entry["counts"]
    )
    ReleasedLayer.objects.bulk_create(
        ReleasedLayer(entry=released, layer=row.layer, first=row.first, stop=row.stop, revision=row.revision)
        for row in accepted
    )
