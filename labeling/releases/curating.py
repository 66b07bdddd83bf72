"""Selecting which of the approved labels a release holds."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from inference import ranges
from inference.curation.balance import balanced, balanced_recordings
from inference.curation.left_out import seconds_in, seconds_left_out
from inference.curation.selection import Selection
from inference.curation.windows import Windows, around, candidates, length_of
from inference.errors import InputError
from inference.labels.custom_marks import in_order
from inference.labels.custom_sets import Scope
from inference.labels.schema import Labels, Layer
from inference.labels.stitching import Repair
from labeling.fields.filters import groups_of, matching
from labeling.fields.label_filters import segments_meeting
from labeling.jobs.progress import SILENT, Progress
from labeling.models import Acceptance, Project, Recording, User
from labeling.readings.notes import with_imported_notes
from labeling.readings.revisions import attach_revisions
from labeling.releases.approved_labels import accepted_now, approved_labels, cut_to
from labeling.releases.provenance import provenance
from labeling.subjects.codes import SubjectIndex


@dataclass(frozen=True, eq=False)
class SelectedRecording:
    """The part of one recording that a release takes."""

    recording: Recording
    accepted: list[Acceptance]
    windows: Windows | None = None
    offered: Windows | None = None  # before balancing
    #: By reason, the time that no window holds. It is filled only `with_reasons`.
    left_out_s: dict[str, float] = field(default_factory=dict)
    #: False if the first segment is filtered out, and so gives only the choices about the whole recording.
    with_first_segment: bool = True

    @property
    def taken(self) -> bool:
        """False if the selection asks for windows and this recording has none left."""
        return self.windows is None or len(self.windows) > 0

    def labels(self, selection: Selection) -> tuple[Labels, list[Repair]]:
        labels, repairs = approved_labels(self.recording, self.accepted)
        labels = with_imported_notes(labels, self.recording)
        if not self.with_first_segment:
            labels = _without_first_segment(labels, self.recording)
        if self.windows is not None:
            labels = around(labels, self.windows, length_of(selection, self.recording.fs), self.recording.fs)
        return labels, repairs


def select_recordings(
    project: Project,
    selection: Selection,
    progress: Progress = SILENT,
    last_decision: int | None = None,
    *,
    with_reasons: bool = False,
) -> list[SelectedRecording]:
    """Apply the selection to what is approved now. A recording left with no window stays in the list."""
    accepted = accepted_now(project, last_decision)
    own = [(each, accepted[each.pk]) for each in named_recordings(project, selection) if each.pk in accepted]
    return select_from(own, selection, progress, with_reasons=with_reasons)


def select_from(
    accepted: Sequence[tuple[Recording, list[Acceptance]]],
    selection: Selection,
    progress: Progress = SILENT,
    *,
    with_reasons: bool = False,
) -> list[SelectedRecording]:
    found = [pick for each, rows in accepted if (pick := _filtered(each, rows, selection)).accepted]
    values: list[str] = []
    if selection.balance_by and found:
        values = groups_of(
            found[0].recording.project, [pick.recording for pick in found], selection.balance_by
        )
        found, values = list(compress(found, values)), list(filter(None, values))
    subjects = [pick.recording.subject_id for pick in found]
    if not selection.window_s:
        return (
            list(compress(found, balanced_recordings(subjects, values, selection.seed))) if values else found
        )
    offered, left_out = [], []
    for index, pick in enumerate(found):
        recording = pick.recording
        progress.step(index, len(found), f"Finding the windows of {recording.name}")
        labels, _ = approved_labels(recording, pick.accepted)
        fs, gaps = recording.fs, recording.gap_ranges
        laid = candidates(labels, fs, selection, gaps)
        offered.append(laid.passing)
        left_out.append(seconds_left_out(labels, laid, fs, selection, gaps) if with_reasons else {})
    kept_windows = balanced(offered, subjects, selection, values)
    chosen = []
    for pick, after, before, reasons in zip(found, kept_windows, offered, left_out, strict=True):
        if with_reasons:
            fs = pick.recording.fs
            reasons["balancing"] = seconds_in(before, fs, selection) - seconds_in(after, fs, selection)
        chosen.append(replace(pick, windows=after, offered=before, left_out_s=reasons))
    return chosen


def named_recordings(project: Project, selection: Selection) -> QuerySet[Recording]:
    """The recordings of the chosen subjects, leads and fields. A name that the project lacks is refused."""
    subjects = SubjectIndex(project).stored_codes(selection.subjects)
    approvals = Acceptance.objects.filter(recording__project=project, decision__user=OuterRef("pk"))
    known: list[tuple[str, Sequence[str], QuerySet[Any], str]] = [
        ("subject", subjects, project.recordings.all(), "subject__code"),
        ("measuring lead", selection.leads, project.recordings.all(), "lead"),
        ("approval by", selection.reviewers, User.objects.filter(Exists(approvals)), "username"),
    ]
    for what, asked, rows, column in known:
        if unknown := set(asked) - set(
            rows.filter(**{f"{column}__in": asked}).values_list(column, flat=True)
        ):
            raise InputError(f"{project.name} has no {what} {min(unknown)}.")
    if selection.balance_by:
        groups_of(project, [], selection.balance_by)
    found = matching(project, project.recordings.select_related("subject", "proposal"), selection.fields)
    found = found.filter(subject__code__in=subjects) if subjects else found
    return found.filter(lead__in=selection.leads) if selection.leads else found


def _filtered(recording: Recording, accepted: list[Acceptance], selection: Selection) -> SelectedRecording:
    """Take the accepted runs that have the chosen custom labels, and were reviewed as chosen."""
    runs = segments_meeting(recording, selection.fields)
    if runs != ((0, recording.segments),):
        has_choices = any(each.scope == Scope.RECORDING for each in recording.project.custom_sets)
        custom_runs = ranges.union([*runs, (0, 1)]) if runs and has_choices else runs
        accepted = [
            part
            for row in accepted
            for part in cut_to([row], custom_runs if row.layer == Layer.CUSTOM else runs)
        ]
    kept = _filter_by_review(recording, accepted, selection)
    return SelectedRecording(recording, kept, with_first_segment=bool(ranges.clip(runs, 0, 1)))


def _without_first_segment(labels: Labels, recording: Recording) -> Labels:
    whole = {each.id for each in recording.project.custom_sets if each.scope == Scope.RECORDING}
    later = labels.within(recording.segment_samples, recording.length).custom
    choices = (mark for mark in labels.custom if mark.set in whole)
    return replace(labels, custom=in_order([*choices, *(mark for mark in later if mark.set not in whole)]))


def _filter_by_review(
    recording: Recording, accepted: list[Acceptance], selection: Selection
) -> list[Acceptance]:
    """The parts of the accepted runs that the chosen reviewers approved, with the chosen agreement."""
    if not selection.reviewers and selection.agreement == "any":
        return accepted
    attach_revisions(recording, accepted)
    size, kept = recording.segment_samples, []
    for row in accepted:
        for part in provenance(recording, [row]):
            agrees = {"any": True, "double": len(part.readers) > 1, "agreed": part.basis == "automatic"}
            if agrees[selection.agreement] and part.approved_by in (
                selection.reviewers or [part.approved_by]
            ):
                kept.append(copy(row))
                kept[-1].first, kept[-1].stop = part.start // size, -(-part.stop // size)
    return kept
