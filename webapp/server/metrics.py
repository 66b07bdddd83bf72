"""Prometheus metrics and a log line for each request. Both name the request's route, never its path."""

import logging
import os
import time
from collections.abc import Iterator
from itertools import product

from django.db import DatabaseError, InterfaceError
from django.db.models import Count, Min
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from prometheus_client import CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from labeling.jobs import outages, workers
from labeling.models import Job, LiveTest
from webapp.server.middleware import View

logger = logging.getLogger(__name__)

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
REQUESTS = Histogram(
    "beatmark_request_seconds",
    "Time to answer a request",
    ("route", "method", "status"),
    buckets=(0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
)


def metrics_middleware(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        began = time.monotonic()
        response = get_response(request)
        seconds, status = time.monotonic() - began, response.status_code
        route = request.resolver_match.view_name if request.resolver_match else "other"
        method = request.method if request.method in METHODS else "other"
        REQUESTS.labels(route, method, status).observe(seconds)
        fields = {"route": route, "method": method, "status": status, "ms": round(1000 * seconds)}
        logger.log(logging.ERROR if status >= 500 else logging.INFO, "Answered", extra={"fields": fields})
        return response

    return respond


class SiteState(Collector):
    """Reads its gauges from the database at each scrape, so that workers need no port."""

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("beatmark_disk_free_bytes", "In the data folder", outages.free_bytes())
        try:
            found = list(self._database_metrics())
        except (DatabaseError, InterfaceError):
            found = []
        yield GaugeMetricFamily("beatmark_database_up", "Whether it answers", bool(found))
        yield from found

    def _database_metrics(self) -> Iterator[Metric]:
        groups = Job.objects.order_by().values_list("kind", "state").annotate(Count("pk"))
        counts = {(kind, state): count for kind, state, count in groups}
        jobs = GaugeMetricFamily("beatmark_jobs", "Jobs", labels=("kind", "state"))
        for key in product(Job.Kind.values, Job.State.values):
            jobs.add_metric(key, counts.get(key, 0))
        yield jobs
        oldest = Job.objects.filter(state=Job.State.QUEUED).aggregate(at=Min("created"))["at"]
        waited_s = (timezone.now() - oldest).total_seconds() if oldest else 0
        yield GaugeMetricFamily("beatmark_oldest_queued_job_seconds", "Since it was asked for", waited_s)
        alive = GaugeMetricFamily("beatmark_workers", "Those that are alive", labels=("queue",))
        for queue, count in workers.count_by_queue().items():
            alive.add_metric([queue], count)
        yield alive
        running = LiveTest.objects.filter(stopped=None).count()
        yield GaugeMetricFamily("beatmark_running_tests", "Tests that take chunks", running)


def metrics_text() -> bytes:
    """Return the metrics as text, including the requests of every process that `serve` started."""
    registry = CollectorRegistry()
    registry.register(SiteState())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)
    else:
        registry.register(REQUESTS)
    return generate_latest(registry)
