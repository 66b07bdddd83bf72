"""A project's home page: each stage of the loop with its number, and the next step for this person."""

from typing import Any

from django.db.models import Count, F, Q, Sum
from django.http import HttpResponse
from django.template.response import TemplateResponse

from inference.versions import Task
from labeling.access import at_least, role_of
from labeling.blinding import is_blinded
from labeling.evidence.effort import readings_left
from labeling.models import Acceptance, Job, Project, Release, Role, State, User
from labeling.queues import next_work
from labeling.readings.gold_visibility import is_tested
from labeling.registry import custom_models, model_versions
from labeling.review import discussions, lists
from labeling.training import retraining
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page

Figures = dict[str, Any]


@project_page(Role.VIEWER)
def home(request: SignedInRequest, project: Project) -> HttpResponse:
    """A figure is left out if the person may not know it, so the template cannot show it by mistake."""
    user, role = request.user, role_of(request.user, project)
    figures: Figures = {"recordings": _recordings(project)}
    if at_least(role, Role.ANNOTATOR):
        figures |= _labelling(project, user)
        figures |= _reviewing(project, user) if at_least(role, Role.REVIEWER) else _own_work(project, user)
    if not (is_tested(user, project) or is_blinded(user, project)):
        figures |= _learning(project, role)
    if role == Role.ADMIN:
        figures |= {"works_alone": not project.memberships.exclude(user=user).exists()}
    step, stage = _next_step(figures, role)
    return TemplateResponse(request, "home/page.html", figures | {"step": step, "stage": stage})


def _recordings(project: Project) -> Figures:
    return project.recordings.aggregate(
        count=Count("pk"),
        seconds=Sum(F("length") / F("fs"), default=0.0),
        subjects=Count("subject", distinct=True),
        unanalysed=Count("pk", filter=Q(proposal=None)),
    )


def _labelling(project: Project, user: User) -> Figures:
    approved = lists.approved_in_project(project, user)
    unfinished = [layer for layer, (done, needed) in approved.items() if done < needed]
    return {
        "only_layers_left": unfinished if len(unfinished) < len(approved) else [],
        "is_analysing": jobs_to_show(project, user, Job.Kind.IMPORT, Job.Kind.PROPOSE)
        .filter(state__in=Job.ACTIVE)
        .exists(),
        "has_returned": lists.own_readings(project, user, State.RETURNED).exists(),
        "approved": approved,
        "approved_in_all": [sum(each[at] for each in approved.values()) for at in (0, 1)],
    }


def _own_work(project: Project, user: User) -> Figures:
    """Count as the queue does: gold is like any work, and a segment that is read twice counts once."""
    left = sum(count for count, _ in next_work.to_label(project, user).values())
    submitted = lists.own_readings(project, user, State.SUBMITTED)
    return {
        "to_label": left,
        "has_work": left > 0,
        "to_review": submitted.aggregate(segments=Sum(F("stop") - F("first"), default=0))["segments"],
    }


def _reviewing(project: Project, user: User) -> Figures:
    return {
        "to_label": sum(readings_left(project)),
        "has_work": next_work.next_to_label(project, user) is not None,
        "to_review": lists.segments_waiting(project, user),
        "threads": discussions.visible_threads(user, project).filter(resolved_by=None).count(),
    }


def _learning(project: Project, role: Role | None) -> Figures:
    release = project.releases.filter(withdrawn=None).first()
    figures: Figures = {"release": release}
    if at_least(role, Role.ANNOTATOR):
        current = model_versions.current(project)
        figures["models"] = [current[task] for task in (Task.AF, Task.ECTOPY, Task.WAVES)]
        names = {each.id: each.name for each in project.custom_sets}
        figures["set_models"] = [(names[each.set], each) for each in custom_models.proposing_models(project)]
        figures["model_count"] = len(figures["models"]) + len(figures["set_models"])
    if role == Role.ADMIN:
        approved = Acceptance.objects.filter(recording__project=project, reopened=False)
        since = approved.filter(decision__created__gt=release.created) if release else approved
        figures["has_unreleased"] = since.exists()
        figures["is_untrained"] = release is not None and not (
            project.versions.filter(release=release).exists()
            or project.custom_models.filter(release=release).exists()
            or _was_retrained_since(release)
        )
    return figures


def _was_retrained_since(release: Release) -> bool:
    """Retraining that finds nothing to gain makes no version, and would find the same again."""
    job = retraining.latest_retraining(release.project)
    if not job or job.state != Job.State.DONE:
        return False
    trainings = retraining.trainings_of(job)
    return any(each.state == Job.State.DONE and each.created >= release.created for each in trainings)


def _next_step(figures: Figures, role: Role | None) -> tuple[str, str]:
    """Name the most pressing step and its stage. Work that others wait for comes before one's own."""
    reviews = at_least(role, Role.REVIEWER)
    steps = {
        ("download", "release"): role == Role.VIEWER,
        ("import", "recordings"): not figures["recordings"]["count"] and not figures.get("is_analysing"),
        ("returned", "label"): figures.get("has_returned"),
        ("review", "review"): reviews and (figures["to_review"] or figures["threads"]),
        ("label", "label"): figures.get("has_work"),
        ("analysing", "recordings"): figures.get("is_analysing"),
        ("unanalysed", "recordings"): reviews and figures["recordings"]["unanalysed"],
        ("release", "release"): figures.get("has_unreleased"),
        ("train", "models"): figures.get("is_untrained"),
    }
    return next((step for step, is_due in steps.items() if is_due), ("none", ""))
