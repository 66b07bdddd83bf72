"""Error pages, in JSON under /api/."""

import sys

from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from labeling.errors import LOST_FILE, is_lost_file
from labeling.jobs.outages import DISK_FULL, outage_of


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = "The request could not be understood."
    if isinstance(exception, DisallowedHost):
        detail = "Beatmark is not set up for this address. Set BEATMARK_URL to it, and start again."
    return error(request, 400, "invalid", "Bad request", detail)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error(request, 403, "forbidden", "Not allowed", str(exception) or "Your role does not allow this.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = "There is nothing at this address, or it belongs to a project that you are not in."
    return error(request, 404, "not_found", "Not found", detail)


def server_error(request: HttpRequest) -> HttpResponse:
    if outage := outage_of(sys.exception()):
        status, code = (507, "disk_full") if outage == DISK_FULL else (503, "unavailable")
        detail = f"The server cannot do that now, since {outage}. What was saved before is safe."
        return error(request, status, code, "Not available for now", detail)
    if is_lost_file(sys.exception()):
        return error(request, 500, "error", "Server error", LOST_FILE)
    detail = (
        "Something went wrong on the server. What was saved before is safe, and the server's log says more."
    )
    return error(request, 500, "error", "Server error", detail)


def error(request: HttpRequest, status: int, code: str, title: str, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"code": code, "detail": detail}, status=status)
    # Rendered without the request, since the database may be what failed.
    return HttpResponse(render_to_string("error.html", {"title": title, "detail": detail}), status=status)
