"""Making and downloading releases."""

from collections import Counter
from dataclasses import asdict

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse

from inference.curation.selection import KIND_NAMES, KINDS, PRESETS, Selection
from inference.examples.class_sets import CLASS_SETS
from inference.labels.optional_marks import OPTIONAL_MARKS
from inference.pictures import PICTURES
from labeling.access import role_of
from labeling.fields.filters import choices_of
from labeling.models import Job, Project, Release, Role
from labeling.readings.gold_visibility import refuse_if_tested
from labeling.releases.lineage import versions_trained_on
from labeling.releases.preview_staleness import approved_version
from labeling.releases.releases import EVERYTHING, anything_approved, datasheet_of
from webapp.pages import python_snippets
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page

CLASS_SET_NAMES = {
    "own": "The task's classes: N, A and V, or AF and non-AF",
    "aami": "AAMI beat classes: N, S, V and F",
    "bundle-branch": "Normal, LBBB, RBBB and PVC beats",
    "five-rhythms": "NSR, AF, PAC, PVC and mixed windows",
    "twelve": "Twelve rhythms and beat types",
}
PICTURE_NAMES = {f"strip-{seconds}s": f"Strips of {seconds} s" for seconds in range(1, 6)} | {
    "rr": "RR intervals",
    "rr-without-qrs": "RR intervals without the QRS",
    "spectrum": "Amplitude spectra",
    "overlay": "Overlaid beats",
    "overlay-fitted": "Overlaid beats, scaled to fit",
    "morse": "Morse wavelet scalograms",
    "stockwell": "Stockwell transforms",
    "whole-beat": "Single beats with their prematurity",
    "beat-window": "0.83 s around each beat",
}


@project_page(Role.VIEWER)
def releases(request: SignedInRequest, project: Project) -> HttpResponse:
    refuse_if_tested(request.user, project)
    context = {
        "page": Paginator(project.releases.select_related("successor"), 25).get_page(request.GET.get("page")),
        "presets": {key: asdict(selection) for key, (_, selection) in PRESETS.items()},
        "preset_names": [(key, name, _purpose_of(selection)) for key, (name, selection) in PRESETS.items()],
        "usual": EVERYTHING,
        "kinds": [(kind, KIND_NAMES.get(kind, kind)) for kind in KINDS],
        "field_choices": choices_of(project) if role_of(request.user, project) == Role.ADMIN else (),
        "class_sets": [
            ("", "Default for this picture"),
            *((name, CLASS_SET_NAMES.get(name, name)) for name in CLASS_SETS),
        ],
        "approved_version": approved_version(project),
        "anything_approved": anything_approved(project),
        "suggested_name": f"v{project.releases.count() + 1}",
        "jobs": jobs_to_show(project, request.user, Job.Kind.RELEASE, Job.Kind.SUCCESSOR, Job.Kind.EXPORT),
    }
    return TemplateResponse(request, "releases/list.html", context)


def _purpose_of(selection: Selection) -> str:
    return "windows" if selection.window_s else "beats" if selection.classes else "everything"


@project_page(Role.VIEWER)
def release(request: SignedInRequest, project: Project, name: str) -> HttpResponse:
    refuse_if_tested(request.user, project)
    release = get_object_or_404(project.releases, name=name)
    if release.withdrawn:
        return _withdrawn(request, release)
    entries = release.entries.select_related("recording", "subject")
    labels = dict(release.formats)
    context = {
        "release": release,
        "formats": [
            _format(release, each, labels[each]) for each in python_snippets.LOADERS if each in labels
        ],
        "pictures": [
            _format(release, f"pictures-{each}", PICTURE_NAMES.get(each, each)) for each in PICTURES
        ],
        "learners": versions_trained_on(release),
        "datasheet": datasheet_of(release),
        "label_counts": [
            (name, Counter(counts).most_common()) for name, counts in release.totals.get("labels", {}).items()
        ],
        "wave_marks": [
            (mark.title, release.totals[f"{mark.name}s"], release.totals[f"{mark.name}s_unmeasurable"])
            for mark in OPTIONAL_MARKS
            if f"{mark.name}s" in release.totals
        ],
        "has_standard_layers": any(release.totals.get(key) for key in ("beats_s", "t_ends", "rhythm_s"))
        or "labels" not in release.totals,
        "page": Paginator(entries, 100).get_page(request.GET.get("page")),
        "jobs": jobs_to_show(project, request.user, Job.Kind.EXPORT),
    }
    return TemplateResponse(request, "releases/detail.html", context)


def _format(release: Release, format: str, label: str) -> dict[str, str]:
    return {
        "name": format,
        "label": label,
        "summary": python_snippets.loader_of(format).summary,
        "python": python_snippets.to_load(release, format),
    }


def _withdrawn(request: SignedInRequest, release: Release) -> HttpResponse:
    context = {
        "release": release,
        "successor": Release.objects.filter(predecessor=release).first(),
        "learners": versions_trained_on(release),
        "jobs": jobs_to_show(release.project, request.user, Job.Kind.SUCCESSOR),
    }
    return TemplateResponse(request, "releases/withdrawn.html", context)
