"""Releases as files: written to a folder, or packed once for the site."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from django.db import transaction

from inference import ranges
from inference.curation.selection import Selection
from inference.errors import InputError
from inference.exports import (
    FORMATS,
    ReleasedRecording,
    calipers_table,
    custom_labels,
    delineation_files,
    intervals_file,
    label_studio_file,
    picture_files,
    recordings_table,
    wfdb_files,
    write_record,
)
from inference.exports.csv_files import write_rows
from inference.exports.losses import SUFFIX as LOSSES_SUFFIX
from inference.exports.losses import write_losses
from inference.exports.resampling import at_rate, entry_at
from inference.exports.staging import staged
from inference.labels.optional_marks import OptionalMark
from inference.labels.schema import Flutter
from inference.names import wfdb_name
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.jobs import lifecycle
from labeling.jobs.progress import SILENT, Progress
from labeling.models import Download, Job, Project, Release, Role, User
from labeling.releases import aecg_files, datasheets, manifests, releases
from labeling.releases.examples import examples_of
from labeling.releases.export_progress import ExportProgress
from labeling.storage import checksums, files

#: Packing a larger file takes long enough to show progress.
LARGE_FILE_BYTES = 2**25
LOST_MARKS = "The positions of custom labels are left out. The manifest names each recording's labels."
#: A released recording, and its entry in the manifest.
Listed = tuple[ReleasedRecording, dict[str, Any]]


def export_release(release: Release, format: str, out: Path, progress: Progress = SILENT) -> int:
    """Write the release into a folder, whole or not at all, and return the number of files.

    Only an earlier export is written over: the original records have the same names.
    """
    _check_format(release, format)
    is_export, written = manifests.is_in(out), 0
    with staged(out) as folder:
        for path in _write_release(release, format, folder, ExportProgress(progress, packs=False)):
            written, taken = written + 1, out / path.relative_to(folder).parts[0]
            if not is_export and taken.exists():
                raise InputError(f"{taken} would be replaced. Export to another folder.")
    audit_trail.record(
        release.project, None, audit_trail.Action.DOWNLOAD, f"Release {release.name} as {format}"
    )
    return written


def _write_release(release: Release, format: str, out: Path, steps: ExportProgress) -> Iterator[Path]:
    """Write each recording into `out`, then the manifest with the files' checksums. Yields each file."""
    out.mkdir(parents=True, exist_ok=True)
    manifest = releases.manifest_of(release)
    selection = Selection(**manifest["selection"])
    records = _records(release, manifest, selection, steps)
    if format == Download.Format.INTERVALS:
        paths: Iterable[Path] = _write_intervals(records, manifests.marks_of(manifest), out)
    elif format == Download.Format.AECG:
        paths = aecg_files.write_released(release.project, records, out)
    elif format in Download.PICTURES:
        paths = _write_pictures(release, manifest, selection, out / format, steps.progress)
    else:
        if (hz := selection.export_hz) and format in FORMATS:
            records = ((at_rate(record, hz), listed) for record, listed in records)
            manifest = manifest | {"recordings": [entry_at(listed, hz) for listed in manifest["recordings"]]}
        if format == Download.Format.WFDB:
            manifest = manifest | {"recordings": list(map(wfdb_files.manifest_entry, manifest["recordings"]))}
        paths = _write_records(records, format, out)
    paths = chain(recordings_table.write(manifest, format, out), paths)
    if "label_sets" in manifest and (format == Download.Format.INTERVALS or format in Download.PICTURES):
        write_losses(out, "release", [LOST_MARKS])
        paths = chain([out / f"release{LOSSES_SUFFIX}"], paths)
    (out / datasheets.FILE_NAME).write_text(releases.datasheet_of(release), encoding="utf-8")
    digests = {}
    for path in chain([out / datasheets.FILE_NAME], calipers_table.write(manifest, out), paths):
        digests[path.relative_to(out).as_posix()] = checksums.of_file(path).sha256
        yield path
    (out / manifests.FILE_NAME).write_text(json.dumps(manifest | {"files": digests}) + "\n", encoding="utf-8")
    yield out / manifests.FILE_NAME


def _write_records(records: Iterable[Listed], format: str, out: Path) -> Iterator[Path]:
    texts: set[str] = set()
    for record, _ in records:
        yield from write_record(record, format, out)
        named = replace(record, name=wfdb_name(record.name)) if format == Download.Format.WFDB else record
        yield from custom_labels.write(named, out, as_parquet=format == Download.Format.PARQUET)
        if format in FORMATS:
            yield from delineation_files.write(named, out, format)
        texts |= label_studio_file.texts_of(record) if format == Download.Format.LABEL_STUDIO else set()
    if format == Download.Format.LABEL_STUDIO:
        path = out / label_studio_file.CONFIGURATION_FILE
        path.write_text(label_studio_file.configuration(texts), encoding="utf-8")
        yield path


def _write_pictures(
    release: Release, manifest: dict[str, Any], selection: Selection, out: Path, progress: Progress
) -> Iterator[Path]:
    name, examples = out.name.removeprefix("pictures-"), examples_of(release)
    chosen = picture_files.select_positions(examples, name, selection, Flutter(manifest["flutter"]))
    if not any(len(positions) for places in chosen for positions in places.values()):
        raise InputError(
            f"Release {release.name} has nothing of the classes {', '.join(chosen[0])} to draw as {name}."
        )
    for index, (example, places, listed) in enumerate(
        zip(examples, chosen, manifest["recordings"], strict=True)
    ):
        progress.step(index, len(examples), f"Drawing {listed['name']}")
        yield from picture_files.write(
            replace(example, name=listed["name"]), name, places, out / listed["split"]
        )


def _records(
    release: Release, manifest: dict[str, Any], selection: Selection, steps: ExportProgress
) -> Iterator[Listed]:
    entries, sets = list(release.entries.select_related("recording")), manifests.sets_of(manifest)
    for index, (entry, listed) in enumerate(zip(entries, manifest["recordings"], strict=True)):
        recording = entry.recording
        source = steps.writing(index, len(entries), recording.name, files.samples_of(recording))
        record = ReleasedRecording(
            name=listed["name"],
            subject=listed["subject"],
            split=entry.split,
            source=source,
            lead=recording.lead,
            labels=releases.released_labels(release, recording),
            segment_samples=recording.segment_samples,
            windows=releases.windows_of(listed),
            window_s=selection.window_s or 0,
            window_hz=selection.export_hz,
            sets=sets,
            marks=manifests.marks_of(manifest),
            delineations=releases.released_delineations(release, recording),
        )
        yield record, listed


def _write_intervals(records: Iterable[Listed], marks: Sequence[OptionalMark], out: Path) -> list[Path]:
    summaries, further = [], intervals_file.further_columns(marks)

    def rows() -> Iterator[Sequence[object]]:
        for record, listed in records:
            gaps = ranges.union(listed["gaps"])
            parts = [(p["start"], p["author"]) for p in listed["provenance"] if p["layer"] == "waves"]
            yield from intervals_file.beat_rows(
                record, gaps, parts or [(0, ", ".join(listed["authors"]["waves"]))]
            )
            summaries.append(intervals_file.summary_row(record, gaps))

    write_rows(out / "intervals.csv", [*intervals_file.BEAT_COLUMNS, *further], rows())
    write_rows(out / "qtc.csv", [*intervals_file.SUMMARY_COLUMNS, *further], summaries)
    return [out / "intervals.csv", out / "qtc.csv"]


def _check_format(release: Release, format: str) -> None:
    releases.require_available(release)
    if format == Download.Format.WINDOWS and format not in dict(release.formats):
        raise InputError(f"Release {release.name} has no windows. Make one with a length of window.")


def queue_download(*, release: Release, format: str, user: User) -> Job:
    """Queue the packing of a release, or join the job that is doing it."""
    require(user, Role.VIEWER, release.project)
    _check_format(release, format)
    title = f"Pack {release.name} as {Download.NAMES[format]}"
    return lifecycle.start_or_join_job(
        project=release.project,
        user=user,
        kind=Job.Kind.EXPORT,
        title=title,
        release=release.pk,
        format=format,
    )


def run_download(job: Job, progress: Progress) -> dict[str, Any]:
    release, format = job.project.releases.get(pk=job.parameters["release"]), job.parameters["format"]
    releases.require_available(release)
    if outdated := release.downloads.filter(format=format, outdated=True).first():
        files.remove(outdated.folder)
        outdated.delete()
    download = release.downloads.filter(format=format).first() or _pack(release, format, progress, job)
    return {"release": release.name, "format": format, "size": download.size}


def _pack(release: Release, format: str, progress: Progress, job: Job) -> Download:
    name = files.new_name(release.project, "downloads")
    with files.scratch() as scratch, files.packing(name) as add:
        steps = ExportProgress(progress, packs=True)
        for path in _write_release(release, format, scratch, steps):
            is_large = path.stat().st_size > LARGE_FILE_BYTES
            add(
                path,
                f"{release.name}/{path.relative_to(scratch).as_posix()}",
                steps.packing(path) if is_large else None,
            )
            path.unlink()
    described = {"folder": name, **files.checksums_of(name)[files.PACKED]._asdict()}
    try:
        found = _publish(release, format, described, job)
    except lifecycle.Stopped:
        files.remove(name)
        raise
    if not (found and found[1]):
        files.remove(name)
    if not found:
        raise Conflict(f"Something in release {release.name} was erased meanwhile.")
    return found[0]


def _publish(
    release: Release, format: str, described: dict[str, Any], job: Job
) -> tuple[Download, bool] | None:
    with transaction.atomic():
        lifecycle.require_still_running(job)
        # An erasure holds the project's row while it replaces the folder that this was packed from.
        Project.objects.select_for_update(no_key=True).get(pk=release.project_id)
        is_current = Release.objects.filter(pk=release.pk, folder=release.folder).exists()
        return release.downloads.get_or_create(format=format, defaults=described) if is_current else None
