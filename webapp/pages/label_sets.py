"""The pages of a project's label sets: defining them, labelling strips with them, and their models."""

from typing import Any

from django.http import Http404, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse

from inference.custom_models.networks import NETWORKS, TRAINABLE_KINDS
from inference.labels.custom_sets import COLOURS, KIND_NAMES, NONE, CustomSet, Kind
from labeling.access import at_least, role_of
from labeling.label_sets.definitions import set_with_id
from labeling.label_sets.ready_sets import READY_SETS
from labeling.models import CustomModel, Job, Project, Role
from labeling.readings.gold_visibility import refuse_if_tested
from labeling.recordings.proposals import outdated_recordings
from labeling.registry import custom_models
from labeling.releases import releases
from labeling.review.reopening_sets import recordings_lacking
from webapp.api.label_sets import set_json
from webapp.pages.layout import SignedInRequest, jobs_to_show, project_page

EXAMPLES = {
    Kind.SPANS: "motion artefact or apnoea",
    Kind.POINTS: "pacing spikes",
    Kind.BEAT_TAGS: "aberrant or R-on-T",
    Kind.CHOICE: "a quality grade",
    Kind.CHOICES: "diagnoses",
    Kind.TEXT: "a comment",
}


@project_page(Role.ADMIN)
def label_sets(request: SignedInRequest, project: Project) -> HttpResponse:
    sets = project.custom_sets
    taken = {each.name for each in sets}
    context = {
        "rows": [
            {
                "set": each,
                "kind": KIND_NAMES[each.kind],
                "lacking": 0 if each.retired else recordings_lacking(project, each.id).count(),
            }
            for each in sets
        ],
        "sets": [set_json(each) for each in sets],
        "kinds": [(kind.value, f"{name}, such as {EXAMPLES[kind]}") for kind, name in KIND_NAMES.items()],
        "colours": COLOURS,
        "ready": {key: each for key, each in READY_SETS.items() if each.name not in taken},
        "jobs": jobs_to_show(project, request.user, Job.Kind.REOPEN),
    }
    return TemplateResponse(request, "label_sets/settings.html", context)


@project_page(Role.ANNOTATOR)
def strip_labelling(request: SignedInRequest, project: Project) -> HttpResponse:
    reviews = at_least(role_of(request.user, project), Role.REVIEWER)
    modes = {"one": "One at a time", "gallery": "Gallery"} | ({"review": "Review"} if reviews else {})
    mode = request.GET.get("mode") if request.GET.get("mode") in modes else "one"
    config = {
        "api": reverse("api:project", args=[project.slug]),
        "user": request.user.pk,
        "mode": mode,
        "sets": [each.as_json() for each in project.custom_sets],
    }
    context = {
        "config": config,
        "modes": modes,
        "can_self_approve": reviews and project.self_approval,
    }
    return TemplateResponse(request, "label_sets/strips.html", context)


def trainable_sets(project: Project) -> list[dict[str, Any]]:
    """List the sets that a model can learn, each with its current model, for the Models page."""
    sets = [each for each in project.custom_sets if each.kind in TRAINABLE_KINDS]
    current = {model.set: model for model in custom_models.proposing_models(project)}
    return [{"set": each, "current": current.get(each.id)} for each in sets]


@project_page(Role.ANNOTATOR)
def set_models(request: SignedInRequest, project: Project, **address: int) -> HttpResponse:
    refuse_if_tested(request.user, project)
    if not (label_set := set_with_id(project, address["set"])):
        raise Http404
    models = list(project.custom_models.filter(set=label_set.id).select_related("release", "rival"))
    current = next((model for model in models if model.current), None)
    context = {
        "set": label_set,
        "unit": "Seconds" if label_set.kind == Kind.SPANS else f"{label_set.scope.capitalize()}s",
        "current": current,
        "rows": [
            _model_row(model, current, label_set) for model in sorted(models, key=lambda m: not m.current)
        ],
        "releases": releases.available(project),
        "architectures": list(NETWORKS),
        "outdated": outdated_recordings(project).count() if current else 0,
        "jobs": jobs_to_show(project, request.user, Job.Kind.TRAIN_CUSTOM).filter(
            parameters__set=label_set.id
        ),
    }
    return TemplateResponse(request, "label_sets/models.html", context)


def _model_row(model: CustomModel, current: CustomModel | None, label_set: CustomSet) -> dict[str, Any]:
    amounts = {(labelled, proposed): amount for labelled, proposed, amount in model.scores["confusion"]}
    ids = sorted({label for pair in amounts for label in pair}, key=lambda label: (not label, label))
    names = [label_set.name_of(label) or NONE for label in ids]
    return {
        "model": model,
        "objection": "" if model == current else custom_models.objection(model, current),
        "labels": [row | {"name": label_set.name_of(row["label"])} for row in model.scores["labels"]],
        "classes": names,
        "confusion": [
            (name, [amounts.get((labelled, proposed), 0) for proposed in ids])
            for labelled, name in zip(ids, names, strict=True)
        ],
    }
