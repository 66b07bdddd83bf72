"""The job that stores a long recording's beat features and summaries."""

from dataclasses import replace
from typing import Any

from labeling.editing import beat_groups
from labeling.editing.beat_index import BEATS
from labeling.editing.custom_edits import CUSTOM_EDITS
from labeling.editing.doubts import SAMPLE
from labeling.editing.overview import OVERVIEW
from labeling.editing.range_checks import WARNINGS
from labeling.editing.rhythms import RHYTHM
from labeling.editing.rr_plots import RR_PLOTS
from labeling.episodes.changes import CHANGES
from labeling.episodes.listing import EPISODES
from labeling.jobs.progress import Progress
from labeling.models import Job
from labeling.summaries import answers, editing_jobs, features, store
from labeling.summaries.blocks import SummaryKind, store_summaries

#: The kinds that are stored with a proposal, and again after a large bulk edit.
KINDS = [OVERVIEW, RHYTHM, BEATS, RR_PLOTS, beat_groups.groups_within(), SAMPLE, EPISODES]
#: The kinds that are stored only when somebody asks for them. So are the halves of a split group.
ON_REQUEST = [CUSTOM_EDITS, WARNINGS, CHANGES]


def run_preparation(job: Job, progress: Progress) -> dict[str, Any]:
    outline = editing_jobs.outline_for(job, progress)
    kinds = _kinds_for(job.parameters["kinds"]) if "kinds" in job.parameters else KINDS
    if any(kind.needs_features for kind in kinds) and not features.is_stored(outline):
        features.features_of(
            replace(outline, progress=progress.part(0.0, 0.8, "Measuring and grouping the beats"))
        )
        progress = progress.part(0.8, 1.0)
    store_summaries(outline, kinds, progress.with_message("Reading the labels, hour by hour"))
    store.discard_outdated(outline.recording, outline.author, answers.current_digests(outline))
    return {}


def _kinds_for(names: list[str]) -> list[SummaryKind]:
    """Reading a block is most of the work, so a usual kind is stored together with the others."""
    kinds: list[SummaryKind] = []
    for name in names:
        if usual := next((kind for kind in KINDS if kind.name == name), None):
            kinds += [kind for kind in KINDS if usual.needs_features or not kind.needs_features]
        elif name == features.NAME:
            kinds += KINDS
        elif name.startswith(f"{beat_groups.NAME}:"):
            kinds.append(beat_groups.groups_within(name.partition(":")[2]))
        else:
            kinds += [kind for kind in ON_REQUEST if kind.name == name]
    return kinds
