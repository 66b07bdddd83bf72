"""Releases and model versions as files: written to a folder, or packed once for the site."""

import json
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from inference import ranges
from inference.curation.selection import Selection
from inference.curation.windows import WINDOW
from inference.errors import InputError
from inference.exports import Released, intervals_file, write_record
from inference.exports.csv_files import write_rows
from inference.exports.staging import staged
from labeling import audit, datasheets, files, jobs, manifests, registry, releases
from labeling.access import require
from labeling.models import Download, Job, ModelVersion, Release, Role, User
from labeling.progress import SILENT, Progress

#: A released recording, and its entry in the manifest.
Listed = tuple[Released, dict[str, Any]]


def export(release: Release, format: str, out: Path, progress: Progress = SILENT) -> int:
    """Write the release into a folder, whole or not at all, and return the number of files.

    Only an earlier export is written over: the original records have the same names.
    """
    _check_format(release, format)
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
    manifest = json.loads(releases.manifest_path(release).read_bytes())
    records = _records(release, manifest, progress)
    if format == Download.Format.INTERVALS:
        paths: Iterable[Path] = _write_intervals(records, out)
    else:
        paths = (path for record, _ in records for path in write_record(record, format, out))
    if datasheet := releases.datasheet_of(release):
        (out / datasheets.FILE_NAME).write_text(datasheet, encoding="utf-8")
        paths = chain([out / datasheets.FILE_NAME], paths)
    checksums = {}
    for path in paths:
        checksums[path.name] = files.sha256(path)
        yield path
    (out / manifests.FILE_NAME).write_text(
        json.dumps(manifest | {"files": checksums}) + "\n", encoding="utf-8"
    )
    yield out / manifests.FILE_NAME


def _records(release: Release, manifest: dict[str, Any], progress: Progress) -> Iterator[Listed]:
    entries = list(release.entries.select_related("recording"))
    selection = Selection(**manifest.get("selection", {}))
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
            windows=np.array([*map(tuple, listed["windows"])], WINDOW) if "windows" in listed else None,
            window_s=selection.window_s or 0,
            window_hz=selection.export_hz,
        )
        yield record, listed


def _write_intervals(records: Iterable[Listed], out: Path) -> list[Path]:
    summaries = []

    def rows() -> Iterator[Sequence[object]]:
        for record, listed in records:
            gaps = ranges.union(listed["gaps"])
            parts = [(p["start"], p["author"]) for p in listed.get("provenance", ()) if p["layer"] == "waves"]
            yield from intervals_file.beat_rows(
                record, gaps, parts or [(0, ", ".join(listed["authors"]["waves"]))]
            )
            summaries.append(intervals_file.summary_row(record, gaps))

    write_rows(out / "intervals.csv", intervals_file.BEAT_COLUMNS, rows())
    write_rows(out / "qtc.csv", intervals_file.SUMMARY_COLUMNS, summaries)
    return [out / "intervals.csv", out / "qtc.csv"]


def _check_format(release: Release, format: str) -> None:
    if format == Download.Format.WINDOWS and format not in dict(release.formats):
        raise InputError(f"Release {release.name} has no windows. Make one with a length of window.")


def request(*, release: Release, format: str, user: User) -> Job:
    """Queue the packing of a release, or join the job that is doing it."""
    require(user, Role.VIEWER, release.project)
    _check_format(release, format)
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
