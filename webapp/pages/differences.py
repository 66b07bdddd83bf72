"""Strips in which a version errs or differs from another, drawn with the approved labels."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from inference.errors import InputError
from inference.evaluation.comparing import SEGMENT_S
from inference.evaluation.differences import STRIP_S, Difference
from inference.labels.schema import NOWHERE, Labels, Rhythm
from inference.labels.vocabulary import rhythm_name
from inference.recipes import Task
from labeling.errors import Conflict
from labeling.models import ModelVersion, Project, Recording, Role
from labeling.registry import promotion
from labeling.training.differences import differences_of, errors_of
from webapp.links import sample_url
from webapp.pages import score_tables
from webapp.pages.comparison import chosen_pair
from webapp.pages.layout import SignedInRequest, project_page

# The drawing's size, in its own units. The names of the rows stand left of the trace.
NAMES_WIDTH, TRACE_WIDTH, TRACE_HEIGHT, ROW_HEIGHT = 130, 1000, 125, 22
MAX_POINTS = 2000
ROLES = ("approved", "candidate", "rival")


@project_page(Role.REVIEWER)
def differences(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    version = get_object_or_404(project.versions, pk=pk)
    verdict = (
        chosen_pair(request, version).verdict if "with" in request.GET else promotion.verdict_on(version)
    )
    context: dict[str, Any] = {"version": version, "verdict": verdict}
    if verdict:
        found = partial(differences_of, version=version, verdict=verdict, user=request.user)
        context |= _strips(found, version, verdict.rival)
    return TemplateResponse(request, "models/differences.html", context)


@project_page(Role.REVIEWER)
def errors(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    version = get_object_or_404(project.versions, pk=pk)
    scored = version.evaluations.select_related("release")
    named = request.GET.get("release")
    evaluation = next((each for each in scored if named in (None, each.release.name)), None)
    context: dict[str, Any] = {"version": version, "evaluation": evaluation}
    if evaluation:
        context |= _strips(partial(errors_of, evaluation=evaluation, user=request.user), version)
    return TemplateResponse(request, "models/errors.html", context)


def _strips(
    find: Callable[[], list[tuple[Recording, Difference]]], *versions: ModelVersion
) -> dict[str, Any]:
    task, names = Task(versions[0].task), ("Approved", *(each.name for each in versions))
    try:
        strips = [_strip(recording, each, task, names) for recording, each in find()]
    except (InputError, Conflict) as error:  # a version that cannot run here, or a withdrawn release
        return {"problem": str(error)}
    return {"strips": strips, "unit": score_tables.UNITS[task]}


def _strip(recording: Recording, found: Difference, task: Task, names: tuple[str, ...]) -> dict[str, Any]:
    def x(sample: Any) -> Any:
        return np.round(
            NAMES_WIDTH + (sample - found.start) / (STRIP_S[task] * recording.fs) * TRACE_WIDTH, 1
        )

    def marks(labels: Labels) -> dict[str, Any]:
        if task == Task.AF:
            spans = [
                {
                    "x": x(span.start),
                    "width": round(x(span.stop) - x(span.start), 1),
                    "name": rhythm_name(span),
                }
                | {"is_af": span.rhythm == Rhythm.AF}
                for span in labels.spans
            ]
            return {"spans": spans}
        beats = labels.beats
        if task == Task.ECTOPY:
            return {"letters": list(zip(x(beats["sample"]), beats["symbol"], strict=True))}
        measured = beats[(beats["t_end"] != NOWHERE) & (beats["t_end"] < found.stop)]
        return {
            "beats": list(x(beats["sample"])),
            "t_ends": list(zip(x(measured["sample"]), x(measured["t_end"]), strict=True)),
        }

    assert found.example.signal is not None
    values = np.asarray(found.example.signal[found.start : found.stop], dtype=float)
    kept = np.flatnonzero(np.isfinite(values))[:: max(len(values) // MAX_POINTS, 1)]
    low, high = (values[kept].min(), values[kept].max()) if len(kept) else (0, 1)
    heights = 5 + (high - values[kept]) / max(high - low, 1e-9) * (TRACE_HEIGHT - 10)
    sides = (found.approved, *found.proposed)
    return {
        "recording": recording,
        "start_s": int(found.start / recording.fs),
        "url": sample_url(recording, found.start),
        "errors": found.errors,
        "segment_s": int((found.start + 1) / recording.fs) // SEGMENT_S * SEGMENT_S,
        "height": TRACE_HEIGHT + ROW_HEIGHT * len(sides) + 3,
        "points": " ".join(f"{a},{b:.1f}" for a, b in zip(x(kept + found.start), heights, strict=True)),
        "differing": list(x(found.samples)) if task != Task.AF else [],
        "seconds": x(found.start + np.arange(STRIP_S[task] + 1) * recording.fs),
        "rows": [
            {"name": name, "role": ROLES[index], "y": TRACE_HEIGHT + ROW_HEIGHT * index, **marks(side)}
            for index, (name, side) in enumerate(zip(names, sides, strict=True))
        ],
    }
