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
from labeling.releases.releases import available
from labeling.training import model_files, runs, scoring
from webapp.api.registry import worst_json
from webapp.links import editor_url
from webapp.pages import score_tables
from webapp.pages.comparison import others_of
from webapp.pages.current_models import TASKS
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page
from webapp.pages.outside_models import outside_context
from webapp.pages.registry import promotion_context

USES = {
    "keras": "For Python, and for further training",
    "litert": "For phones and devices (TensorFlow Lite)",
    "litert-quantised": "The same with 8-bit weights, which is smaller",
}


@project_page(Role.ANNOTATOR)
def version(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    refuse_if_tested(request.user, project)
    version = get_object_or_404(model_versions.versions_of(project), pk=pk)
    release = available(project).first()
    on_public = [
        {
            "title": f"Public test records: {score_tables.DATABASES.get(database, database)}",
            **_scores(version, scores),
        }
        for database, scores in version.shipped_scores.items()
    ]
    context = {
        "version": version,
        **promotion_context(version, model_versions.current(project)[Task(version.task)]),
        "live": _for_live(version) if model_versions.can_run_live(version) else None,
        "task": dict(zip(("title", "purpose", "labels"), TASKS[version.task], strict=True)),
        "others": others_of(version),
        "release": release,
        "can_score": release
        and not model_versions.evaluation_on(version, release)
        and version.task in scoring.scorable_tasks(release),
        "story": model_versions.training_summary(version),
        "has_changed": model_versions.training_summary(version).get("gained", True),
        "summary": runs.summary_of(version),
        "has_curve": any(point["loss"] is not None for point in version.curve),
        "line": lineage.ancestry_of(version),
        "unit": score_tables.UNITS[version.task],
        "score_sets": [*map(_on_release, version.evaluations.all()), *on_public],
        "promotions": version.promotions.select_related("user", "previous"),
        **(_downloads(version) if version.has_network else {}),
        "outside": outside_context(version),
        "jobs": jobs_to_show(
            project, request.user, Job.Kind.EVALUATE, *[Job.Kind.PREDICTIONS] * bool(version.outside)
        ),
        "conversions": jobs_to_show(project, request.user, Job.Kind.CONVERT).filter(parameters__version=pk),
    }
    return TemplateResponse(request, "models/version.html", context)


def _for_live(version: ModelVersion) -> dict[str, Any]:
    return promotion_context(version, model_versions.current(version.project, live=True)[Task(version.task)])


def _on_release(evaluation: Evaluation) -> dict[str, Any]:
    return {
        "title": f"Test subjects of {evaluation.release.name}",
        "release": evaluation.release,
        "has_f1": "f1" in evaluation.scores,
        **_scores(evaluation.version, evaluation.scores),
        "subjects": scoring.by_subject(evaluation).items(),
        "worst": worst_json(evaluation),
        "cautions": list(cautions_for(evaluation.version, evaluation)),
    }


def _scores(version: ModelVersion, scores: dict[str, Any]) -> dict[str, Any]:
    unit = "second" if version.task == Task.AF else "beat"
    levels = [
        score_tables.table_of(score_tables.LEVELS[level], each)
        for level, each in scores.get("levels", {}).items()
    ]
    # A public database has few figures, and keys of its own.
    keys = score_tables.headline_keys(version.task, [scores]) if "corrections" in scores else None
    headlines = [score_tables.figure_of(scores, key) for key in keys or score_tables.keys_of(scores)]
    return {
        "headlines": headlines,
        "figures": [each for each in score_tables.listed(scores) if each not in headlines],
        "matrix": score_tables.table_of(f"Confusion matrix, by {unit}", scores, plain=True),
        "levels": [table for table in levels if table["rows"]],
    }


def _downloads(version: ModelVersion) -> dict[str, Any]:
    made = model_files.latest_conversions(version)
    forms = []
    for form, (label, _) in FORMS.items():
        scores = made[form].scores if form in made else {}
        figures = [
            score_tables.figure_of(scores, key) for key in score_tables.headline_keys(version.task, [scores])
        ]
        forms.append(
            {"form": form, "label": label, "use": USES[form], "made": made.get(form), "figures": figures}
        )
    return {"forms": forms}


@project_page(Role.REVIEWER)
def sources(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    version = get_object_or_404(project.versions, pk=pk)
    page = Paginator(lineage.sources_of(version=version, user=request.user), 100).get_page(
        request.GET.get("page")
    )
    rows = [(row, editor_url(row.entry.recording, row.first)) for row in page]
    return TemplateResponse(request, "models/sources.html", {"version": version, "page": page, "rows": rows})
