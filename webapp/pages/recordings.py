"""The list of recordings, where files are dropped, and one recording's page."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.db.models import Max
from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from inference.errors import InputError
from inference.labels.schema import Layer
from inference.report.clock import format_time
from labeling.access import at_least, role_of
from labeling.blinding import is_blinded, shown_to
from labeling.fields.filters import choices_of
from labeling.fields.label_filters import summaries_of
from labeling.fields.values import sees_values, values_shown_to
from labeling.importing import uploads
from labeling.models import Author, Job, Project, Recording, Role, Split, User
from labeling.queues import gold
from labeling.readings import staleness
from labeling.readings.gold_visibility import is_tested, refuse_if_tested
from labeling.readings.rereading import is_rereading
from labeling.readings.visibility import readings_known_to, view_of
from labeling.recordings import originals
from labeling.recordings.recordings import (
    STATES,
    STATES_SHOWING_GOLD,
    STATES_SHOWING_VISITS,
    releases_holding,
    search_recordings,
)
from labeling.releases import aecg_files
from labeling.review import lists
from webapp.links import editor_url, sample_url
from webapp.pages.free_fields import form_of
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page, recording_or_404

PAGE_SIZE, MAX_LEADS, MAX_EVENTS = 50, 50, 200


@project_page(Role.VIEWER)
def recordings(request: SignedInRequest, project: Project) -> HttpResponse:
    if not at_least(role_of(request.user, project), Role.ANNOTATOR):
        return redirect("releases", project.slug)
    asked = {name: request.GET.get(name, "") for name in ("q", "split", "lead", "state")}
    if asked["split"] or asked["state"] in STATES_SHOWING_GOLD:
        refuse_if_tested(request.user, project)
    hidden_states: Sequence[str] = STATES_SHOWING_GOLD if is_tested(request.user, project) else ()
    hidden_states = STATES_SHOWING_VISITS if is_blinded(request.user, project) else hidden_states
    reviews, problem = sees_values(request.user, project), ""
    conditions = [each for each in request.GET.getlist("field") if each and reviews]
    try:
        found = search_recordings(project, user=request.user, field=conditions, **asked)
    except InputError as error:  # an address that names a field or a value that is gone
        found, problem = project.recordings.none(), str(error)
    page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
    rows = _rows([shown_to(request.user, project, each) for each in page], request.user)
    labels = summaries_of(project, list(page)) if reviews else [{} for _ in rows]
    for row, own, values in zip(
        rows, labels, values_shown_to(request.user, project, list(page)), strict=True
    ):
        row["fields"] = [*own.items(), *values.items()]
    leads = project.recordings.order_by("lead").values_list("lead", "lead").distinct()[:MAX_LEADS]
    context = {
        "asked": asked,
        "narrowed": any(asked.values()) or conditions,
        "conditions": conditions,
        "problem": problem,
        "field_choices": choices_of(project) if reviews else (),
        "splits": [*Split.choices, ("none", "No split yet")],
        "leads": leads,
        "states": [(state, label) for state, label in STATES.items() if state not in hidden_states],
        "waiting": uploads.pending_uploads(request.user, project),
        "note_sets": [each.name for each in project.custom_sets if not each.is_whole and not each.retired],
        "limits": settings.LIMITS,
        "page": page,
        "rows": rows,
        "jobs": jobs_to_show(project, request.user, Job.Kind.IMPORT, Job.Kind.IMPORT_TABLE).filter(
            state__in=Job.ACTIVE
        ),
    }
    return TemplateResponse(request, "recordings/list.html", context)


@project_page(Role.ANNOTATOR)
def recording(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    recording = recording_or_404(request, project, pk)
    rereading = is_rereading(recording, request.user)
    decisions = recording.decisions.select_related("user", "author__user")
    reviews = at_least(role_of(request.user, project), Role.REVIEWER)
    context = {
        "inputs": form_of(project, recording) if sees_values(request.user, project) else (),
        "custom_labels": list(summaries_of(project, [recording])[0].items()) if reviews else (),
        "rereading": rereading,
        "has_aecg": recording.is_resting
        and aecg_files.is_offered(view_of(recording, request.user), request.user),
        "last_decision": staleness.last_decision(recording),
        **_rows([recording], request.user)[0],
        "readings": _readings(recording, request.user),
        "gold": [{"first": first, "stop": stop} for first, stop in gold.segments_of(recording)],
        "events": [
            {
                **each,
                "time": format_time(each["sample"] / recording.fs, recording.start_time, recording.seconds),
                "url": sample_url(recording, each["sample"]),
            }
            for each in recording.events[:MAX_EVENTS]
        ],
        "releases": releases_holding([recording]),
        "originals": originals.names_of(recording)[:MAX_EVENTS],
        "proposals": () if recording.is_masked else recording.proposals.prefetch_related("versions")[:10],
        "decisions": decisions[:20] if reviews and not rereading else (),
    }
    return TemplateResponse(request, "recordings/detail.html", context)


def _rows(recordings: Sequence[Recording], user: User) -> list[dict[str, Any]]:
    approved = lists.approved_segments(recordings, user)
    named = [recording for recording in recordings if not recording.is_masked]
    analyses = Job.objects.filter(kind=Job.Kind.PROPOSE, recording__in=named)
    latest = Job.objects.filter(
        pk__in=analyses.order_by().values("recording").annotate(last=Max("id")).values("last")
    )
    unfinished = {job.recording_id: job for job in latest if job.state != Job.State.DONE}
    waiting = lists.with_imported_labels_waiting(recordings, user)
    return [
        {
            "recording": recording,
            "approved": approved[recording.pk],
            "job": unfinished.get(recording.pk),
            "imported_labels_wait": recording.pk in waiting,
        }
        for recording in recordings
    ]


def _readings(recording: Recording, user: User) -> list[dict[str, Any]]:
    """For each author, how many segments of each layer are in each state."""
    counts: dict[Author, dict[Layer, Counter[str]]] = defaultdict(
        lambda: {layer: Counter() for layer in recording.project.known_layers}
    )
    firsts: dict[Author, int] = {}
    for reading in readings_known_to(user, recording).order_by("author_id", "first"):
        firsts.setdefault(reading.author, reading.first)
        for layer in recording.project.known_layers:
            if state := reading.state(layer):
                counts[reading.author][layer][state] += reading.stop - reading.first
    return [
        {
            "author": author,
            "layers": [sorted(states.items()) for states in layers.values()],
            "url": editor_url(recording, firsts[author], None if author.user_id == user.pk else author),
        }
        for author, layers in counts.items()
    ]
