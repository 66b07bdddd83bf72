"""The registry: training, comparing and promoting model versions."""

from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from inference.analysis.cascade import SCREEN
from inference.recipes import Task
from inference.training import trainable
from labeling.models import CascadeScore, Job, ModelVersion, Project, Release, Role
from labeling.models.registry import TASK_CHOICES
from labeling.readings.gold_visibility import refuse_if_tested
from labeling.recordings import proposals
from labeling.registry import model_versions, promotion
from labeling.releases.releases import available
from labeling.training import grids, retraining, scoring
from webapp.api.trainings import ArchitectureSerializer
from webapp.pages import score_tables
from webapp.pages.label_sets import trainable_sets
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page

GRIDS_SHOWN = 10


@project_page(Role.ANNOTATOR)
def models(request: SignedInRequest, project: Project) -> HttpResponse:
    refuse_if_tested(request.user, project)
    releases = list(available(project))
    versions = list(model_versions.versions_of(project))
    # Versions are compared on one release's test subjects: the chosen one, else the last trained on.
    chosen = next((release for release in releases if release.name == request.GET.get("release")), None)
    compared = chosen or next((version.release for version in versions if version.release in releases), None)
    compared = compared or next(iter(releases), None)
    current, live = model_versions.current(project), model_versions.current(project, live=True)
    listed = sorted(versions, key=lambda version: version.retired)
    in_use = {each.pk for each in current.values()}
    context = {
        "releases": releases,
        "compared": compared,
        "label_sets": trainable_sets(project),
        "outdated": proposals.outdated_recordings(project).count(),
        "task_choices": TASK_CHOICES,
        "architectures": ArchitectureSerializer(trainable(), many=True).data,
        "jobs": jobs_to_show(project, request.user, Job.Kind.IMPROVE, *Job.TRAINING_KINDS).filter(
            ~Q(parameters__has_key="grid") | Q(state=Job.State.RUNNING)
        ),
        "starts": [
            {
                "task": each.task,
                "name": each.name,
                "architecture": each.architecture,
                "preset": each.recipe.get("preset"),
            }
            | {"current": bool(each.current_for.all())}
            for each in versions
            if each.has_network
        ],
        "improvement": _improvement(project),
        "improving": retraining.is_retraining(project),
        "approved_since": retraining.approved_since(project),
        "grids": grids.grids_of(project)[:GRIDS_SHOWN],
        "screens": [each for each in versions if each.architecture == SCREEN],
        "cascades": [
            _cascade(each, in_use) for each in scoring.cascades_of(project).filter(release=compared)
        ],
        "tasks": [
            {
                "name": task,
                "label": label,
                "columns": [score_tables.name_of(key) for key in score_tables.HEADLINES[task]],
                "rows": [_row(version, compared) for version in listed if version.task == task],
                "current": current[Task(task)],
                "live": live[Task(task)],
                "rollback": promotion.rollback_target(project, task),
                "live_rollback": promotion.rollback_target(project, task, live=True),
            }
            for task, label in TASK_CHOICES
        ],
    }
    return TemplateResponse(request, "models/registry.html", context)


def promotion_context(version: ModelVersion) -> dict[str, Any]:
    replaces = model_versions.current(version.project)[Task(version.task)]
    verdict = promotion.verdict_on(version)
    current = bool(version.current_for.all())
    return {
        "serves": model_versions.serves_task(version),
        "current": current,
        "replaces": replaces,
        "verdict": verdict,
        "objection": promotion.objection(version, verdict),
        "live": _for_live(version) if model_versions.can_run_live(version) else None,
    }


def _for_live(version: ModelVersion) -> dict[str, Any]:
    replaces = model_versions.current(version.project, live=True)[Task(version.task)]
    objection = promotion.objection(version, promotion.verdict_on(version, live=True), live=True)
    return {"current": replaces == version, "replaces": replaces, "objection": objection}


def _row(version: ModelVersion, release: Release | None) -> dict[str, Any]:
    evaluation = next((each for each in version.evaluations.all() if each.release == release), None)
    scores, public = evaluation.scores if evaluation else {}, version.shipped_scores
    return {
        "version": version,
        **promotion_context(version),
        "evaluation": evaluation if evaluation and evaluation.subjects else None,
        "figures": [score_tables.value_of(scores, key) for key in score_tables.HEADLINES[version.task]],
        "public": [
            f"{score_tables.DATABASES[database]}: {score_tables.name_of(key)} "
            f"{score_tables.value_of(public[database], key)}"
            for database, key in score_tables.PUBLIC_HEADLINES[version.task]
            if key in public.get(database, ())
        ],
    }


def _cascade(cascade: CascadeScore, in_use: set[int]) -> dict[str, Any]:
    stale = not {cascade.waves_id, cascade.af_id, cascade.ectopy_id} <= in_use
    return score_tables.table_of(str(cascade) + " (no longer current)" * stale, cascade.scores)


def _improvement(project: Project) -> dict[str, Any] | None:
    """Describe the latest retraining, with the outcome for each task."""
    if not (job := retraining.latest_retraining(project)):
        return None
    trainings = {each.parameters["recipe"]["task"]: each for each in retraining.trainings_of(job)}
    made = {
        version.task: version
        for version in model_versions.versions_of(project).filter(job__in=trainings.values())
    }
    tasks = [
        {"label": label, "job": trainings.get(task), "skipped": job.result.get("skipped", {}).get(task)}
        | ({"version": made[task], **promotion_context(made[task])} if task in made else {})
        for task, label in TASK_CHOICES
    ]
    return {"job": job, "tasks": tasks if job.state == Job.State.DONE else []}


@project_page(Role.ADMIN)
def grid(request: SignedInRequest, project: Project, grid: int) -> HttpResponse:
    found = get_object_or_404(grids.grids_of(project), pk=grid)
    cells = grids.ranked_cells(found)
    context = {"grid": found, "cells": cells, "active": any(cell.job.active for cell in cells)}
    return TemplateResponse(request, "models/grid.html", context)
