"""The report on a recording, or on a running test so far."""

from base64 import b64encode
from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse

from inference.report.drawings import as_svg
from inference.report.pdf import CAUTION
from labeling.errors import Conflict
from labeling.live import live_tests
from labeling.models import Project, Role
from labeling.reports import Report, report_of
from webapp.links import live_url, sample_url
from webapp.pages.layout import SignedInRequest, project_page


@project_page(Role.ANNOTATOR)
def report(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    recording = get_object_or_404(project.recordings.select_related("subject", "proposal"), pk=pk)
    context = {
        "back": reverse("recording", args=[project.slug, pk]),
        "back_to": recording.name,
        "pdf": reverse("api:report-pdf", args=[project.slug, pk]),
    }
    return _page(request, report_of(recording, request.user), partial(sample_url, recording), context)


@project_page(Role.REVIEWER)
def live_report(request: SignedInRequest, project: Project, test: int) -> HttpResponse:
    found = get_object_or_404(live_tests.tests_of(project), pk=test)
    if found.has_recording and not found.borrows_recording:
        return redirect("report", project.slug, found.recording_id)
    context = {
        "back": live_url(found),
        "back_to": f"Test {test}",
        "pdf": reverse("api:test-report-pdf", args=[project.slug, test]),
    }
    try:
        return _page(request, report_of(found, request.user), partial(live_url, found), context)
    except Conflict as error:
        return TemplateResponse(request, "recordings/report.html", context | {"problem": error})


def _page(
    request: SignedInRequest, report: Report, url_of: Callable[[int], str], context: dict[str, Any]
) -> HttpResponse:
    def url(at_s: float | None) -> str:
        return "" if at_s is None else url_of(round(at_s * report.lead.fs))

    sections = [
        {
            "section": section,
            "rows": [(row.cells, url(row.at_s)) for row in section.rows],
            "pictures": [
                (each.caption, b64encode(as_svg(each.drawing).encode()).decode(), url(each.at_s))
                for each in section.pictures
            ],
        }
        for section in report.sections
    ]
    shown = {"report": report, "sections": sections, "caution": CAUTION}
    return TemplateResponse(request, "recordings/report.html", context | shown)
