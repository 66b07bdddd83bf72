"""The list of a project's subjects, and one subject's page."""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from labeling.fields.values import values_of
from labeling.models import FreeField, Project, Role, Subject
from labeling.subjects.subjects import search_subjects
from webapp.pages.free_fields import form_of
from webapp.pages.layout import SignedInRequest, project_page

PAGE_SIZE = 50


@project_page(Role.REVIEWER)
def subjects(request: SignedInRequest, project: Project) -> HttpResponse:
    found = search_subjects(project, request.GET.get("q", ""))
    page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
    shown = list(page)
    context = {
        "page": page,
        "rows": [
            (each, values.items()) for each, values in zip(shown, values_of(project, shown), strict=True)
        ],
        "sexes": Subject.Sex.choices,
    }
    return TemplateResponse(request, "subjects/list.html", context)


@project_page(Role.REVIEWER)
def subject(request: SignedInRequest, project: Project, subject: int) -> HttpResponse:
    found = get_object_or_404(project.subjects, pk=subject)
    recordings = list(found.recordings.select_related("proposal"))
    own = set(project.free_fields.filter(of=FreeField.Of.RECORDING).values_list("name", flat=True))
    context = {
        "subject": found,
        "sexes": Subject.Sex.choices,
        "inputs": form_of(project, found),
        "recordings": [
            (each, [(name, text) for name, text in values.items() if name in own])
            for each, values in zip(recordings, values_of(project, recordings), strict=True)
        ],
        "running": found.tests.filter(stopped=None).select_related("device"),
    }
    return TemplateResponse(request, "subjects/detail.html", context)
