"""Proposing the calipers of a project's resting ECGs, by the method that the project states."""

from collections.abc import Sequence
from dataclasses import replace

from inference.analysis.calipers import RestingLeads, propose_on_median, propose_on_three_beats
from inference.formats import Source
from inference.labels.measurements import Method
from inference.labels.schema import Labels, Measurement
from labeling.models import Project, Recording
from labeling.registry import model_versions
from labeling.storage import files


def leads_of(recording: Recording) -> RestingLeads:
    source = files.samples_of(recording)
    return RestingLeads(source, source.lead(recording.lead))


def way_of_measuring(recording: Recording) -> dict[str, str | None]:
    """Return the project's `method`, and this recording's names for its `lead` and `fallback_lead`."""
    if not recording.is_resting:
        return {}
    project, leads = recording.project, leads_of(recording)
    return {
        "method": project.caliper_method,
        "lead": leads.named(project.interval_lead),
        "fallback_lead": leads.named(project.fallback_lead),
    }


def with_calipers(labels: Labels, recording: Recording, source: Source) -> Labels:
    """Return a proposal with the calipers that its project wants, which for most recordings is none."""
    if not recording.is_resting:
        return labels
    return replace(
        labels, measurement=proposed_measurement(labels, recording.project, source, recording.lead)
    )


def proposed_measurement(
    labels: Labels,
    project: Project,
    source: Source,
    measuring_lead: str,
    *,
    unaided: bool = False,
    lead: str = "",
    first_beat: int | None = None,
    left_out_leads: Sequence[str] = (),
    left_out_beats: Sequence[int] = (),
) -> Measurement | None:
    """Measure a resting ECG that has these labels. A project that states no method gets None.

    `lead` and `first_beat` override the choice of three beats. If `unaided`, no model places a mark.
    """
    if not project.caliper_method:
        return None
    leads = RestingLeads(source, source.lead(measuring_lead))
    version = None if unaided else model_versions.version_with_all_marks(project)
    if project.caliper_method == Method.MEDIAN_BEAT:
        return propose_on_median(leads, labels, version, left_out_leads, left_out_beats)
    preferred = [lead] if lead else [project.interval_lead, project.fallback_lead]
    return propose_on_three_beats(leads, labels, version, preferred, first_beat)
