"""What the Models page says of each task's current model: its scores here, and their trend over versions."""

from collections.abc import Sequence
from typing import Any

from inference.evaluation.confusion import MIN_FOR_INTERVALS
from labeling.models import Evaluation, ModelVersion, Release
from labeling.registry.model_versions import evaluation_on
from webapp.pages import score_tables

#: Each task's title, what its model does, and the labels that score it, in the page's order.
TASKS = {
    "af": ("Atrial fibrillation", "Finds AF, and names other rhythms.", "rhythm labels"),
    "ectopy": ("PACs and PVCs", "Classifies each beat as normal, PAC or PVC.", "beats"),
    "waves": ("Beats and waves", "Finds each beat, its QRS onset and its T-end.", "beats or T-ends"),
}
TREND_LENGTH = 6


def card_of(
    current: ModelVersion, versions: Sequence[ModelVersion], release: Release | None
) -> dict[str, Any]:
    evaluation = _shown_evaluation(current, release)
    scores = evaluation.scores if evaluation else {}
    # The trend gives the corrections, so they are a headline only where there is room.
    keys = score_tables.headline_keys(current.task, [scores])[:3]
    return {
        "evaluation": evaluation,
        "figures": [score_tables.figure_of(scores, key) for key in keys],
        "too_few": scores.get("subjects", 0) < MIN_FOR_INTERVALS,
        "tried": evaluation_on(current, release) is not None,
        "public": score_tables.public_headlines(current.task, current.shipped_scores),
        "trend": _trend(current, versions, evaluation.release if evaluation else release),
    }


def _shown_evaluation(version: ModelVersion, release: Release | None) -> Evaluation | None:
    """Return the version's scores on the release, or else on the latest release that gave it any."""
    scored = [each for each in version.evaluations.all() if each.scores]
    return next((each for each in scored if each.release == release), next(iter(scored), None))


def _trend(
    current: ModelVersion, versions: Sequence[ModelVersion], release: Release | None
) -> list[dict[str, Any]]:
    """Return the corrections of the current and the latest versions, oldest first, unless there is one."""
    scored = [
        each
        for version in versions
        if not version.outside_id
        and (each := _shown_evaluation(version, release))
        and "corrections" in each.scores
    ]
    shown = sorted(scored, key=lambda each: (each.version != current, -each.version_id))[:TREND_LENGTH]
    if len(shown) < 2:
        return []
    most = max(each.scores["corrections"] for each in shown) or 1
    return [
        {
            "version": each.version,
            "corrections": score_tables.value_of(each.scores, "corrections"),
            "percent": f"{100 * each.scores['corrections'] / most:.1f}",
            "other_release": each.release if each.release != release else None,
        }
        for each in sorted(shown, key=lambda each: (each.version.architecture != "baseline", each.version_id))
    ]
