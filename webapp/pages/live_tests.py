"""The wall of running tests, and the page of one."""

from contextlib import suppress
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse

from inference.live.events import NAMES
from labeling.live import live_tests, results
from labeling.live.strips import STRIP_S
from labeling.models import LiveTest, Project, Role
from labeling.registry import model_versions
from webapp.api.live_results import event_json
from webapp.links import live_url
from webapp.pages.layout import SignedInRequest, project_page

PAGE_SIZE = 50
#: A link to an event shows this much signal before it, which puts the event in the middle row.
LEAD_IN_S = 12


@project_page(Role.REVIEWER)
def wall(request: SignedInRequest, project: Project) -> HttpResponse:
    return TemplateResponse(request, "live/wall.html")


@project_page(Role.REVIEWER)
def test(request: SignedInRequest, project: Project, test: int) -> HttpResponse:
    found = get_object_or_404(live_tests.tests_of(project), pk=test)
    sample = _sample(found, request.GET.get("t", ""))
    if sample is not None and found.has_recording:
        return redirect(live_url(found, sample))
    kind = request.GET.get("kind", "")
    rows = results.events_of(found, kind if kind in NAMES else "")
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "test": found,
        "place": None if sample is None else _place(found, sample),
        "versions": model_versions.current(project, live=True),
        "kinds": NAMES.items(),
        "kind": kind,
        "page": page,
        "events": [event_json(found, row) for row in page],
    }
    return TemplateResponse(request, "live/test.html", context)


def _sample(test: LiveTest, seconds: str) -> int | None:
    with suppress(ValueError, OverflowError):
        if test.fs:
            return min(max(round(float(seconds) * test.fs), 0), test.stop - test.first - 1)
    return None


def _place(test: LiveTest, sample: int) -> dict[str, Any]:
    assert test.fs
    at_s = round(sample / test.fs, 3)
    event = results.events_of(test).filter(sample=sample).first()
    return {
        "event": event and event_json(test, event)["text"],
        "time": test.moment(test.first + sample),
        "at_s": at_s,
        "start_s": round(max(at_s - LEAD_IN_S, 0), 3),
        "earlier_s": round(max(at_s - STRIP_S, 0), 3),
        "later_s": round(at_s + STRIP_S, 3),
    }
