"""Proposing the P waves and QRS ends of a project that labels them."""

from inference.analysis.bounds import with_marks
from inference.formats import Source
from inference.labels.optional_marks import labels_with_only, lacking
from inference.labels.schema import Labels
from labeling.models import Project
from labeling.registry import model_versions


def with_optional_marks(labels: Labels, project: Project, source: Source, lead: str) -> Labels:
    """Propose each of the project's optional marks where a beat lacks it. Any other mark stays."""
    if not (marks := project.optional_marks) or not lacking(labels.beats, marks).any():
        return labels
    signal = source.lead(lead)
    version = model_versions.version_with_all_marks(project)
    return with_marks(labels, marks, signal, signal.fs, version, source.second_lead(signal))


def as_proposal(labels: Labels, project: Project, source: Source, lead: str) -> Labels:
    """Return the labels with just the optional marks that the project labels.

    A proposal holds no others, since they would be approved without ever having been shown.
    """
    return with_optional_marks(labels_with_only(labels, project.optional_marks), project, source, lead)
