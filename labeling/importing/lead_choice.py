"""Choosing the lead that an imported record is measured on, and finding the recording that it repeats."""

from dataclasses import dataclass

from inference.analysis.calipers import RestingLeads
from inference.formats import Lead, Source
from inference.formats.plausibility import is_off
from labeling.importing.duplicates import MatchingRecording, Previewed, find_matching_recording
from labeling.importing.record_labels import RecordLabels
from labeling.models import Project
from labeling.recordings.proposals import unsaved_recording


@dataclass(frozen=True)
class LeadChoice:
    lead: Lead
    match: MatchingRecording | None
    warnings: tuple[str, ...] = ()


def choose_lead(project: Project, labels: RecordLabels, previewed: Previewed | None = None) -> LeadChoice:
    """Take `labels.measuring_lead`, with two exceptions for a record whose labels name no lead.

    A resting ECG in which that lead is off is measured on another, since its beats are found on one lead. And
    a file that is imported again, with no lead asked for, follows a change of its recording's lead.
    """
    source, lead = labels.source, labels.measuring_lead()
    warnings: tuple[str, ...] = ()
    if not labels.marked_on and (other := _substitute(project, source, lead)):
        warnings = (f"Lead {lead.name} shows no beats, so lead {other.name} is measured. Was the lead off?",)
        lead = other
    match = find_matching_recording(project, source, lead, previewed)
    if match and not (match.has_same_lead or labels.marked_on or labels.asked_lead):
        moved = next((each for each in source.leads if each.name == match.lead), None)
        if moved and match.recording and match.recording.proposals.filter(summary__lead=lead.name).exists():
            return LeadChoice(moved, find_matching_recording(project, source, moved, previewed))
    return LeadChoice(lead, match, warnings)


def _substitute(project: Project, source: Source, lead: Lead) -> Lead | None:
    """Return a lead to measure in place of one that is off: the project's own, its fallback, or the next."""
    is_resting = unsaved_recording(project, source, lead.name).is_resting
    if not (project.caliper_method and is_resting and is_off(lead)):
        return None
    leads = RestingLeads(source, lead)
    names = [leads.named(project.interval_lead), leads.named(project.fallback_lead), *leads.recorded]
    recorded = (leads.recorded[name] for name in names if name in leads.recorded)
    return next((each for each in recorded if each.length == lead.length and not is_off(each)), None)
