"""Choosing a project."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from labeling.access import projects_of, role_of
from webapp.pages.frame import SignedInRequest


def home(request: SignedInRequest) -> HttpResponse:
    slugs = projects_of(request.user).values_list("slug", flat=True)[:2]
    return redirect("project", slugs[0]) if len(slugs) == 1 else redirect("projects")


def projects(request: SignedInRequest) -> HttpResponse:
    rows = [
        {"project": project, "role": role_of(request.user, project), "recordings": project.recordings.count()}
        for project in projects_of(request.user)
    ]
    return TemplateResponse(request, "projects/list.html", {"rows": rows})
