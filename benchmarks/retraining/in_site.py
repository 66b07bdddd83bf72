"""What `learning.py` does inside a site's own process: setting it up, and a simulated annotator's work.

Labels are saved, viewed, submitted and approved by the functions that the editor's requests call.
"""

import shutil
import uuid
from pathlib import Path

import numpy as np

from inference import ranges
from inference.assist.segment_effort import doubts_by_segment
from inference.formats import open_source, read_labels
from inference.labels.rules import REFRACTORY_S, match
from inference.labels.schema import Beats, Layer, Origin, new_beats
from inference.versions import load_version
from labeling import projects
from labeling.access import author_of
from labeling.editing import saving, viewings
from labeling.models import Project, Recording, User
from labeling.readings.visibility import view_of
from labeling.registry import model_versions
from labeling.review import decisions, submitting
from labeling.storage import files

BEATS = (Layer.BEATS,)


def start_from(slug: str, folders: list[str]) -> None:
    """Make these versions the project's current ones."""
    project = projects.project_named(slug)
    for folder in folders:
        with files.scratch() as scratch:
            copy = load_version(Path(shutil.copytree(folder, scratch / "version")))
            with model_versions.adding_version(project, copy, None, stem="start") as version:
                version.save()
        project.current_models.filter(task=version.task).update(version=version)


def rename_subjects(slug: str, seed: int) -> None:
    """The site deals subjects into splits by their codes, so other codes give other splits."""
    for subject in Project.objects.get(slug=slug).subjects.all():
        subject.code = f"seed{seed}-{subject.code}"
        subject.save()


def label_segments(slug: str, database: str, count: int, order: str, seed: int) -> None:
    """Give more segments their reference beats and approve them, until `count` of each recording are."""
    annotator, rng = User.objects.get(username="simulated"), np.random.default_rng([seed, count])
    for recording in Project.objects.get(slug=slug).recordings.order_by("name"):
        view, header = view_of(recording, annotator), Path(database, f"{recording.name}.hea")
        priorities = rng.random(recording.segments)
        if order != "random":
            priorities = doubts_by_segment(view.labels, recording.segment_samples, recording.length)[
                Layer.BEATS
            ]
        left = [
            int(at) for at in np.argsort(-priorities, kind="stable") if not view.at(at).closed(Layer.BEATS)
        ]
        chosen = sorted(left[: count - (recording.segments - len(left))])
        reference = read_labels(header, "atr", open_source(header).lead())[0].beats
        corrected, saves = _corrected(view.labels.beats, reference, recording.fs), []
        for index in chosen:
            bounds = recording.samples_of(index, index + 1)
            shown, beats = (
                view.labels.within(*bounds),
                corrected[ranges.contains([bounds], corrected["sample"])],
            )
            if shown.beats[["sample", "symbol"]].tolist() != beats[["sample", "symbol"]].tolist():
                stretch = view.at(index)
                base = stretch.reading.revision_id if stretch.reading else None
                saves.append(saving.SegmentSave(index, base, recording.proposal_id, beats, shown.spans))
        saved = {}
        if saves:
            saved = saving.save(
                recording=recording, user=annotator, request_id=uuid.uuid4(), segments=saves
            ).revisions
        sights = [
            viewings.ViewedRange(
                *recording.samples_of(index, index + 1), saved.get(index), recording.proposal_id
            )
            for index in chosen
        ]
        viewings.record(recording=recording, user=annotator, sights=sights)
        for first, stop in ranges.union((index, index + 1) for index in chosen):
            _approve(recording, first, stop)


def approve_everything(slug: str) -> None:
    for recording in Project.objects.get(slug=slug).recordings.all():
        _approve(recording, 0, recording.segments)


def _approve(recording: Recording, first: int, stop: int) -> None:
    annotator, admin = (User.objects.get(username=name) for name in ("simulated", "admin"))
    submitting.submit(recording=recording, user=annotator, first=first, stop=stop, layers=BEATS)
    author = author_of(annotator, recording.project)
    decisions.approve_reading(
        recording=recording, reviewer=admin, author=author, first=first, stop=stop, layers=BEATS
    )


def _corrected(shown: Beats, reference: Beats, fs: float) -> Beats:
    """Return the shown beats as a person would leave them: relabelled, deleted or added, and never moved."""
    theirs, ours = match(reference["sample"], shown["sample"], fs)
    kept, missed = shown[ours], np.delete(reference, theirs)
    kept["symbol"] = np.where(reference["symbol"][theirs] == "S", "A", reference["symbol"][theirs])
    # The editor refuses a beat that is too close to another.
    apart = np.abs(missed["sample"][:, None] - kept["sample"]).min(axis=1, initial=2**40) > REFRACTORY_S * fs
    samples = missed["sample"][apart]
    added = new_beats(samples, Origin.EDITED, id=2**40 + samples, symbol=missed["symbol"][apart])
    return np.sort(np.concatenate([kept, added]), order="sample")
