"""Releases and model versions as files: written to a folder, or packed once for the site."""

import json
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from inference.errors import InputError
from inference.exports import Released, write_record
from inference.exports.staging import staged
from labeling import audit, files, jobs, manifests, registry, releases
from labeling.access import require
from labeling.models import Download, Job, ModelVersion, Release, Role, User
from labeling.progress import SILENT, Progress


def export(release: Release, format: str, out: Path, progress: Progress = SILENT) -> int:
    """Write the release into a folder, whole or not at all, and return the number of files.

    Only an earlier export is written over: the original records have the same names.
    """
    is_export = manifests.is_in(out)
    with staged(out) as folder:
        for path in _write_release(release, format, folder, progress):
            if not is_export and (out / path.name).exists():
                raise InputError(f"{out / path.name} would be replaced. Export to another folder.")
        written = len(list(folder.iterdir()))
    audit.record(release.project, None, audit.Action.DOWNLOAD, f"Release {release.name} as {format}")
    return written


def _write_release(release: Release, format: str, out: Path, progress: Progress) -> Iterator[Path]:
    """Write each recording into `out`, then the manifest with the files' checksums. Yields each file."""
    out.mkdir(parents=True, exist_ok=True)
    entries = list(release.entries.select_related("recording", "subject"))
    manifest = json.loads(releases.manifest_path(release).read_bytes())
    checksums = {}
    for index, (entry, listed) in enumerate(zip(entries, manifest["recordings"], strict=True)):
        recording = entry.recording
        progress.step(index, len(entries), f"Writing {recording.name}")
        record = Released(
            name=listed["name"],
            subject=listed["subject"],
            split=entry.split,
            source=files.samples_of(recording),
            lead=recording.lead,
            labels=releases.released_labels(release, recording),
            segment_samples=recording.segment_samples,
        )
        for path in write_record(record, format, out):
            checksums[path.name] = files.sha256(path)
            yield path
    (out / manifests.FILE_NAME).write_text(
        json.dumps(manifest | {"files": checksums}) + "\n", encoding="utf-8"
    )
    yield out / manifests.FILE_NAME


def request(*, release: Release, format: str, user: User) -> Job:
    """Queue the packing of a release, or join the job that is doing it."""
    require(user, Role.VIEWER, release.project)
    asked = {"release": release.pk, "format": format}
    active = release.project.jobs.filter(kind=Job.Kind.EXPORT, state__in=Job.ACTIVE)
    return next((job for job in active if job.parameters == asked), None) or jobs.start(
        project=release.project,
        user=user,
        kind=Job.Kind.EXPORT,
        title=f"Pack {release.name} as {Download.Format(format).label}",
        recording=None,
        **asked,
    )


def run(job: Job, progress: Progress) -> dict[str, Any]:
    release, format = job.project.releases.get(pk=job.parameters["release"]), job.parameters["format"]
    download = release.downloads.filter(format=format).first() or _pack(release, format, progress)
    return {"release": release.name, "format": format, "size": download.size}


def _pack(release: Release, format: str, progress: Progress) -> Download:
    name = files.new_name(release.project, "downloads", f"{release.pk}-{format}.zip")
    with files.scratch() as scratch:
        packed = scratch / "packed.zip"
        with zipfile.ZipFile(packed, "w") as archive:
            for path in _write_release(release, format, scratch / "files", progress):
                _add_to_zip(archive, path, f"{release.name}/{path.name}")
                path.unlink()
        described = {"file": name, "size": packed.stat().st_size, "sha256": files.sha256(packed)}
        files.keep(packed, name)
    return release.downloads.get_or_create(format=format, defaults=described)[0]


def packed_version(version: ModelVersion) -> Path:
    """A zip of the version's folder, made when it is first asked for."""
    name = files.new_name(version.project, "downloads", f"version-{version.pk}.zip")
    if not files.path_of(name).exists():
        with files.scratch() as scratch:
            with zipfile.ZipFile(scratch / "packed.zip", "w") as archive:
                for path in sorted(registry.load(version).folder.iterdir()):
                    _add_to_zip(archive, path, f"{version.task}-{version.name}/{path.name}")
            files.keep(scratch / "packed.zip", name)
    return files.path_of(name)


def _add_to_zip(archive: zipfile.ZipFile, path: Path, name: str) -> None:
    """Add a file without its time stamp, so that packing again gives the same bytes."""
    member = zipfile.ZipInfo(name)
    member.compress_type = zipfile.ZIP_STORED if path.suffix == ".npz" else zipfile.ZIP_DEFLATED
    member.external_attr, member.file_size = 0o644 << 16, path.stat().st_size
    with path.open("rb") as source, archive.open(member, "w") as target:
        shutil.copyfileobj(source, target)
