"""Finding, by its samples, a recording that is here already."""

from dataclasses import dataclass

from inference.duplicates import same_trace, same_values, shape_of
from inference.formats import Lead, Source
from labeling import files
from labeling.models import Project, Recording


@dataclass(frozen=True)
class Twin:
    recording: Recording
    #: False where the new file has more ECG leads, another rate or another scale, or the old was deleted.
    is_duplicate: bool


def twin_of(project: Project, source: Source, lead: Lead) -> Twin | None:
    """A recording whose measuring lead is this trace, in whatever format it came. A duplicate goes first."""
    if not (shape := shape_of(lead)):
        return None
    alike = Recording.everything.filter(project=project, length=lead.length)
    twins = []
    for recording in alike.filter(shape=shape).select_related("subject"):
        stored = files.samples_of(recording)
        if same_trace(lead, stored.lead(recording.lead)):
            has_all = all(
                any(shape_of(ours) == shape_of(theirs) for theirs in stored.leads)
                for ours in source.leads
                if ours.is_ecg
            )
            is_duplicate = (
                has_all and same_values(lead, stored.lead(recording.lead)) and not recording.deleted
            )
            twins.append(Twin(recording, is_duplicate))
    return max(twins, key=lambda twin: twin.is_duplicate, default=None)


def subject_of(project: Project, source: Source) -> str:
    """The code of the subject who has a recording of any of these leads, if one has."""
    twins = (twin_of(project, source, lead) for lead in source.leads if lead.is_ecg)
    return next((twin.recording.subject.code for twin in twins if twin), "")
