"""The page on which an admin erases a subject, a release or the project."""

from typing import Any

from django.http import HttpResponse
from django.template.response import TemplateResponse

from inference.errors import InputError
from labeling.erasure import subjects
from labeling.models import Job, Project, Role
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page

ERASURES_SHOWN = 10


@project_page(Role.ADMIN)
def erasure(request: SignedInRequest, project: Project) -> HttpResponse:
    context: dict[str, Any] = {
        "code": request.GET.get("code", "").strip(),
        "releases": project.releases.exclude(folder=""),
        "jobs": jobs_to_show(project, request.user, *Job.ERASURES),
        "erased": project.jobs.filter(kind=Job.Kind.ERASE, state=Job.State.DONE)[:ERASURES_SHOWN],
    }
    if context["code"]:
        try:
            person = subjects.preview_erasure(project=project, user=request.user, code=context["code"])
            context |= {"person": person, "recording_ids": [each.pk for each in person.recordings]}
        except InputError as error:
            context["problem"] = str(error)
    return TemplateResponse(request, "projects/erasure.html", context)
