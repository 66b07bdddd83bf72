"""The report on a recording, or on a running test so far."""

import json
from base64 import b64encode
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from reportlab.graphics.shapes import Drawing

from inference.report.drawings import as_svg
from inference.report.pdf import CAUTION
from labeling import report_drafts, resting_reports
from labeling.errors import Conflict, NotReady
from labeling.live import live_tests
from labeling.models import Project, Role
from labeling.releases import aecg_files
from labeling.reports import Report, report_of
from webapp.links import live_url, sample_url
from webapp.pages.holter import holter_context, recording_and_author, whose
from webapp.pages.layout import SignedInRequest, project_page


@project_page(Role.ANNOTATOR)
def report(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    recording, author = recording_and_author(request, project, pk)
    back = {"back": reverse("recording", args=[project.slug, pk]), "back_to": recording.name}
    try:
        found = report_of(recording, request.user, author)
    except NotReady:
        figures = {"figures": reverse("api:report", args=[project.slug, pk]) + whose(author)}
        shown = holter_context(request, recording, author) | back | figures
        return TemplateResponse(request, "recordings/report_awaited.html", shown)
    assert found.view
    assert found.draft
    context = holter_context(request, recording, author) | {
        "draft": found.draft,
        "editable": not found.draft.approved,
        "labels": report_drafts.approved_labels(found.view),
        "others": [each for each in report_drafts.other_authors(found.view, request.user) if each != author],
        **back,
        "pdf": reverse("api:report-pdf", args=[project.slug, pk]) + whose(author),
    }
    if found.resting:
        context["has_aecg"] = aecg_files.is_offered(found.view, request.user)
        context |= {"report": found, "page": found.resting, "paper": _encoded(found.resting.paper)}
        context |= {"status": resting_reports.status_lines(found.view), "caution": CAUTION}
        return TemplateResponse(request, "recordings/resting_report.html", context)
    url_of = partial(sample_url, recording, more={"author": author.pk} if author else None)
    return _page(request, found, url_of, context)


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


def _encoded(drawing: Drawing) -> str:
    return b64encode(as_svg(drawing).encode()).decode()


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
                {
                    "caption": each.caption,
                    "svgs": list(map(_encoded, each.drawings)),
                    "url": url(each.at_s),
                    "strip": each.strip and json.dumps(asdict(each.strip)),
                }
                for each in section.pictures
            ],
        }
        for section in report.sections
        # While the findings can be changed, the page has them in a text box.
        if not (section.text and context.get("editable"))
    ]
    shown = {"report": report, "sections": sections, "caution": CAUTION}
    return TemplateResponse(request, "recordings/report.html", context | shown)
