"""The page of a project's devices and their tests."""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.template.response import TemplateResponse

from labeling.live import live_tests
from labeling.live.devices import keys_to_replace
from labeling.models import Project, Role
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
