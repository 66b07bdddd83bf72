"""What a version of any kind says about a recording."""

from collections.abc import Mapping

from inference.analysis.pipeline import analyze_range
from inference.labels.schema import Labels
from inference.recipes import Task
from labeling.jobs.progress import Progress
from labeling.models import ModelVersion, Recording
from labeling.outside import outside_models
from labeling.registry import model_versions
from labeling.storage import files


def labels_by(version: ModelVersion, recording: Recording, progress: Progress) -> Labels | None:
    """Return labels that hold the version's answer to its task, or None if an outside model has none."""
    task = Task(version.task)
    if version.outside:
        labels = outside_models.predictions_for(version.outside, recording)
        return labels if labels and (labels.covered or task == Task.AF) else None
    current = model_versions.current(recording.project)
    earlier = {each: current[each] for each in list(Task)[: list(Task).index(task)]}
    return analysis_by(earlier | {task: version}, recording, progress)


def analysis_by(versions: Mapping[Task, ModelVersion], recording: Recording, progress: Progress) -> Labels:
    """Run the versions on the recording, unless it has a proposal that they made."""
    proposals = recording.proposals.filter(program="").exclude(versions__outside__isnull=False)
    for version in versions.values():
        proposals = proposals.filter(versions=version)
    if proposal := proposals.first():
        return files.labels_in(proposal.labels)
    source = files.samples_of(recording)
    lead = source.lead(recording.lead)
    loaded = {task: model_versions.load(version) for task, version in versions.items()}
    return analyze_range(
        lead, lead.fs, loaded, (0, lead.length), second=source.second_lead(lead), progress=progress
    )
