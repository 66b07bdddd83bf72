"""Changing a recording's measuring lead before anyone has worked on it.

A job analyses the new lead, and then changes the lead and the proposal together. So a recording never has the
marks of one lead on another, and a job that fails or is cancelled changes nothing.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from django.db import transaction

from inference.errors import InputError
from inference.formats.plausibility import is_off, quick_estimate
from inference.labels.rules import keep_waves
from inference.signal.cart_leads import standard_name
from inference.signal.duplicates import shape_hash
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Job, Project, Proposal, Recording, Role, User
from labeling.queues import leases
from labeling.readings import segment_ranges
from labeling.recordings import proposals
from labeling.storage import files

IMPORT_AGAIN = "Import its file again with the other lead, and both are kept."
#: What depends on the lead.
FIELDS = ("lead", "fingerprint", "shape", "gaps", "warnings")


@transaction.atomic
def queue_lead_change(*, recordings: Sequence[Recording], lead: str, user: User | None) -> list[Job]:
    """Queue a job for each recording that is measured on another lead. If one is refused, all are."""
    jobs = []
    for recording in recordings:
        require(user, Role.REVIEWER, recording.project)
        name = _lead_named(recording, lead)
        analyses = recording.jobs.filter(kind=Job.Kind.PROPOSE, state__in=Job.ACTIVE)
        if changing := next((job for job in analyses if "lead" in job.parameters), None):
            if (other := changing.parameters["lead"]) != name:
                raise Conflict(f"{recording.name} is being changed to lead {other}. Wait for that.", "busy")
            jobs.append(changing)
        elif name != recording.lead:
            _require_changeable(recording, name, user)
            if recording.is_resting and is_off(files.samples_of(recording).lead(name)):
                raise InputError(
                    f"Lead {name} of {recording.name} shows no beats, so the ECG could not be measured. "
                    "Choose another lead for it."
                )
            title = f"Analyse {recording.name} on lead {name}"
            jobs.append(
                lifecycle.start_job(
                    project=recording.project,
                    recording=recording,
                    user=user,
                    kind=Job.Kind.PROPOSE,
                    title=title,
                    lead=name,
                )
            )
    return jobs


def run_analysis(job: Job, progress: Progress) -> dict[str, Any]:
    """Run an analysis, on the lead that the job names if it names one."""
    assert job.recording
    if "lead" not in job.parameters or job.recording.proposals.filter(job=job).exists():
        return proposals.run_analysis(job, progress)
    before = job.recording
    after = _on_lead(before, job.parameters["lead"])
    switch = partial(_switch, before, after, job.user)
    if before.proposal and before.proposal.program:
        proposal = _keep_programs_marks(before.proposal, after, job, progress, switch)
    else:
        proposal = proposals.propose(recording=after, progress=progress, job=job, before_saving=switch)
    return {"proposal": proposal.pk}


def _lead_named(recording: Recording, wanted: str) -> str:
    """Return the recording's own name for a lead, since one file's "II" is another's "Lead ii"."""
    key = standard_name(wanted) or wanted.casefold()
    alike = [
        each for each in recording.leads if (standard_name(each["name"]) or each["name"].casefold()) == key
    ]
    if not alike:
        names = ", ".join(each["name"] for each in recording.leads)
        raise InputError(f"{recording.name} has no recorded lead {wanted}. Its leads are {names}.")
    found = next((each for each in alike if each["name"] == wanted), alike[0])
    if found["fs"] != recording.fs:
        raise InputError(
            f"Lead {found['name']} of {recording.name} has another sampling rate. {IMPORT_AGAIN}"
        )
    return found["name"]


def _require_changeable(recording: Recording, lead: str, user: User | None) -> None:
    siblings = recording.project.recordings.filter(samples=recording.samples, lead=lead)
    if sibling := siblings.first():
        raise Conflict(f"{recording.name} is here already on lead {lead}, as {sibling.name}.", "duplicate")
    in_use = leases.running(recording.project).filter(recording=recording)
    work = {
        "Someone has worked on it": recording.revisions.filter(author__user__isnull=False),
        "It has imported labels": recording.revisions.all(),
        "It has a flag or a question": recording.threads.all(),
        "It has an outside model's predictions": recording.predictions.all(),
        "Someone else is reading it": in_use.exclude(holder=user) if user else in_use,
    }
    if reason := next((reason for reason, rows in work.items() if rows.exists()), None):
        raise Conflict(
            f"{recording.name} stays on lead {recording.lead}. {reason}, and a wave ends at another time in "
            f"each lead. {IMPORT_AGAIN}",
            "work_started",
        )


def _on_lead(recording: Recording, name: str) -> Recording:
    """Return an unsaved copy of the recording that is measured on this lead."""
    source, moved = files.samples_of(recording), copy(recording)
    old, new = source.lead(recording.lead), source.lead(name)
    if new.length != old.length:
        raise InputError(f"Lead {name} of {recording.name} has another length. {IMPORT_AGAIN}")
    outdated = quick_estimate(old).warnings(old)
    moved.warnings = [each for each in recording.warnings if each not in outdated]
    moved.warnings += quick_estimate(new).warnings(new)
    moved.lead, moved.fingerprint, moved.shape, moved.gaps = name, new.fingerprint, shape_hash(new), new.gaps
    return moved


def _keep_programs_marks(
    latest: Proposal, recording: Recording, job: Job, progress: Progress, switch: proposals.BeforeSaving
) -> Proposal:
    """A file's beats, rhythm and calipers hold for every lead. Its waves come back with their own lead."""
    of_program = recording.proposals.filter(program=latest.program)
    if own := next((each for each in of_program if each.summary.get("lead") == recording.lead), None):
        labels, versions = files.labels_in(own.labels), list(own.versions.all())
    else:
        marks = files.labels_in(latest.labels)
        calipers = marks.measurement if latest.brought_calipers else None
        marks = replace(marks, beats=keep_waves(marks.beats, []), measurement=calipers)
        source = files.samples_of(recording)
        labels, versions = proposals.from_program(marks, recording.project, source, recording.lead, progress)
        versions += latest.versions.exclude(task__in=[each.task for each in versions])
    with proposals.storing_proposal(recording, labels, job) as name:
        switch()
        return proposals.save_proposal(
            recording,
            name,
            versions,
            program=latest.program,
            brought_calipers=latest.brought_calipers,
            job=job,
        )


def _switch(before: Recording, after: Recording, user: User | None) -> None:
    # An import holds the project's row while it looks for a recording of the same samples and lead.
    Project.objects.select_for_update(no_key=True).get(pk=before.project_id)
    segment_ranges.lock(before)
    _require_changeable(before, after.lead, user)
    for earlier in before.proposals.exclude(summary__has_key="lead"):
        earlier.summary["lead"] = before.lead
        earlier.save(update_fields=["summary"])
    before.viewings.update(on_measuring_lead=False)
    after.save(update_fields=FIELDS)
    detail = f"Measuring lead changed from {before.lead} to {after.lead}"
    audit_trail.record_for_segments(after, user, audit_trail.Action.SETTINGS, detail, 0, after.segments)
