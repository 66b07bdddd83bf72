"""What every page of a project has: the membership check, the menu and the jobs."""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any

from django.conf import settings
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.utils import timezone

from labeling.access import at_least, project_at, require, role_of
from labeling.blinding import is_blinded, shown_to
from labeling.errors import Forbidden
from labeling.jobs.lifecycle import visible_jobs
from labeling.models import Job, Project, Recording, Role, User
from labeling.people.password_mail import failures_for
from labeling.readings.gold_visibility import is_tested
from labeling.readings.visibility import sees_proposed_findings
from labeling.review.strips import labels_only_strips
from webapp.blinded_routes import OPEN_PAGES, require_open
from webapp.pages.menu import menu_of

#: Closed to annotators while the project has gold.
PAGES_SHOWING_GOLD = ("releases", "models")
FAILURES_SHOWN_FOR = timedelta(minutes=15)
GONE = "This project has nothing at this address. It may have been deleted."

Page = Callable[..., HttpResponse]


class SignedInRequest(HttpRequest):
    user: User


def project_page(needed: Role) -> Callable[[Page], Page]:
    """Turn a view of (request, project, …) into one of a project's pages, for this role and above."""

    def decorate(view: Page) -> Page:
        @wraps(view)
        def page(request: SignedInRequest, slug: str, **kwargs: Any) -> HttpResponse:
            if not (project := project_at(slug, request.user)):
                raise Http404
            try:
                require(request.user, needed, project)
                require_open(request, request.user, project)
                response = view(request, project, **kwargs)
            except Forbidden as error:
                response = _refusal(request, 403, "Not allowed", str(error))
            except Http404:
                response = _refusal(request, 404, "Not found", GONE)
            if isinstance(response, TemplateResponse):
                response.context_data = _layout_context(request, project) | (response.context_data or {})
            return response

        page.role = needed  # type: ignore[attr-defined]
        return page

    return decorate


def recording_or_404(request: SignedInRequest, project: Project, pk: int) -> Recording:
    """Return the recording of a page's address, as the user may see it."""
    found = get_object_or_404(project.recordings.select_related("subject", "proposal"), pk=pk)
    return shown_to(request.user, project, found)


def _refusal(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    return TemplateResponse(request, "error.html", {"title": title, "detail": detail}, status=status)


def _layout_context(request: SignedInRequest, project: Project) -> dict[str, Any]:
    role = role_of(request.user, project)
    here = request.resolver_match.url_name if request.resolver_match else ""
    blinded = is_blinded(request.user, project)
    hides_gold = blinded or is_tested(request.user, project)
    only_strips = labels_only_strips(project)
    left_out = (*(PAGES_SHOWING_GOLD if hides_gold else ()), *(() if only_strips else ("strips",)))

    def is_open(page: str) -> bool:
        return page not in left_out and (page in OPEN_PAGES or not blinded)

    return {
        "only_strips": only_strips,
        "project": project,
        "hides_gold": hides_gold,
        "can_label": at_least(role, Role.ANNOTATOR),
        "can_review": at_least(role, Role.REVIEWER),
        "blinded": blinded,
        "can_manage": at_least(role, Role.REVIEWER) and not blinded,
        "shows_findings": sees_proposed_findings(request.user, project),
        "is_admin": at_least(role, Role.ADMIN),
        "mail_failures": failures_for(request.user, project)
        if settings.SENDS_MAIL and role == Role.ADMIN
        else (),
        **menu_of(project, role, here or "", is_open),
    }


def jobs_to_show(project: Project, user: User, *kinds: Job.Kind) -> QuerySet[Job]:
    """Jobs of these kinds that are under way, and the user's own that have just failed."""
    failed = Q(state=Job.State.FAILED, user=user, finished__gt=timezone.now() - FAILURES_SHOWN_FOR)
    return visible_jobs(project, user).filter(Q(state__in=Job.ACTIVE) | failed, kind__in=kinds).order_by("id")
