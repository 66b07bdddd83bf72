"""Freezing the approved labels under a name."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import Q

from inference.errors import InputError
from inference.label_files import write_labels
from inference.label_rules import concatenate
from inference.labels import Labels, Layer, new_beats
from inference.stitching import Repair, stitch
from labeling import audit, files, jobs, manifests, registry
from labeling.access import require
from labeling.errors import Conflict
from labeling.models import Acceptance, Job, Project, Recording, Release, ReleasedLayer, Role, User
from labeling.progress import SILENT, Progress
from labeling.revisions import Sources, attach_revisions, compose, labels_of, waves_of
from labeling.subjects import plan_splits

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}"


def request(*, project: Project, user: User, name: str) -> Job:
    _check(project, user, name)
    return jobs.start(project=project, user=user, kind=Job.Kind.RELEASE, title=f"Release {name}", name=name)


def run(job: Job, progress: Progress) -> dict[str, Any]:
    release = Release.objects.filter(job=job).first() or create_release(
        project=job.project, user=job.user, name=job.parameters["name"], progress=progress, job=job
    )
    return {"release": release.name}


def create_release(
    *, project: Project, user: User | None, name: str, progress: Progress = SILENT, job: Job | None = None
) -> Release:
    """Freeze what is approved at this moment, and give each subject that has none a split."""
    _check(project, user, name)
    accepted = _accepted_now(project)
    recordings = list(project.recordings.filter(pk__in=accepted).select_related("subject", "proposal"))
    learned = {
        r.subject_id for r in recordings if registry.shipped_learners(r.fingerprint, r.name, r.fs, r.length)
    }
    splits = plan_splits({recording.subject for recording in recordings}, learned)

    folder = files.new_name(project, "releases")
    with files.scratch() as scratch:
        built, entries = scratch / "release", []
        for index, recording in enumerate(recordings):
            progress.step(index, len(recordings), f"Freezing {recording.name}")
            rows = accepted[recording.pk]
            labels, repairs = approved_labels(recording, rows)
            write_labels(labels, built / labels_folder(recording))
            checksums = {
                path.name: files.sha256(path) for path in sorted((built / labels_folder(recording)).iterdir())
            }
            entries.append(
                manifests.entry(recording, splits[recording.subject_id], labels, repairs, rows, checksums)
            )
        manifest = manifests.manifest(project, name, entries)
        (built / manifests.FILE_NAME).write_text(json.dumps(manifest), encoding="utf-8")

        try:
            with files.kept_unless_failing(built, folder), transaction.atomic():
                jobs.confirm(job)
                release = project.releases.create(
                    name=name, folder=folder, totals=manifest["totals"], created_by=user, job=job
                )
                for recording, entry in zip(recordings, entries, strict=True):
                    _record(release, recording, entry, accepted[recording.pk])
                audit.record(project, user, audit.Action.RELEASE, f"Released {name}")
        except IntegrityError as error:
            raise Conflict(f"A release named {name} was made meanwhile. Choose another name.") from error
    return release


def _accepted_now(project: Project) -> dict[int, list[Acceptance]]:
    """Each recording's accepted runs, read in one query. Runs that continue each other are one again."""
    accepted: dict[int, list[Acceptance]] = defaultdict(list)
    rows = Acceptance.objects.filter(recording__project=project, reopened=False)
    for row in rows.order_by("recording_id", "layer", "first"):
        found = accepted[row.recording_id]
        if found and found[-1].stop == row.first and _content(found[-1]) == _content(row):
            found[-1].stop = row.stop
        else:
            found.append(row)
    return accepted


def _content(row: Acceptance) -> tuple[object, ...]:
    return row.layer, row.revision_id, row.decision_id


def approved_labels(recording: Recording, accepted: Sequence[Acceptance]) -> tuple[Labels, list[Repair]]:
    """The accepted layers of a recording as one set. Each layer's runs are in order of time."""
    attach_revisions(recording, accepted)
    # Where one revision runs on under another decision, there is nothing to repair.
    ends = {(row.layer, row.revision_id, row.stop) for row in accepted}
    starts = [row for row in accepted if (row.layer, row.revision_id, row.first) not in ends]
    edges = {
        layer: [row.first * recording.segment_samples for row in starts if row.layer == layer]
        for layer in Layer
    }
    parts, waves = [], [new_beats()]
    for row in accepted:
        bounds = recording.samples_of(row.first, row.stop)
        if row.layer == Layer.BEATS:
            proposal = row.revision.proposal or recording.proposal
            parts.append(
                replace(compose(Sources(proposal, beats=row.revision), recording, *bounds), spans=())
            )
        elif row.layer == Layer.WAVES:
            waves.append(waves_of(row.revision, recording, *bounds))
        else:
            parts.append(Labels(spans=labels_of(row.revision, recording, *bounds).spans))
    return stitch(concatenate(parts), np.concatenate(waves), edges, recording.fs)


def anything_approved(project: Project) -> bool:
    return Acceptance.objects.filter(recording__project=project, reopened=False).exists()


def labels_folder(recording: Recording) -> Path:
    return Path("labels", str(recording.pk))


def released_labels(release: Release, recording: Recording) -> Labels:
    return files.labels_in(f"{release.folder}/{labels_folder(recording)}")


def manifest_path(release: Release) -> Path:
    return files.path_of(release.folder) / manifests.FILE_NAME


def release_named(project: Project, name: str) -> Release:
    if release := project.releases.filter(name=name).first():
        return release
    names = ", ".join(project.releases.values_list("name", flat=True)[:10])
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
