"""A recording's report."""

from base64 import b64encode

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from inference.report.drawings import as_svg
from inference.report.pdf import CAUTION
from labeling.models import Project, Role
from labeling.reports import report_of
from webapp.links import sample_url
from webapp.pages.frame import SignedInRequest, project_page


@project_page(Role.ANNOTATOR)
def report(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    recording = get_object_or_404(project.recordings.select_related("subject", "proposal"), pk=pk)

    def url(at_s: float | None) -> str:
        return "" if at_s is None else sample_url(recording, round(at_s * recording.fs))

    sections = [
        {
            "section": section,
            "rows": [(row.cells, url(row.at_s)) for row in section.rows],
            "pictures": [
                (each.caption, b64encode(as_svg(each.drawing).encode()).decode(), url(each.at_s))
                for each in section.pictures
            ],
        }
        for section in report_of(recording, request.user).sections
    ]
    return TemplateResponse(
        request, "recordings/report.html", {"recording": recording, "sections": sections, "caution": CAUTION}
    )
