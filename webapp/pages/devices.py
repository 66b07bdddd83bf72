"""The pages of a project's subjects, and of its devices and their tests."""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from labeling.live import live_tests
from labeling.live.devices import keys_to_replace
from labeling.models import Project, Role, Subject
from labeling.subjects.subjects import search_subjects
from webapp.pages.layout import SignedInRequest, project_page

PAGE_SIZE = 50
#: The form suggests only this many of the newest subject codes. Others can be typed.
SUGGESTED_SUBJECTS = 500


@project_page(Role.REVIEWER)
def tests(request: SignedInRequest, project: Project) -> HttpResponse:
    found = live_tests.tests_of(project)
    running, devices = list(found.filter(stopped=None)), list(project.devices.all())
    busy = {test.device_id for test in running}
    context = {
        "running": running,
        "page": Paginator(found.exclude(stopped=None), PAGE_SIZE).get_page(request.GET.get("page")),
        "devices": devices,
        "busy": busy,
        "keys_to_replace": keys_to_replace(project),
        "free": [(each.pk, each.name) for each in devices if not each.revoked and each.pk not in busy],
        "codes": project.subjects.order_by("-id").values_list("code", flat=True)[:SUGGESTED_SUBJECTS],
    }
    return TemplateResponse(request, "live/tests.html", context)


@project_page(Role.REVIEWER)
def subjects(request: SignedInRequest, project: Project) -> HttpResponse:
    found = search_subjects(project, request.GET.get("q", ""))
    context = {
        "page": Paginator(found, PAGE_SIZE).get_page(request.GET.get("page")),
        "sexes": Subject.Sex.choices,
    }
    return TemplateResponse(request, "live/subjects.html", context)


@project_page(Role.REVIEWER)
def subject(request: SignedInRequest, project: Project, subject: int) -> HttpResponse:
    found = get_object_or_404(project.subjects, pk=subject)
    context = {"subject": found, "sexes": Subject.Sex.choices, "recordings": found.recordings.all()}
    context["running"] = found.tests.filter(stopped=None).select_related("device")
    return TemplateResponse(request, "live/subject.html", context)
