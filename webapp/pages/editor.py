"""The editor's page, with the configuration that its scripts start from."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse

from inference.labels.schema import Layer
from inference.labels.vocabulary import editor_vocabulary
from labeling.access import at_least, role_of
from labeling.models import Project, Role
from labeling.recordings.calipers import way_of_measuring
from webapp.api.recordings import OpenedRecordingSerializer
from webapp.pages.holter import TABS
from webapp.pages.layout import SignedInRequest, project_page, recording_or_404
from webapp.pages.preloading import module_urls

#: The key, name and unit of each figure that stays in view above a resting ECG.
RESTING_FIGURES = (
    ("heart_rate_bpm", "Heart rate", "bpm"),
    *((f"{name.lower()}_ms", name, "ms") for name in ("RR", "PR", "QRS", "QT", "QTcB", "QTcF")),
)


@project_page(Role.ANNOTATOR)
def editor(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    recording = recording_or_404(request, project, pk)
    if not recording.proposal_id:
        return redirect("recording", project.slug, pk)
    role = role_of(request.user, project)
    can_review = at_least(role, Role.REVIEWER)
    config = {
        "api": reverse("api:recording", args=[project.slug, pk]),
        "recording": OpenedRecordingSerializer(recording, context={"hides_gold": True}).data,
        "project_api": reverse("api:project", args=[project.slug]),
        "user": {"id": request.user.pk, "name": request.user.username},
        "role": role,
        "can_review": can_review,
        "can_self_approve": can_review and project.self_approval,
        "is_long": recording.is_long,
        "layers": project.labelled,
        "vocabulary": editor_vocabulary(project.custom_sets),
        "marks": project.marks if Layer.WAVES in project.labelled else [],
        "t_end_method": project.t_end_method,
        "measuring": way_of_measuring(recording),
        "guide": project.guide,
        "urls": {
            "recording": reverse("recording", args=[project.slug, pk]),
            **{name: reverse(name, args=[project.slug, pk]) for name in TABS if name != "editor"},
            "queue": reverse("queue", args=[project.slug]),
            "review": reverse("review", args=[project.slug]),
            "login": reverse("login"),
        },
    }
    context = {"recording": recording, "config": config, "resting_figures": RESTING_FIGURES}
    context["modules"] = module_urls("editor/main.js")
    return TemplateResponse(request, "editor.html", context)
