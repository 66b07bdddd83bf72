"""Strips in which a candidate and the current version differ, drawn with the approved labels."""

from typing import Any

import numpy as np
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from inference.errors import InputError
from inference.evaluation.differences import STRIP_S, Difference
from inference.labels.schema import NOWHERE, Labels, Rhythm
from inference.labels.vocabulary import rhythm_name
from inference.recipes import Task
from labeling.models import Project, Recording, Role
from labeling.registry import promotion
from labeling.training.differences import differences_of
from webapp.links import sample_url
from webapp.pages import score_tables
from webapp.pages.layout import SignedInRequest, project_page

# The drawing's size, in its own units. The names of the rows stand left of the trace.
NAMES_WIDTH, TRACE_WIDTH, TRACE_HEIGHT, ROW_HEIGHT = 130, 1000, 125, 22
MAX_POINTS = 2000
ROLES = ("approved", "candidate", "rival")


@project_page(Role.REVIEWER)
def differences(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    version = get_object_or_404(project.versions, pk=pk)
    verdict, strips, problem = promotion.verdict_on(version), [], ""
    if verdict:
        try:
            found = differences_of(version=version, verdict=verdict, user=request.user)
        except InputError as error:  # a version that cannot run here, or a withdrawn release
            found, problem = [], str(error)
        names = ("Approved", version.name, verdict.rival.name)
        strips = [_strip(recording, each, Task(version.task), names) for recording, each in found]
    context = {"version": version, "verdict": verdict, "strips": strips, "problem": problem}
    return TemplateResponse(
        request, "models/differences.html", context | {"unit": score_tables.UNITS[version.task]}
    )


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
    sides = (found.approved, found.candidate, found.rival)
    return {
        "recording": recording,
        "start_s": int(found.start / recording.fs),
        "url": sample_url(recording, found.start),
        "errors": found.errors,
        "points": " ".join(f"{a},{b:.1f}" for a, b in zip(x(kept + found.start), heights, strict=True)),
        "differing": list(x(found.samples)) if task == Task.ECTOPY else [],
        "seconds": x(found.start + np.arange(STRIP_S[task] + 1) * recording.fs),
        "rows": [
            {"name": name, "role": ROLES[index], "y": TRACE_HEIGHT + ROW_HEIGHT * index, **marks(side)}
            for index, (name, side) in enumerate(zip(names, sides, strict=True))
        ],
    }
