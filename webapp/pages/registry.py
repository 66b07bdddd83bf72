"""The registry: training, comparing and promoting model versions."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from inference.comparing import ABSENT
from inference.training import trainable
from labeling import promotion, registry
from labeling.models import Job, ModelVersion, Project, Release, Role
from labeling.models.registry import TASK_CHOICES
from webapp.api.registry import ArchitectureSerializer
from webapp.pages import figures
from webapp.pages.frame import SignedInRequest, jobs_to_show, project_page


@project_page(Role.ANNOTATOR)
def models(request: SignedInRequest, project: Project) -> HttpResponse:
    releases = list(project.releases.all())
    versions = list(registry.versions_of(project))
    # Versions are compared on one release's test subjects: the chosen one, else the last trained on.
    chosen = next((release for release in releases if release.name == request.GET.get("release")), None)
    compared = chosen or next((version.release for version in versions if version.release), None)
    compared = compared or next(iter(releases), None)
    context = {
        "releases": releases,
        "compared": compared,
        "outdated": promotion.outdated(project).count(),
        "task_choices": TASK_CHOICES,
        "architectures": ArchitectureSerializer(trainable(), many=True).data,
        "jobs": jobs_to_show(project, request.user, Job.Kind.TRAIN, Job.Kind.EVALUATE),
        "tasks": [
            {
                "name": task,
                "label": label,
                "columns": [figures.name_of(key) for key in figures.HEADLINES[task]],
                "rows": [_row(version, compared) for version in versions if version.task == task],
                "rollback": promotion.rollback_target(project, task),
            }
            for task, label in TASK_CHOICES
        ],
    }
    return TemplateResponse(request, "models/registry.html", context)


def _standing(version: ModelVersion) -> dict[str, Any]:
    verdict = promotion.verdict_on(version)
    current = bool(version.current_for.all())
    return {"current": current, "verdict": verdict, "objection": promotion.objection(version, verdict)}


def _row(version: ModelVersion, release: Release | None) -> dict[str, Any]:
    evaluation = next((each for each in version.evaluations.all() if each.release == release), None)
    scores, public = evaluation.scores if evaluation else {}, version.shipped_scores
    return {
        "version": version,
        **_standing(version),
        "evaluation": evaluation if evaluation and evaluation.subjects else None,
        "figures": [figures.value_of(scores, key) for key in figures.HEADLINES[version.task]],
        "public": [
            f"{figures.DATABASES[database]}: {figures.name_of(key)} {figures.value_of(public[database], key)}"
            for database, key in figures.PUBLIC_HEADLINES[version.task]
            if key in public.get(database, ())
        ],
    }


@project_page(Role.ANNOTATOR)
def version(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    version = get_object_or_404(registry.versions_of(project), pk=pk)
    on_releases = [
        {"title": f"Test subjects of {each.release.name}", **_scores(each.scores)}
        for each in version.evaluations.all()
    ]
    on_public = [
        {"title": f"Test records of {figures.DATABASES.get(database, database)}", **_scores(scores)}
        for database, scores in version.shipped_scores.items()
    ]
    context = {
        "version": version,
        **_standing(version),
        "score_sets": on_releases + on_public,
        "promotions": version.promotions.select_related("user", "previous"),
    }
    return TemplateResponse(request, "models/version.html", context)


def _scores(scores: dict[str, Any]) -> dict[str, Any]:
    confusion = scores.get("confusion", {"classes": [], "counts": []})
    classes = ["no beat" if name == ABSENT else name for name in confusion["classes"]]
    return {
        "figures": figures.listed(scores),
        "classes": classes,
        "confusion": list(zip(classes, confusion["counts"], strict=True)),
    }
