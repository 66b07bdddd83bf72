"""All of a project's background work, with why any of it failed."""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.template.response import TemplateResponse

from labeling.jobs import outages, workers
from labeling.jobs.lifecycle import visible_jobs
from labeling.models import Job, Project, Role
from webapp.pages.layout import SignedInRequest, project_page

PAGE_SIZE = 50


@project_page(Role.REVIEWER)
def jobs(request: SignedInRequest, project: Project) -> HttpResponse:
    found = visible_jobs(project, request.user).select_related("user").defer("result", "parameters")
    state = request.GET.get("state", "")
    found = found.filter(state=state) if state in Job.State.values else found
    alive = workers.count_by_queue()
    context = {
        "page": Paginator(found, PAGE_SIZE).get_page(request.GET.get("page")),
        "states": Job.State.choices,
        "state": state,
        "workers": alive,
        "unserved": [queue for queue, count in alive.items() if not count],
        "has_room": outages.has_disk_space(),
        "free_bytes": outages.free_bytes(),
    }
    return TemplateResponse(request, "projects/jobs.html", context)
