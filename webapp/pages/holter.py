"""What the pages about a whole recording share: whose reading they show, their tabs and their settings."""

from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse

from labeling.access import require
from labeling.models import Author, Project, Recording, Role
from webapp.pages.layout import SignedInRequest

TABS = {
    "editor": "Editor",
    "report": "Report",
}


def recording_and_author(
    request: SignedInRequest, project: Project, pk: int
) -> tuple[Recording, Author | None]:
    """Return the recording, and the author that the address names if that is someone else."""
    recording = get_object_or_404(project.recordings.select_related("subject", "proposal"), pk=pk)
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
        ],
        "config": {
            "api": reverse("api:recording", args=args),
            "editor": reverse("editor", args=args),
            "user": request.user.pk,
            "author": author and author.pk,
            "recording": {
                "fs": recording.fs,
                "seconds": recording.seconds,
                "start_time": recording.start_time,
                "lead": recording.lead,
                "leads": [lead["name"] for lead in recording.leads],
            },
        },
    }
