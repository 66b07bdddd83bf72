"""Proposing labels for a recording with the project's current models, or from another program's marks."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from inference import ranges
from inference.analysis.pipeline import analyze, analyze_range, propose_waves
from inference.errors import InputError
from inference.formats import Source
from inference.labels.episodes import af_ranges, other_episodes
from inference.labels.rhythm_subtypes import DANGEROUS, FAMILY_OF
from inference.labels.rules import as_proposed, cut_overruns, with_waves
from inference.labels.schema import (
    WAVE_FIELDS,
    Beats,
    Flutter,
    Labels,
    Origin,
    beat_classes,
    has_qt_marks,
    is_paced,
)
from inference.labels.storage import write_labels
from inference.labels.vocabulary import TEXT_NAMES
from inference.versions import Task
from labeling.access import require
from labeling.errors import Conflict
from labeling.jobs import lifecycle
from labeling.jobs.progress import SILENT, Progress
from labeling.models import (
    Acceptance,
    Job,
    ModelVersion,
    Project,
    Proposal,
    Recording,
    Role,
    User,
)
from labeling.models.prepared_sql import insert
from labeling.queues.planning import plan
from labeling.readings import segment_ranges
from labeling.readings.notes import COMMENT
from labeling.recordings import calipers, subject_labels, wave_marks
from labeling.registry import custom_models, model_versions
from labeling.storage import files

#: Calipers take several times as long as the rest of a strip's import, so for more ECGs they are a job.
MAX_CALIPERS_AWAITED = 250
#: Is called in the transaction that saves a proposal.
BeforeSaving = Callable[[], None]


def queue_analysis(*, recording: Recording, user: User | None) -> Job:
    """Queue an analysis with the models that are current when it starts. No reading changes."""
    require(user, Role.REVIEWER, recording.project)
    return recording.jobs.filter(
        kind=Job.Kind.PROPOSE, state=Job.State.QUEUED
    ).first() or lifecycle.start_job(
        project=recording.project,
        user=user,
        kind=Job.Kind.PROPOSE,
        title=f"Analyse {recording.name}",
        recording=recording,
    )


def run_analysis(job: Job, progress: Progress) -> dict[str, Any]:
    assert job.recording
    proposal = job.recording.proposals.filter(job=job).first() or propose(
        recording=job.recording, progress=progress, job=job
    )
    return {"proposal": proposal.pk}


def propose_many(project: Project, recordings: Sequence[Recording], progress: Progress) -> Job | None:
    """Analyse each recording. If there are many resting ECGs, return the job that will add their calipers."""
    resting = sum(each.is_resting for each in recordings) if project.caliper_method else 0
    job = None
    try:
        for index, recording in enumerate(recordings):
            step = progress.step(index, len(recordings))
            propose(recording=recording, progress=step, with_calipers=resting <= MAX_CALIPERS_AWAITED)
    finally:  # also for those that were analysed before an interruption
        if resting > MAX_CALIPERS_AWAITED:
            title = f"Propose the calipers of {resting:,} resting ECGs"
            job = lifecycle.start_job(project=project, user=None, kind=Job.Kind.REMEASURE, title=title)
    return job


def propose(
    *,
    recording: Recording,
    progress: Progress = SILENT,
    job: Job | None = None,
    before_saving: BeforeSaving | None = None,
    with_calipers: bool = True,
) -> Proposal:
    """Analyse the recording, and make that what untouched segments start from."""
    current = model_versions.current(recording.project)
    custom = custom_models.proposing_models(recording.project)
    stage = progress.part(
        0.0, 0.7 if custom else 0.95, f"Finding beats, waves and rhythm in {recording.name}"
    )
    versions = {task: model_versions.load(version) for task, version in current.items()}
    source, refine = files.samples_of(recording), subject_labels.refiner_for(recording, versions)
    lead = source.lead(recording.lead)
    labels = analyze_range(
        lead,
        lead.fs,
        versions,
        (0, lead.length),
        second=source.second_lead(lead),
        progress=stage,
        refine=refine,
    )
    if custom:
        labels = replace(
            labels, custom=custom_models.proposed_marks(recording, custom, progress.part(0.7, 0.95))
        )
    labels = wave_marks.as_proposal(labels, recording.project, source, recording.lead)
    if with_calipers:
        labels = calipers.with_calipers(labels, recording, source)
    with storing_proposal(recording, labels, job) as name:
        if before_saving:
            before_saving()
        segment_ranges.lock(recording)
        if not Recording.objects.filter(pk=recording.pk, lead=recording.lead).exists():
            raise Conflict(f"The measuring lead of {recording.name} was changed during this analysis.")
        proposal = save_proposal(recording, name, current.values(), job=job)
        proposal.custom_models.add(*custom)
        return proposal


@contextmanager
def storing_proposal(recording: Recording, labels: Labels, job: Job | None) -> Iterator[str]:
    """Store the labels, and yield their folder's name inside a transaction. A failure removes the folder."""
    name = files.new_name(recording.project, "proposals")
    with files.scratch() as scratch:
        write_labels(labels, scratch / "labels")
        with files.storing_folder(scratch / "labels", name), transaction.atomic():
            lifecycle.require_still_running(job)
            yield name


def from_program(
    marks: Labels, project: Project, source: Source, lead: str, progress: Progress
) -> tuple[Labels, list[ModelVersion]]:
    """Another program's marks as a proposal, with the current models filling in the layers that it lacks."""
    current = model_versions.current(project)
    beats = as_proposed(marks.beats)
    used = [] if has_qt_marks(beats).all() else [current[Task.WAVES]]
    spans = tuple(replace(span, origin=Origin.PROPOSED, seen=False) for span in marks.spans)
    if not spans:
        spans = _analyze(current, source, lead, progress).spans
        used.append(current[Task.AF])
    beats = cut_overruns(with_proposed_waves(beats, project, source, lead))
    comments = tuple(note for note in marks.notes if note.symbol == COMMENT)
    labels = Labels(beats, spans, ((0, source.lead(lead).length),), comments)
    labels = wave_marks.as_proposal(labels, project, source, lead)
    if marks.measurement:
        return replace(
            labels, measurement=replace(marks.measurement, origin=Origin.PROPOSED, seen=False)
        ), used
    return calipers.with_calipers(labels, unsaved_recording(project, source, lead), source), used


def on_proposed_beats(
    marks: Labels, project: Project, source: Source, lead: str, progress: Progress
) -> tuple[Labels, list[ModelVersion]]:
    """Put the marks of a cart that measured only a few beats, or the median beat, on the models' beats."""
    current = model_versions.current(project)
    found = _analyze(current, source, lead, progress)
    beats = with_waves(found.beats, marks.beats, source.lead(lead).fs)
    return replace(marks, beats=beats, spans=marks.spans or found.spans), list(current.values())


def unsaved_recording(project: Project, source: Source, lead: str) -> Recording:
    """The recording that an import is about to store, as far as choosing its calipers needs it."""
    signal, leads = source.lead(lead), [{"fs": each.fs} for each in source.leads]
    return Recording(project=project, lead=lead, fs=signal.fs, length=signal.length, leads=leads)


def save_proposal(
    recording: Recording,
    name: str,
    versions: Iterable[ModelVersion],
    *,
    program: str = "",
    brought_calipers: bool = False,
    job: Job | None = None,
) -> Proposal:
    """Record the labels in the folder `name` as the recording's latest proposal."""
    proposal = recording.proposals.create(
        labels=name,
        program=program,
        brought_calipers=brought_calipers,
        summary=_summary(files.labels_in(name), recording),
        job=job,
    )
    for version in {*versions}:
        insert(Proposal.versions.through(proposal=proposal, modelversion=version))
    recording.proposal = proposal
    recording.save(update_fields=["proposal"])
    plan(recording)
    if recording.is_long:
        title = f"Prepare {recording.name} for the editor"
        lifecycle.start_job(
            project=recording.project, user=None, kind=Job.Kind.PREPARE, title=title, recording=recording
        )
    return proposal


def with_proposed_waves(beats: Beats, project: Project, source: Source, lead: str) -> Beats:
    """A copy in which each beat that has no QRS onset or T-end gets proposed ones at its own R."""
    beats, bare = beats.copy(), ~has_qt_marks(beats)
    if bare.any():
        version = model_versions.load(model_versions.current(project)[Task.WAVES])
        signal = source.lead(lead)
        proposed = propose_waves(signal, signal.fs, beats, version, second=source.second_lead(signal))
        for name in WAVE_FIELDS:
            beats[name][bare] = proposed[name][bare]
    return beats


def by_id(recording: Recording, ids: Iterable[int | None]) -> dict[int, Proposal]:
    """The recording's proposals with these ids."""
    wanted = {pk for pk in ids if pk is not None}
    if recording.proposal and wanted == {recording.proposal.pk}:
        return {recording.proposal.pk: recording.proposal}
    found = recording.proposals.in_bulk(wanted) if wanted else {}
    if missing := wanted - set(found):
        raise InputError(f"{recording.name} has no proposal {min(missing)}.")
    if other := {each.summary.get("lead", recording.lead) for each in found.values()} - {recording.lead}:
        raise InputError(
            f"This page shows lead {other.pop()}, but {recording.name} is now measured on lead "
            f"{recording.lead}. Open it again."
        )
    return found


def _analyze(current: Mapping[Task, ModelVersion], source: Source, lead: str, progress: Progress) -> Labels:
    signal = source.lead(lead)
    versions = {task: model_versions.load(version) for task, version in current.items()}
    return analyze(signal, signal.fs, second=source.second_lead(signal), versions=versions, progress=progress)


def _summary(labels: Labels, recording: Recording) -> dict[str, Any]:
    classes = beat_classes(labels.beats)
    af_samples = ranges.total(af_ranges(labels, Flutter(recording.project.flutter)))
    others = other_episodes(labels)
    return {
        "beats": len(classes),
        **{name: int(np.sum(classes == name)) for name in "NAVQ"},
        "af_percent": round(100 * af_samples / recording.length, 1),
        "paced": int(is_paced(labels.beats).sum()),
        "rhythms": [
            {"name": TEXT_NAMES[text], "dangerous": text in DANGEROUS, "episodes": len(others[text])}
            for text in FAMILY_OF
            if text in others
        ],
    }


def outdated_recordings(project: Project) -> QuerySet[Recording]:
    """The recordings with work left whose proposal could now be better.

    It came from a version that is no longer current, or before labels of the same subject were approved.
    Gold counts as work, or its old proposal would set it apart. Another program's marks and an outside
    model's predictions were chosen on purpose, and are left alone.
    """
    used = Proposal.versions.through.objects.filter(proposal=OuterRef("proposal"))
    here = {"recording": OuterRef("pk")}
    approved_since = subject_labels.teaching_acceptances().filter(
        ~Q(recording__samples=OuterRef("samples")),
        recording__subject=OuterRef("subject"),
        recording__lead__iexact=OuterRef("lead"),
        decision__created__gt=OuterRef("proposal__created"),
    )
    used_custom = Proposal.custom_models.through.objects.filter(proposal=OuterRef("proposal"))
    outdated = Q(Exists(used.filter(modelversion__current_for=None))) | Q(Exists(approved_since))
    for model in custom_models.proposing_models(project):
        outdated |= ~Q(Exists(used_custom.filter(custommodel=model)))
    return project.recordings.filter(
        outdated,
        # As a correlated subquery, SQLite would scan the project's assignments for each recording.
        Q(pk__in=project.assignments.filter(open=True).values("recording"))
        | Exists(Acceptance.objects.filter(**here, gold=True)),
        ~Exists(project.jobs.filter(**here, kind=Job.Kind.PROPOSE, state__in=Job.ACTIVE)),
        ~Exists(used.filter(modelversion__outside__isnull=False)),
        proposal__program="",
    )


def propose_again(*, project: Project, user: User) -> list[Job]:
    """New proposals reach only the segments that nobody has touched."""
    require(user, Role.ADMIN, project)
    return [queue_analysis(recording=recording, user=user) for recording in outdated_recordings(project)]
