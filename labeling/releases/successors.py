"""The successor of a withdrawn release: the same frozen labels and splits, without whoever was erased."""

from itertools import count
from typing import Any

from django.db import IntegrityError, transaction

from inference.curation.selection import Selection
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Job, Project, Release, ReleasedLayer, ReleasedRecording, Role, Split, User
from labeling.releases import datasheets, manifests, releases
from labeling.storage import files

MAX_STEM_LENGTH = 58


def queue_successor(*, release: Release, user: User) -> Job:
    require(user, Role.ADMIN, release.project)
    _remaining(release)
    title = f"Make the successor of {release.name}"
    return lifecycle.start_or_join_job(
        project=release.project, user=user, kind=Job.Kind.SUCCESSOR, title=title, release=release.pk
    )


def run_successor(job: Job, progress: Progress) -> dict[str, Any]:
    withdrawn = job.project.releases.get(pk=job.parameters["release"])
    successor = Release.objects.filter(job=job).first() or _create(withdrawn, job, progress)
    return {"release": successor.name}


def _remaining(release: Release) -> list[tuple[ReleasedRecording, dict[str, Any]]]:
    """Return the release's entries, each with its part of the manifest, leaving out deleted recordings."""
    if not release.withdrawn:
        raise Conflict(f"Release {release.name} is not withdrawn, so it needs no successor.")
    if successor := Release.objects.filter(predecessor=release).first():
        raise Conflict(f"Release {release.name} has its successor already, which is {successor.name}.")
    listed = releases.manifest_of(release)["recordings"] if release.folder else []
    rows = zip(release.entries.select_related("recording__subject"), listed, strict=True)
    if not (remaining := [(entry, each) for entry, each in rows if not entry.recording.deleted]):
        raise Conflict(f"Nothing is left of release {release.name}. Make a new release instead.")
    return remaining


def _create(withdrawn: Release, job: Job, progress: Progress) -> Release:
    project, remaining = withdrawn.project, _remaining(withdrawn)
    name, recordings = _free_name(project, withdrawn), [entry.recording for entry, _ in remaining]
    before, entries = releases.manifest_of(withdrawn), _as_they_are_filed_now(remaining)
    manifest = manifests.manifest(project, name, entries, Selection(**before["selection"]))
    manifest.pop("marks", None)
    manifest |= {
        key: before[key] for key in ("t_end_method", "marks", "flutter", "label_sets") if key in before
    }
    manifest["agreement"] = datasheets.agreement_in(project, {recording.pk for recording in recordings})
    manifest |= {"difference": None, "succeeds": withdrawn.name}
    folder = files.new_name(project, "releases")
    with files.scratch() as scratch:
        progress.part(0.1, 1.0, f"Copying the labels of {withdrawn.name}")
        releases.copy_labels(withdrawn, recordings, scratch / "release")
        releases.write_description(manifest, scratch / "release")
        try:
            with files.storing_folder(scratch / "release", folder), transaction.atomic():
                lifecycle.require_still_running(job)
                described = {"name": name, "folder": folder, "totals": manifest["totals"]}
                release = project.releases.create(
                    **described, predecessor=withdrawn, created_by=job.user, job=job
                )
                for (entry, _), listed in zip(remaining, entries, strict=True):
                    _copy_entry(entry, release, listed["split"])
                detail = f"Released {name}, the successor of {withdrawn.name}"
                audit_trail.record(project, job.user, audit_trail.Action.RELEASE, detail)
        except IntegrityError as error:
            raise Conflict("Another release was made meanwhile. Try again.") from error
    return release


def _as_they_are_filed_now(remaining: list[tuple[ReleasedRecording, dict[str, Any]]]) -> list[dict[str, Any]]:
    """Update entries of recordings renamed or moved since, keeping each subject in one split and fold."""
    entries = []
    folds: dict[int, int | None] = {}
    for entry, listed in remaining:
        subject = entry.recording.subject
        split = subject.split or entry.split
        entries.append(listed | {"name": entry.recording.name, "subject": subject.code, "split": split})
        if "fold" in listed:
            entries[-1]["fold"] = (
                None if split == Split.TEST else folds.setdefault(subject.pk, listed["fold"])
            )
    return entries


def _copy_entry(entry: ReleasedRecording, release: Release, split: str) -> None:
    recording = entry.recording
    copy = release.entries.create(
        recording=recording, subject=recording.subject, split=split, counts=entry.counts
    )
    layers = entry.layers.values("layer", "first", "stop", "revision_id")
    ReleasedLayer.objects.bulk_create(ReleasedLayer(entry=copy, **layer) for layer in layers)


def _free_name(project: Project, withdrawn: Release) -> str:
    """v1 is followed by v1-2, and that by v1-3."""
    while withdrawn.predecessor:
        withdrawn = withdrawn.predecessor
    taken = set(project.releases.values_list("name", flat=True))
    return next(name for n in count(2) if (name := f"{withdrawn.name[:MAX_STEM_LENGTH]}-{n}") not in taken)
