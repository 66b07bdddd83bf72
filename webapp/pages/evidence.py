"""The page of evidence: each table beside its chart."""

from itertools import groupby
from typing import Any

from django.core.cache import cache
from django.http import HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone

from labeling.evidence.effort import readings_left
from labeling.evidence.report import Report, Row
from labeling.evidence.rubber_stamping import newest_suspects
from labeling.evidence.tables import TABLES
from labeling.evidence.tallies import counting_rules
from labeling.models import Author, Project, Role
from webapp.links import editor_url
from webapp.pages.layout import SignedInRequest, project_page

#: A chart shows at most this many points for each condition. The CSV files hold them all.
MAX_POINTS = 6000
#: How long one request may spend on counting the recordings that have changed.
COUNTING_TIMEOUT_S = 4
HIDDEN_COLUMNS = ("af_s", "t_low_ms", "t_high_ms")
CHARTED = (
    "throughput",
    "approvals",
    "active-time",
    "corrections",
    "agreement",
    "confusion",
    "references",
    "stamping",
)


@project_page(Role.REVIEWER)
def evidence(request: SignedInRequest, project: Project) -> HttpResponse:
    """The page's context is cached, and computed again only when something that it depends on changes."""
    states = list(project.recordings.values_list("pk", "state_version"))
    basis = (project.created, counting_rules(project), timezone.localdate(), readings_left(project), states)
    key = f"evidence-{project.pk}"
    known, context = cache.get(key, (None, None))
    if known != basis:
        context = _context(Report.of(project, request.user, COUNTING_TIMEOUT_S))
        cache.set(key, (None if context["behind"] else basis, context), None)
    return TemplateResponse(request, "evidence/page.html", context)


def _context(report: Report) -> dict[str, Any]:
    rows = {name: table.rows(report) for name, table in TABLES.items() if name != "suspects"}
    points = []
    for _, members in groupby(sorted(rows["t-ends"], key=_condition), _condition):
        group = list(members)
        points += group[:: -(-len(group) // MAX_POINTS)]
    suspects, count = newest_suspects(report)
    recordings = {recording.pk: recording for recording, _ in report.counts}
    for row in suspects:
        row["at"] = row["at"][:16].replace("T", " ")
        row["url"] = editor_url(
            recordings[row["recording_id"]], row["segment"] - 1, Author(pk=row["author_id"])
        )
    shown = {name: found for name, found in rows.items() if name not in ("t-ends", "confusion")}
    return {
        "behind": report.behind,
        "tables": {
            name.replace("-", "_"): _shown(name, found)
            for name, found in (shown | {"suspects": suspects}).items()
        },
        "suspects": count,
        "charts": {name: rows[name] for name in CHARTED} | {"t-ends": points},
    }


def _condition(row: Row) -> str:
    return row["condition"]


def _shown(name: str, rows: list[Row]) -> dict[str, Any]:
    columns = {key: heading for key, heading in TABLES[name].columns.items() if key not in HIDDEN_COLUMNS}
    is_text = {key: any(isinstance(row[key], str) for row in rows[:1]) for key in columns}
    return {
        "name": name,
        "headings": [{"text": heading, "number": not is_text[key]} for key, heading in columns.items()],
        "rows": [
            [
                {"heading": heading, "text": _cell(key, row[key]), "number": not is_text[key]}
                | {"url": key == "recording" and row.get("url")}
                for key, heading in columns.items()
            ]
            for row in rows
        ],
    }


def _cell(key: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:z,.3f}" if key == "kappa" else f"{value:z,.1f}"
    return "–" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
