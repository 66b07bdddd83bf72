"""The pages that list work: the annotator's queue and the review list."""

from collections.abc import Iterable
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpResponse
from django.template.response import TemplateResponse

from labeling.blinding import is_blinded, order_for, shown_to
from labeling.models import Project, Role, State, Thread, User
from labeling.queues import leases, next_work
from labeling.queues.navigation import Place
from labeling.readings import staleness
from labeling.readings.blind_reading import awaiting_second
from labeling.review import comments, discussions, lists
from webapp.links import editor_url, place_url, thread_url
from webapp.pages.layout import SignedInRequest, project_page

PAGE_SIZE = 50
OWN_SHOWN = 20


@project_page(Role.ANNOTATOR)
def queue(request: SignedInRequest, project: Project) -> HttpResponse:
    user = request.user
    to_label = next_work.to_label(project, user)
    page: Any = Paginator(list(to_label), PAGE_SIZE).get_page(request.GET.get("page"))
    recordings = project.recordings.select_related("proposal").in_bulk(list(page))
    page.object_list = [
        {
            "recording": shown_to(user, project, recordings[pk]),
            "open": min(left, recordings[pk].segments),
            "url": editor_url(recordings[pk], first),
        }
        for pk in page
        for left, first in [to_label[pk]]
    ]
    mine = [leases.free_for(user, project).exclude(skipped_by=user), leases.held_by(user, project)]
    queues = [
        {
            "name": "A queue" if is_blinded(user, project) else each.name,
            "left": sum(
                rows.filter(queue=each).values("recording", "first").distinct().count() for rows in mine
            ),
        }
        for each in project.queues.filter(assignees=user)
    ]
    held = leases.running(project).filter(holder=user, handed_out=True).select_related("recording__project")
    context = {
        "held": [
            {"lease": _shown(row, user, project), "url": place_url(next_work.place_of(row))}
            for row in held[:OWN_SHOWN]
        ],
        "queues": [each for each in queues if each["left"]],
        "returned": _comments(comments.returned_to(project, user), user, project),
        "drafts": _drafts(project, user),
        "threads": _threads(
            discussions.visible_threads(user, project).filter(opened_by=user)[:OWN_SHOWN], user, project
        ),
        "page": page,
        "skipped": leases.skipped_by(user, project).values("recording", "first").distinct().count(),
        "has_recordings": project.recordings.exclude(proposal=None).exists(),
    }
    return TemplateResponse(request, "work/queue.html", context)


def _shown(row: Any, user: User, project: Project) -> Any:
    """Give a row that is about a recording the recording as the user may see it."""
    row.recording = shown_to(user, project, row.recording)
    return row


def _drafts(project: Project, user: User) -> list[dict[str, Any]]:
    return [
        {"reading": _shown(reading, user, project), "url": editor_url(reading.recording, reading.first)}
        for reading in lists.own_readings(project, user, State.DRAFT)[:OWN_SHOWN]
    ]


def _comments(comments: Iterable[comments.Comment], user: User, project: Project) -> list[dict[str, Any]]:
    return [
        {"run": _shown(each.run, user, project), "layers": each.layers, "comment": each.text}
        | {"url": editor_url(each.run.recording, each.run.first)}
        for each in comments
    ]


def _threads(found: Iterable[Thread], user: User, project: Project) -> list[dict[str, Any]]:
    return [
        {"thread": _shown(thread, user, project), "url": thread_url(thread)}
        | {"first": remarks[0], "last": remarks[-1]}
        for thread in found
        for remarks in [list(thread.remarks.all())]
    ]


@project_page(Role.REVIEWER)
def review(request: SignedInRequest, project: Project) -> HttpResponse:
    alone, several = lists.review_lists(project, request.user)
    page = Paginator(alone, PAGE_SIZE).get_page(request.GET.get("page"))
    rows = [
        {"waiting": each, "on_screen": shown, "url": editor_url(each.recording, each.first, each.author)}
        for each, shown in zip(page, lists.on_screen(page), strict=True)
    ]
    contests = [
        {"recording": each.recording, "readings": each.readings, "segments": each.segments}
        | {"url": place_url(Place(each.recording, each.runs[0][0], adjudicate=True))}
        for each in several[:PAGE_SIZE]
    ]
    awaited = staleness.with_last_decision(
        project.recordings.filter(assignments__in=awaiting_second(project))
    ).annotate(awaited=Count("assignments__first", distinct=True))
    awaited = awaited.order_by(order_for(request.user, project))
    context = {
        "page": page,
        "rows": rows,
        "contests": contests,
        "reopened": _comments(comments.on_reopened(project, request.user), request.user, project),
        "more_contests": len(several) - len(contests),
        "start_url": next((row["url"] for row in (*contests, *rows)), None),
        "awaited": [shown_to(request.user, project, each) for each in awaited[:PAGE_SIZE]],
        "threads": _threads(
            discussions.visible_threads(request.user, project).filter(resolved_by=None)[:PAGE_SIZE],
            request.user,
            project,
        ),
    }
    return TemplateResponse(request, "work/review.html", context)
