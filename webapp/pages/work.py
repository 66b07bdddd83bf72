"""Where people work: the queue, the review list and the editor."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse

from inference import ranges
from labeling import queues
from labeling.access import at_least, role_of
from labeling.models import Project, Role, State, User
from webapp.links import editor_url
from webapp.pages.frame import SignedInRequest, project_page

PAGE_SIZE = 50
OWN_SHOWN = 20


@project_page(Role.ANNOTATOR)
def queue(request: SignedInRequest, project: Project) -> HttpResponse:
    place = queues.next_to_label(project, request.user)
    recordings = list(project.recordings.exclude(proposal=None))
    open_segments = queues.open_segments(recordings)
    rows = [
        {"recording": recording, "open": ranges.total(runs), "url": editor_url(recording, runs[0][0])}
        for recording in recordings
        if (runs := open_segments[recording.pk])
    ]
    context = {
        "start_url": editor_url(place.recording, place.segment) if place else None,
        "returned": _own(project, request.user, State.RETURNED),
        "drafts": _own(project, request.user, State.DRAFT),
        "page": Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page")),
        "has_recordings": bool(recordings),
    }
    return TemplateResponse(request, "work/queue.html", context)


def _own(project: Project, user: User, state: State) -> list[dict[str, Any]]:
    return [
        {"reading": reading, "url": editor_url(reading.recording, reading.first)}
        for reading in queues.own_readings(project, user, state)[:OWN_SHOWN]
    ]


@project_page(Role.REVIEWER)
def review(request: SignedInRequest, project: Project) -> HttpResponse:
    page = Paginator(queues.waiting_for_review(project, request.user), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    rows = [{"waiting": each, "url": editor_url(each.recording, each.first, each.author)} for each in page]
    return TemplateResponse(request, "work/review.html", {"page": page, "rows": rows})


@project_page(Role.ANNOTATOR)
def editor(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    recording = get_object_or_404(project.recordings, pk=pk)
    if not recording.proposal_id:
        return redirect("recording", project.slug, pk)
    role = role_of(request.user, project)
    can_review = at_least(role, Role.REVIEWER)
    config = {
        "api": reverse("api:recording", args=[project.slug, pk]),
        "user": {"id": request.user.pk, "name": request.user.username},
        "role": role,
        "can_review": can_review,
        "can_self_approve": can_review and project.self_approval,
        "t_end_method": project.t_end_method,
        "guide": project.guide,
        "urls": {
            "recording": reverse("recording", args=[project.slug, pk]),
            "queue": reverse("queue", args=[project.slug]),
            "review": reverse("review", args=[project.slug]),
            "login": reverse("login"),
        },
    }
    return TemplateResponse(request, "editor.html", {"recording": recording, "config": config})
