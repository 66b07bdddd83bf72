"""The pages of a QT study: its live table, and who reads each subject."""

from collections import defaultdict
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.template.response import TemplateResponse

from inference.names import comparison_key
from inference.report.resting import FIGURE_NAMES
from inference.study.baselines import Kind
from inference.study.table import QTC_LIMITS_MS, RISE_LIMITS_MS, Stage, TimePoint
from labeling.fields.study_fields import PARTS
from labeling.models import Project, Role, User
from labeling.queues import subject_readers
from labeling.study.design import Design
from labeling.study.tables import Study
from labeling.subjects.subjects import search_subjects
from webapp.pages.layout import SignedInRequest, project_page

PAGE_SIZE, MAX_NAMED = 100, 40
WITHOUT_QT = "In the table, but with no measurable QT"
FIGURES = FIGURE_NAMES | {"heart_rate_bpm": "HR"}
CHANGES = {name: label for name, label in FIGURES.items() if name != "rr_ms"}
BASELINES = {
    Kind.FIXED: "One visit, at the time points ticked (none ticked: all)",
    Kind.EACH_VISIT: "The time points ticked, of the same visit",
    Kind.TIME_MATCHED: "The same time point of one visit (time-matched)",
}


@project_page(Role.REVIEWER)
def study(request: SignedInRequest, project: Project) -> HttpResponse:
    found, wanted = Study.of(project, request.user), comparison_key(request.GET.get("q", ""))
    design, points = found.design, found.time_points
    subjects = {code for code in {each.slot.subject for each in points} if wanted in comparison_key(code)}
    listed = [each for each in points if each.slot.subject in subjects]
    page = Paginator(listed, PAGE_SIZE).get_page(request.GET.get("page"))
    left_out = defaultdict(list)
    for ecg in found.ecgs:
        for problem in ecg.problems:
            left_out[problem].append(ecg.recording)
        if not (ecg.problems or ecg.has_qt):
            left_out[WITHOUT_QT].append(ecg.recording)
    parts = [part for part in ("treatment", "period", "visit", "time_point") if part in design.fields]
    measured = [each for each in points if each.stage == Stage.AFTER and each.means["qtcf_ms"] is not None]
    context = {
        "design": design,
        "ecgs": len(found.ecgs),
        "counted": sum(not ecg.problems for ecg in found.ecgs),
        "has_resting": any(ecg.recording.is_resting for ecg in found.ecgs),
        "left_out": [
            {"problem": problem, "count": len(own), "named": own[:MAX_NAMED], "more": len(own[MAX_NAMED:])}
            for problem, own in left_out.items()
        ],
        "without_baseline": sorted(
            {each.slot.subject for each in measured if each.changes["qtcf_ms"] is None}
        ),
        "with_several_readers": found.subjects_with_several_readers(),
        "measured_in_several_ways": found.subjects_measured_in_several_ways(),
        "baseline": _baseline_in_words(design),
        "outliers": found.rows("outliers"),
        "part_headings": [PARTS[part].capitalize() for part in parts],
        "figure_headings": list(FIGURES.values()),
        "change_headings": list(CHANGES.values()),
        "page": page,
        "rows": [_shown(found, each, parts) for each in page],
        "form": _form(design),
    }
    return TemplateResponse(request, "study/table.html", context)


@project_page(Role.ADMIN)
def readers(request: SignedInRequest, project: Project) -> HttpResponse:
    subjects = subject_readers.with_progress(search_subjects(project, request.GET.get("q", "")))
    members = project.memberships.exclude(role=Role.VIEWER).values("user")
    names = User.objects.filter(pk__in=members, is_active=True).values_list("username", flat=True)
    context = {
        "page": Paginator(subjects, PAGE_SIZE).get_page(request.GET.get("page")),
        "labellers": sorted({*names, request.user.username}),
    }
    return TemplateResponse(request, "study/readers.html", context)


def _shown(found: Study, point: TimePoint, parts: list[str]) -> dict[str, Any]:
    row = found.row_of(point)
    return row | {
        "parts": [row[part] for part in parts],
        "approved_at": (row["approved_at"] or "")[:16].replace("T", " "),
        "replicates": [each.recording for each in found.replicates[point.slot]],
        "is_compared": point.stage == Stage.AFTER,
        "figures": [_cell(name, point.means[name], "", QTC_LIMITS_MS) for name in FIGURES],
        "changes": [_cell(name, point.changes[name], "+", RISE_LIMITS_MS) for name in CHANGES],
    }


def _cell(name: str, value: float | None, sign: str, limits: tuple[int, ...]) -> dict[str, Any]:
    """`over` is the highest of ICH E14's limits that a QTc, or its rise, is over."""
    if value is None:
        return {"text": "–"}
    over = max((limit for limit in limits if value > limit and name.startswith("qtc")), default=None)
    return {"text": f"{value:{sign if value else ''}.1f}".replace("-", "−"), "over": over}


def _baseline_in_words(design: Design) -> str:
    baseline, points = design.baseline, ", ".join(design.baseline.time_points)
    words = {
        Kind.FIXED: ", ".join(filter(None, [baseline.visit, points])),
        Kind.EACH_VISIT: f"{points} of the same visit",
        Kind.TIME_MATCHED: f"the same time point of {baseline.visit}",
    }[baseline.kind]
    return words and words + ", in each period" * ("period" in design.fields)


def _form(design: Design) -> dict[str, Any]:
    stored, names = (
        design.as_settings(),
        [(each.name, each.name) for each in design.project.free_fields.all()],
    )
    visits = dict.fromkeys(filter(None, [*design.choices("visit"), design.baseline.visit]))
    return {
        "fields": [
            {"name": f"{part}_field", "label": label.capitalize(), "chosen": stored[f"{part}_field"]}
            for part, label in PARTS.items()
        ],
        "names": [("", "None"), *names],
        "kinds": list(BASELINES.items()),
        "visits": [("", "None"), *((each, each) for each in visits)],
        "time_points": list(dict.fromkeys([*design.choices("time_point"), *design.baseline.time_points])),
    }
