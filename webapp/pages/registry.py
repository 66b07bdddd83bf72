"""The registry: training, comparing and promoting model versions."""

from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.urls import reverse

from inference.analysis.cascade import SCREEN
from inference.evaluation.confusion import MIN_FOR_INTERVALS
from inference.training import trainable
from inference.training.adapting.choosing import MIN_SUBJECTS
from labeling.access import role_of
from labeling.models import CascadeScore, Job, ModelVersion, Project, Release, Role, Split
from labeling.readings.gold_visibility import refuse_if_tested
from labeling.recordings import proposals
from labeling.registry import model_versions, promotion
from labeling.releases.releases import available
from labeling.training import grids, retraining, scoring
from webapp.api.trainings import ArchitectureSerializer
from webapp.links import absolute
from webapp.pages import python_snippets, score_tables
from webapp.pages.current_models import TASKS, card_of
from webapp.pages.label_sets import trainable_sets
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page

GRIDS_SHOWN = 10


@project_page(Role.ANNOTATOR)
def models(request: SignedInRequest, project: Project) -> HttpResponse:
    refuse_if_tested(request.user, project)
    releases = list(available(project))
    versions = list(model_versions.versions_of(project))
    # Versions are compared on one release's test subjects: the chosen one, else the latest with scores.
    scored_on = {each.release_id for version in versions for each in version.evaluations.all()}
    compared = max(
        releases,
        key=lambda each: (each.name == request.GET.get("release"), each.pk in scored_on),
        default=None,
    )
    jobs = list(
        jobs_to_show(project, request.user, Job.Kind.IMPROVE, *Job.TRAINING_KINDS).filter(
            ~Q(parameters__has_key="grid") | Q(state=Job.State.RUNNING)
        )
    )
    busy = {job.parameters.get("version"): job for job in reversed(jobs) if job.active}
    scorable = scoring.scorable_tasks(compared) if compared else set()
    tasks: list[dict[str, Any]] = [
        _task(project, task, [each for each in versions if each.task == task], compared, busy)
        | {"is_scorable": task in scorable}
        for task in TASKS
    ]
    in_use = {task["current"].pk for task in tasks}
    context = {
        "releases": releases,
        "compared": compared,
        "tasks": tasks,
        "jobs": jobs,
        "python": python_snippets.to_analyze(absolute(request, reverse("api:analyze", args=[project.slug]))),
        "label_sets": trainable_sets(project),
        "screens": [each for each in versions if each.architecture == SCREEN],
        "cascades": [
            _cascade(each, in_use) for each in scoring.cascades_of(project).filter(release=compared)
        ],
    }
    if role_of(request.user, project) == Role.ADMIN:
        context |= _training_context(project, versions, tasks)
    return TemplateResponse(request, "models/registry.html", context)


def _task(
    project: Project, task: str, versions: list[ModelVersion], release: Release | None, busy: dict[Any, Job]
) -> dict[str, Any]:
    current = next(each for each in versions if each.current_for.all())
    listed = sorted(versions, key=lambda each: (each != current, each.retired))
    evaluations = [model_versions.evaluation_on(each, release) for each in listed]
    keys = score_tables.headline_keys(task, [each.scores for each in evaluations if each])
    title, purpose, labels = TASKS[task]
    return {
        **{"name": task, "title": title, "purpose": purpose, "labels": labels},
        "unit": score_tables.UNITS[task],
        "current": current,
        "job": busy.get(current.pk),
        "card": card_of(current, versions, release),
        "live": next(each for each in versions if each.live_for.all()),
        "rollback": promotion.rollback_target(project, task),
        "live_rollback": promotion.rollback_target(project, task, live=True),
        "columns": [score_tables.name_of(key) for key in keys],
        "rows": [
            {
                "version": version,
                **promotion_context(version, current),
                "job": busy.get(version.pk),
                "evaluation": evaluation,
                "figures": [score_tables.figure_of(evaluation.scores, key) for key in keys]
                if evaluation
                else [],
                "public": score_tables.public_headlines(task, version.shipped_scores),
            }
            for version, evaluation in zip(listed, evaluations, strict=True)
        ],
    }


def promotion_context(version: ModelVersion, current: ModelVersion) -> dict[str, Any]:
    verdict = promotion.verdict_on(version, current)
    return {
        "serves": model_versions.serves_task(version),
        "current": version == current,
        "replaces": current,
        "verdict": verdict,
        "objection": promotion.objection(version, verdict, current),
    }


def _training_context(
    project: Project, versions: list[ModelVersion], tasks: list[dict[str, Any]]
) -> dict[str, Any]:
    return {
        "outdated": proposals.outdated_recordings(project).count(),
        "architectures": ArchitectureSerializer(trainable(), many=True).data,
        "starts": [
            {
                "task": each.task,
                "name": each.name,
                "architecture": each.architecture,
                "preset": each.recipe.get("preset"),
                "current": bool(each.current_for.all()),
            }
            for each in versions
            if each.has_network
        ],
        "improvement": _improvement(project, tasks),
        "improving": retraining.is_retraining(project),
        "approved_since": retraining.approved_since(project),
        "subjects": _subjects(project),
        "grids": grids.grids_of(project)[:GRIDS_SHOWN],
    }


def _subjects(project: Project) -> dict[str, Any] | None:
    """Say how many more subjects fine-tuning and a verdict need. None if the project has enough for both."""
    counts = retraining.subjects_by_split(project)
    if counts is None:
        return None
    learning, test = counts[Split.TRAIN] + counts[Split.VALIDATION], counts[Split.TEST]
    lacking = max(MIN_SUBJECTS - learning, 0) + (not test)
    if not lacking and test >= MIN_FOR_INTERVALS:
        return None
    return {
        "approved": counts.total(),
        "learning": learning,
        "test": test,
        "lacking": lacking,
        "all_known": bool(counts.total())
        and all(map(model_versions.is_known_to_shipped_models, project.recordings.iterator())),
        "min_learning": MIN_SUBJECTS,
        "min_test": MIN_FOR_INTERVALS,
    }


def _cascade(cascade: CascadeScore, in_use: set[int]) -> dict[str, Any]:
    stale = not {cascade.waves_id, cascade.af_id, cascade.ectopy_id} <= in_use
    return score_tables.table_of(str(cascade) + " (no longer current)" * stale, cascade.scores)


def _improvement(project: Project, tasks: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Describe the latest retraining, with the outcome for each task."""
    if not (job := retraining.latest_retraining(project)):
        return None
    if job.state != Job.State.DONE:
        return {"job": job}
    trainings = {each.parameters["recipe"]["task"]: each for each in retraining.trainings_of(job)}
    made = {row["version"].job_id: row for task in tasks for row in task["rows"]}
    outcomes = [
        {
            "title": task["title"],
            "job": (training := trainings.get(task["name"])),
            "skipped": job.result.get("skipped", {}).get(task["name"]),
            "row": training and made.get(training.pk),
        }
        for task in tasks
    ]
    return {"job": job, "outcomes": outcomes, "made_any": any(each["row"] for each in outcomes)}


@project_page(Role.ADMIN)
def grid(request: SignedInRequest, project: Project, grid: int) -> HttpResponse:
    found = get_object_or_404(grids.grids_of(project), pk=grid)
    cells = grids.ranked_cells(found)
    context = {
        "grid": found,
        "cells": cells,
        "axes": [name.replace("_", " ").capitalize() for name in found.axes],
        "active": any(cell.job.active for cell in cells),
        "has_f1": any(cell.f1 is not None for cell in cells),
        "has_corrections": any(cell.corrections is not None for cell in cells),
        "unit": score_tables.UNITS[found.task],
    }
    return TemplateResponse(request, "models/grid.html", context)
