"""The endpoints for monitoring: liveness, readiness and metrics."""

from collections.abc import Callable

from django.conf import settings
from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_LATEST
from redis import Redis, RedisError

from labeling.jobs import outages, workers
from labeling.storage.bucket import bucket
from webapp.server.metrics import metrics_text
from webapp.server.middleware import View

BROKER_TIMEOUT_S = 2


def probe_middleware(get_response: View) -> View:
    """Middleware that answers probes first, since they come by any host name, without TLS or a session."""

    def respond(request: HttpRequest) -> HttpResponse:
        return PROBES.get(request.path, get_response)(request)

    return respond


def healthz(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "ok"})


def readyz(request: HttpRequest) -> HttpResponse:
    """The site is ready while people can label. A missing broker, worker or disk space only delays jobs."""
    try:
        alive = workers.count_by_queue()
    except (DatabaseError, InterfaceError):
        alive = {}
    checks = {"database": bool(alive), "storage": _works(_check_storage), "broker": _works(_check_broker)}
    checks |= {"disk": outages.has_disk_space(), "workers": bool(alive) and all(alive.values())}
    ready = checks["database"] and checks["storage"]
    status = "ok" if all(checks.values()) else "degraded" if ready else "unavailable"
    return JsonResponse({"status": status, "checks": checks}, status=200 if ready else 503)


def metrics(request: HttpRequest) -> HttpResponse:
    token = settings.METRICS_TOKEN
    if not token or not constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {token}"):
        detail = "Send the site's BEATMARK_METRICS_TOKEN as a bearer token. With none set, nobody can."
        return JsonResponse({"code": "not_authenticated", "detail": detail}, status=401)
    return HttpResponse(metrics_text(), content_type=CONTENT_TYPE_LATEST)


def _works(check: Callable[[], None]) -> bool:
    try:
        check()
    except (OSError, RedisError):
        return False
    return True


def _check_storage() -> None:
    if remote := bucket():
        remote.check()
    settings.DATA_DIR.stat()


def _check_broker() -> None:
    if settings.REDIS_URL:
        timeouts = {"socket_connect_timeout": BROKER_TIMEOUT_S, "socket_timeout": BROKER_TIMEOUT_S}
        with Redis.from_url(settings.REDIS_URL, **timeouts) as broker:
            broker.ping()


PROBES: dict[str, View] = {"/healthz": healthz, "/readyz": readyz, "/metrics": metrics}
