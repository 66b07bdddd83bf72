"""A large study with generated labels, for `load.py` to call inside a site.

Two recordings of fourteen days are labelled through Beatmark's own rules by a simulated annotator. The
others are copies of their rows, with links to their files.
"""

import uuid
from dataclasses import replace
from typing import Any

import numpy as np
from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction

from inference import analyze
from inference.formats.source import Lead, Source
from inference.labels.schema import Labels, Rhythm, Span
from inference.labels.storage import write_labels
from labeling.access import author_of
from labeling.editing import saving, viewings
from labeling.evidence.report import Report
from labeling.importing.records import import_source
from labeling.jobs.progress import SILENT
from labeling.models import Assignment, Project, Recording, User
from labeling.readings.visibility import view_of
from labeling.recordings import proposals
from labeling.review import decisions, submitting
from labeling.storage import files
from tests.records import FS, real_ecg

DAYS, EDITED = 14, 500
#: Copy number n of a row has the id n * STEP higher.
STEP = 1_000_000
COPIED = (
    "Subject Recording Proposal Edit Revision Reading Viewing ActiveTime Submission Decision Acceptance "
    "Assignment Tally AuditEntry"
)
NAMES = {("Subject", "code"), ("Recording", "name"), ("Recording", "samples"), ("Proposal", "labels")}


def begin(slug: str) -> None:
    """Create one fully approved recording and one in progress, each with some edited segments."""
    project = Project.objects.get(slug=slug)
    annotator, admin = (User.objects.get(username=name) for name in ("annotator", "admin"))
    labels = _generated_labels()
    for number, name in enumerate(("approved", "begun")):
        recording = _recording(project, name, number, labels)
        for index in np.linspace(0, recording.segments - 1, EDITED).astype(int).tolist():
            _edit_and_submit(recording, annotator, index)
        if name == "approved":
            whole: dict[str, Any] = {"recording": recording, "first": 0, "stop": recording.segments}
            submitting.submit(user=annotator, **whole)
            decisions.approve_reading(reviewer=admin, author=author_of(annotator, project), **whole)
    Report.of(project, admin)


def _generated_labels() -> Labels:
    """Repeat the models' beats for the five-minute sample ECG, with AF for one hour in six."""
    once, times = analyze(real_ecg() / 200, FS).beats, DAYS * 86_400 * FS // len(real_ecg())
    beats, shift = np.tile(once, times), np.repeat(np.arange(times) * len(real_ecg()), len(once))
    for column in ("id", "sample", "qrs_onset", "t_peak", "t_end"):
        beats[column] += np.where(beats[column] >= 0, shift, 0)
    beats["symbol"][beats["symbol"] == "A"] = "N"
    hour = 3600 * FS
    spans = (Span(at * hour, (at + 1) * hour, Rhythm.NSR if at % 6 else Rhythm.AF) for at in range(24 * DAYS))
    return Labels(beats, tuple(spans), ((0, 24 * DAYS * hour),))


def _recording(project: Project, name: str, number: int, labels: Labels) -> Recording:
    ecg = real_ecg().astype(np.int32)
    ecg[0] += 50 * number  # or the second would be a duplicate

    def fetch(start: int, stop: int) -> Any:
        return np.resize(np.roll(ecg, -start), stop - start)

    lead = Lead(name="MLII", fs=FS, length=DAYS * 86_400 * FS, gain=200, fetch=fetch)
    recording = import_source(project, None, Source(name=name, leads=(lead,)), name, name, SILENT)
    with files.scratch() as scratch:
        write_labels(labels, scratch / "labels")
        files.store_folder(scratch / "labels", folder := files.new_name(project, "proposals"))
    proposals.save_proposal(recording, folder, [])
    return recording


@transaction.atomic
def _edit_and_submit(recording: Recording, user: User, index: int) -> None:
    bounds = recording.samples_of(index, index + 1)
    labels = view_of(recording, user, index, index + 1).labels.within(*bounds)
    labels = replace(labels, beats=labels.beats.copy())
    labels.beats["symbol"][2] = "Q"
    segment = saving.SegmentSave(index, None, recording.proposal_id, labels.beats, labels.spans)
    edit = saving.save(recording=recording, user=user, request_id=uuid.uuid4(), segments=[segment]).edit
    sight = viewings.ViewedRange(*bounds, edit.revisions.get().pk, None)
    viewings.record(recording=recording, user=user, sights=[sight])
    viewings.record_time(
        recording=recording, user=user, page=uuid.uuid4(), active_ms={index: 2000 + index % 9000}
    )
    submitting.submit(recording=recording, user=user, first=index, stop=index + 1)


def grow(slug: str, recordings: int) -> None:
    project = Project.objects.get(slug=slug)
    models = [apps.get_model("labeling", name) for name in COPIED.split()]
    with transaction.atomic(), connection.cursor() as cursor:
        for copy in range(project.recordings.count() // 2, recordings // 2):
            for model in models:
                fields, table = model._meta.concrete_fields, model._meta.db_table
                columns = ", ".join(f'"{field.column}"' for field in fields)
                values = ", ".join(_value(field, copy, models) for field in fields)
                cursor.execute(
                    f"INSERT INTO {table} ({columns}) SELECT {values} FROM {table} WHERE id < {STEP}"
                )
            for pair in project.recordings.filter(pk__lt=STEP).values_list("samples", "proposal__labels"):
                for name in pair:
                    files.path_of(f"{name}-{copy}").symlink_to(files.path_of(name))
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
    if connection.vendor == "postgresql":  # autovacuum would soon do the same
        connection.cursor().execute("VACUUM ANALYZE")


def _value(field: Any, copy: int, models: list[Any]) -> str:
    if field.primary_key or field.related_model in models:
        return f'"{field.column}" + {copy * STEP}'
    if (field.model.__name__, field.name) in NAMES:
        return f"\"{field.column}\" || '-{copy}'"
    if field.name == "request_id":
        return "gen_random_uuid()" if connection.vendor == "postgresql" else "lower(hex(randomblob(16)))"
    return f'"{field.column}"'


def hand_over(slug: str, names: list[str]) -> list[int]:
    """Give each of these people one of the recordings that are under way, and return their ids."""
    rows = Assignment.objects.filter(project__slug=slug, open=True).order_by("-recording_id")[: len(names)]
    for name, row in zip(names, rows, strict=True):
        row.holder = User.objects.get(username=name)
        row.save()
    return [row.recording_id for row in rows]
