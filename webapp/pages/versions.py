"""One model version: how it was made, how it scores, and the labels that it came from."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from inference.recipes import Task
from inference.training.model_export import FORMS
from labeling.models import Evaluation, Job, ModelVersion, Project, Role
from labeling.outside.scoring import cautions_for
from labeling.readings.gold_visibility import refuse_if_tested
from labeling.registry import model_versions
from labeling.releases import lineage
from labeling.training import model_files, runs, scoring
from webapp.api.registry import worst_json
from webapp.links import editor_url
from webapp.pages import score_tables
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page
from webapp.pages.outside_models import outside_context
from webapp.pages.registry import promotion_context

OUTSIDE_JOBS = (Job.Kind.EVALUATE, Job.Kind.PREDICTIONS)


@project_page(Role.ANNOTATOR)
def version(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    refuse_if_tested(request.user, project)
    version = get_object_or_404(model_versions.versions_of(project), pk=pk)
    on_public = [
        {
            "title": f"Test records of {score_tables.DATABASES.get(database, database)}",
            **_scores(version, scores),
        }
        for database, scores in version.shipped_scores.items()
    ]
    context = {
        "version": version,
        **promotion_context(version),
        "story": model_versions.training_summary(version),
        "summary": runs.summary_of(version),
        "line": lineage.ancestry_of(version),
        "unit": score_tables.UNITS[version.task],
        "score_sets": [*map(_on_release, version.evaluations.all()), *on_public],
        "promotions": version.promotions.select_related("user", "previous"),
        "columns": [score_tables.name_of(key) for key in score_tables.HEADLINES[version.task]],
        "forms": _forms(version) if version.has_network else [],
        "outside": outside_context(version),
        "jobs": jobs_to_show(
            project, request.user, *(OUTSIDE_JOBS if version.outside else [Job.Kind.CONVERT])
        ),
    }
    return TemplateResponse(request, "models/version.html", context)


def _on_release(evaluation: Evaluation) -> dict[str, Any]:
    return {
        "title": f"Test subjects of {evaluation.release.name}",
        **_scores(evaluation.version, evaluation.scores),
        "subjects": scoring.by_subject(evaluation).items(),
        "worst": worst_json(evaluation),
        "cautions": list(cautions_for(evaluation.version, evaluation)),
    }


def _scores(version: ModelVersion, scores: dict[str, Any]) -> dict[str, Any]:
    first = [score_tables.table_of("By second" if version.task == Task.AF else "By beat", scores, plain=True)]
    others = [
        score_tables.table_of(score_tables.LEVELS[level], each)
        for level, each in scores.get("levels", {}).items()
    ]
    return {
        "figures": score_tables.listed(scores),
        "tables": [table for table in first + others if table["rows"]],
    }


def _forms(version: ModelVersion) -> list[dict[str, Any]]:
    made = model_files.latest_conversions(version)
    return [
        {"form": form, "label": label, "made": made.get(form)}
        | {
            "figures": [
                score_tables.value_of(made[form].scores if form in made else {}, key)
                for key in score_tables.HEADLINES[version.task]
            ]
        }
        for form, (label, _) in FORMS.items()
    ]


@project_page(Role.REVIEWER)
def sources(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    version = get_object_or_404(project.versions, pk=pk)
    page = Paginator(lineage.sources_of(version=version, user=request.user), 100).get_page(
        request.GET.get("page")
    )
    rows = [(row, editor_url(row.entry.recording, row.first)) for row in page]
    return TemplateResponse(request, "models/sources.html", {"version": version, "page": page, "rows": rows})
