"""The pages about a whole recording: its episodes, its full disclosure, and what a reading changed."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse

from inference.episodes.kinds import KINDS, rejection_of, renames_of
from labeling.access import require
from labeling.models import Author, Project, Recording, Role
from webapp.api.strips import ROW_S_BY_MINUTES
from webapp.pages.layout import SignedInRequest, project_page, recording_or_404

TABS = {
    "editor": "Editor",
    "episodes": "Episodes",
    "disclosure": "Full disclosure",
    "changes": "Changes",
    "report": "Report",
}
RESTING_TABS = ("editor", "report")
KINDS_JSON = {
    key: {
        "name": kind.name,
        "dangerous": kind.is_dangerous,
        "of_beats": not kind.rhythm,
        "rejection": rejection_of(kind),
        "renames": [{"key": key, "outcome": to.key, "name": to.name} for key, to in renames_of(kind).items()],
    }
    for key, kind in KINDS.items()
}


@project_page(Role.ANNOTATOR)
def holter_page(request: SignedInRequest, project: Project, pk: int, name: str) -> HttpResponse:
    """Each of these pages gets its contents from the API."""
    recording, author = recording_and_author(request, project, pk)
    if not recording.proposal_id:
        return redirect("recording", project.slug, pk)
    context = holter_context(request, recording, author) | {
        "title": TABS[name],
        "page_minutes": ROW_S_BY_MINUTES,
    }
    return TemplateResponse(request, f"holter/{name}.html", context)


def recording_and_author(
    request: SignedInRequest, project: Project, pk: int
) -> tuple[Recording, Author | None]:
    """Return the recording, and the author that the address names if that is someone else."""
    recording = recording_or_404(request, project, pk)
    named = request.GET.get("author", "")
    if not named:
        return recording, None
    if not (named.isascii() and named.isdigit() and len(named) < 16):
        raise Http404
    author = get_object_or_404(project.authors.select_related("user"), pk=named)
    if author.user_id == request.user.pk:
        return recording, None
    require(request.user, Role.REVIEWER, project)
    return recording, author


def whose(author: Author | None) -> str:
    return f"?author={author.pk}" if author else ""


def holter_context(request: SignedInRequest, recording: Recording, author: Author | None) -> dict[str, Any]:
    args = [recording.project.slug, recording.pk]
    here = request.resolver_match and request.resolver_match.url_name
    return {
        "recording": recording,
        "author": author,
        "views": [
            {"label": label, "url": reverse(name, args=args) + whose(author), "current": name == here}
            for name, label in TABS.items()
            if name in (*RESTING_TABS, here) or not recording.is_resting
        ],
        "config": {
            "api": reverse("api:recording", args=args),
            "editor": reverse("editor", args=args),
            "episodes": reverse("episodes", args=args),
            "kinds": KINDS_JSON,
            "user": request.user.pk,
            "author": author and author.pk,
            "recording": {
                "fs": recording.fs,
                "seconds": recording.seconds,
                "start_time": recording.start_time,
                "lead": recording.lead,
                "leads": [lead["name"] for lead in recording.leads],
                "events": {event["sample"]: event["text"] for event in recording.events},
            },
        },
    }
