"""Choosing a project."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from labeling.access import projects_of, role_of
from labeling.erasure.projects import erasures
from labeling.models import Job
from webapp.pages.layout import SignedInRequest


def home(request: SignedInRequest) -> HttpResponse:
    slugs = projects_of(request.user).values_list("slug", flat=True)[:2]
    return redirect("project-home", slugs[0]) if len(slugs) == 1 else redirect("projects")


def projects(request: SignedInRequest) -> HttpResponse:
    under_way = Job.objects.filter(kind=Job.Kind.ERASE_PROJECT, state__in=Job.ACTIVE)
    being_erased = set(under_way.values_list("project", flat=True))
    rows = [
        {"project": project, "role": role_of(request.user, project), "recordings": project.recordings.count()}
        | {"being_erased": project.pk in being_erased}
        for project in projects_of(request.user)
    ]
    return TemplateResponse(request, "projects/list.html", {"rows": rows, "erasures": erasures(request.user)})
