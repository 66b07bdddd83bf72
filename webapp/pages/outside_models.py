"""What the registry's pages show of an outside model."""

from typing import Any

from labeling.models import ModelVersion
from labeling.outside import outside_models, proposing
from labeling.outside.scoring import unstated_caution
from labeling.releases.releases import available


def outside_context(version: ModelVersion) -> dict[str, Any] | None:
    if not (model := version.outside):
        return None
    return {
        "model": model,
        "others": model.versions.exclude(pk=version.pk).order_by("id"),
        "predicted": proposing.predicted_recordings(model).count(),
        "recordings": version.project.recordings.count(),
        "proposed": proposing.proposed_recordings(model).count(),
        "has_proposals": model.versions.exclude(proposals=None).exists(),
        "learned_here": len(outside_models.learned_subject_ids(model)),
        "unstated": unstated_caution(model),
        "releases": available(version.project),
    }
