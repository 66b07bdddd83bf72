"""Choosing a project, and setting one up."""

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from labeling.access import projects_of, role_of
from labeling.models import Project, Role
from webapp.pages.frame import SignedInRequest, project_page


def home(request: SignedInRequest) -> HttpResponse:
    slugs = projects_of(request.user).values_list("slug", flat=True)[:2]
    return redirect("project", slugs[0]) if len(slugs) == 1 else redirect("projects")


def projects(request: SignedInRequest) -> HttpResponse:
    rows = [
        {"project": project, "role": role_of(request.user, project), "recordings": project.recordings.count()}
        for project in projects_of(request.user)
    ]
    return TemplateResponse(request, "projects/list.html", {"rows": rows})


@project_page(Role.ADMIN)
def project_settings(request: SignedInRequest, project: Project) -> HttpResponse:
    context = {
        "members": project.memberships.select_related("user"),
        "local_only": not settings.SITE_URL,
        "roles": Role.choices,
        "t_end_methods": Project.TEndMethod.choices,
        "flutter_choices": Project.FLUTTER_CHOICES,
    }
    return TemplateResponse(request, "projects/settings.html", context)
