"""Any two versions of a task, side by side on one release's test subjects."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from inference.recipes import Task
from labeling.models import Evaluation, Job, ModelVersion, Project, Release, Role
from labeling.outside.scoring import cautions_for
from labeling.readings.gold_visibility import refuse_if_tested
from labeling.registry import model_versions, promotion
from labeling.releases.releases import available
from labeling.training.scoring import scorable_tasks
from webapp.pages import score_tables
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page


@dataclass(frozen=True)
class Pair:
    versions: tuple[ModelVersion, ModelVersion]
    release: Release | None
    evaluations: tuple[Evaluation | None, ...]

    @property
    def verdict(self) -> promotion.Verdict | None:
        ours, theirs = self.evaluations
        return promotion.verdict_between(ours, theirs) if ours and theirs else None


def others_of(version: ModelVersion) -> list[ModelVersion]:
    """Return the task's other versions, with the current one first."""
    others = version.project.versions.filter(task=version.task).exclude(pk=version.pk)
    current = model_versions.current(version.project)[Task(version.task)]
    return sorted(others, key=lambda each: each != current)


def chosen_pair(request: SignedInRequest, version: ModelVersion) -> Pair:
    """Read the other version and the release from the address, or choose the likeliest."""
    others, releases = others_of(version), list(available(version.project))
    other = next((each for each in others if str(each.pk) == request.GET.get("with")), others[0])
    scored = [set(each.evaluations.values_list("release", flat=True)) for each in (version, other)]
    release = max(
        releases,
        key=lambda each: (each.name == request.GET.get("release"), sum(each.pk in own for own in scored)),
        default=None,
    )
    evaluations = tuple(model_versions.evaluation_on(each, release) for each in (version, other))
    return Pair((version, other), release, evaluations)


@project_page(Role.ANNOTATOR)
def compare(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    refuse_if_tested(request.user, project)
    version = get_object_or_404(project.versions, pk=pk)
    pair = chosen_pair(request, version)
    sides = list(zip(pair.versions, pair.evaluations, strict=True))
    scores: list[dict[str, Any]] = [each.scores if each else {} for each in pair.evaluations]
    keys = dict.fromkeys(key for own in scores for key in score_tables.keys_of(own))
    context = {
        "version": version,
        "other": pair.versions[1],
        "others": others_of(version),
        "release": pair.release,
        "releases": available(project),
        "is_scorable": pair.release and version.task in scorable_tasks(pair.release),
        "unscored": [each for each, evaluation in sides if not evaluation],
        "cautions": [(each, text) for each, evaluation in sides for text in cautions_for(each, evaluation)],
        "verdict": pair.verdict,
        "labels_needed": promotion.LABELS_NEEDED[Task(version.task)],
        "unit": score_tables.UNITS[version.task],
        "rows": [[score_tables.figure_of(own, key) for own in scores] for key in keys] if all(scores) else [],
        "jobs": jobs_to_show(project, request.user, Job.Kind.EVALUATE),
    }
    return TemplateResponse(request, "models/compare.html", context)
