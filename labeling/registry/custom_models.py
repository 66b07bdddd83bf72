"""The models of a project's label sets: which one proposes a set, and promoting another."""

from functools import lru_cache
from typing import Any

from django.db import transaction

from inference import ranges
from inference.custom_models.trained import SetModel
from inference.labels.custom_marks import Marks, in_order, ranges_of
from inference.labels.custom_sets import NONE, CustomSet, Scope
from inference.labels.schema import CustomMark, Labels
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.jobs.progress import Progress
from labeling.models import CustomModel, Project, Recording, Role, User
from labeling.storage import files

_load = lru_cache(maxsize=12)(SetModel.load)


def load(model: CustomModel) -> SetModel:
    return _load(files.folder(model.folder))


def files_to_download(model: CustomModel, label_set: CustomSet) -> dict[str, bytes]:
    """Return the model's files by name, with a README that says how to run the network."""
    network = load(model).network
    names = ", ".join(label_set.name_of(label) or NONE for label in network.question.classes)
    readme = f"{model.name}, for {label_set.name}\n\nIts classes are: {names}.\n\n{network.preprocessing()}\n"
    stored = {name: files.file(model.folder, name).read_bytes() for name in files.checksums_of(model.folder)}
    return {**stored, "README.txt": readme.encode()}


def proposing_models(project: Project) -> list[CustomModel]:
    """Return the current model of each set that is not retired."""
    active = [each.id for each in project.custom_sets if not each.retired]
    return list(project.custom_models.filter(current=True, set__in=active)) if active else []


def proposed_marks(recording: Recording, models: list[CustomModel], progress: Progress) -> Marks:
    sets, lead = (
        {each.id: each for each in recording.project.custom_sets},
        files.samples_of(recording).lead(recording.lead),
    )
    segments = [recording.samples_of(index, index + 1) for index in range(recording.segments)]
    marks: list[CustomMark] = []
    for index, model in enumerate(models):
        label_set = sets[model.set]
        is_whole, stage = (
            label_set.scope == Scope.RECORDING,
            progress.step(index, len(models), f"Proposing {label_set.name}"),
        )
        found = load(model).propose(
            lead, lead.fs, [(0, lead.length)] if is_whole else segments, recording.gap_ranges, stage
        )
        found = Labels(custom=found).within(*segments[0]).custom if is_whole else found
        # Where the model gives a retired label, the set is left for a person to label.
        retired = {label.id for label in label_set.labels if label.retired}
        left_open = ranges_of(mark for mark in found if mark.label in retired)
        marks += [
            mark.clipped(*part)
            for mark in found
            for part in ranges.complement(left_open, mark.start, mark.stop)
        ]
    return in_order(marks)


def objection(model: CustomModel, current: CustomModel | None) -> str:
    """Return why promoting the model needs a reason, or ""."""
    if model.scores["f1"] <= model.scores["commonest_f1"]:
        return f"{model.name} is no better than always giving the commonest answer."
    if current is None or (current.rival_id == model.pk and _is_worse(current.comparison)):
        return ""
    if model.rival_id != current.pk or not model.comparison:
        return f"{model.name} has not been shown to be as good as {current.name} on the same subjects."
    ours, theirs = model.comparison["f1"]
    return f"{model.name} has a mean F1 of {ours:.1f}, against {theirs:.1f} for {current.name}." * (
        ours < theirs
    )


def _is_worse(comparison: dict[str, Any]) -> bool:
    return bool(comparison) and comparison["f1"][0] < comparison["f1"][1]


@transaction.atomic
def promote(*, model: CustomModel, user: User, reason: str = "", replaces: int | None = None) -> None:
    """Make the model propose its set. `replaces` is the id of the one that was seen as current, or 0."""
    current = _lock_current(model, user, replaces)
    if current == model:
        raise Conflict(f"{model.name} is current already.")
    if (against := objection(model, current)) and not reason.strip():
        raise Conflict(f"{against} To promote it anyway, give a reason.", "worse")
    model.project.custom_models.filter(set=model.set).update(current=False)
    CustomModel.objects.filter(pk=model.pk).update(current=True)
    model.current = True
    notes = [
        f"Promoted {model.name} for {model.task}.",
        against,
        reason.strip() and f"Reason: {reason.strip()}",
    ]
    audit_trail.record(model.project, user, audit_trail.Action.PROMOTE, " ".join(filter(None, notes)))


@transaction.atomic
def stop_proposing(*, model: CustomModel, user: User) -> None:
    """Leave the model's set without a current model. Existing proposals stay as they are."""
    _lock_current(model, user, model.pk)
    CustomModel.objects.filter(pk=model.pk).update(current=False)
    model.current = False
    detail = f"Stopped proposing {model.task} with {model.name}"
    audit_trail.record(model.project, user, audit_trail.Action.PROMOTE, detail)


def _lock_current(model: CustomModel, user: User, expected: int | None) -> CustomModel | None:
    require(user, Role.ADMIN, model.project)
    Project.objects.select_for_update(no_key=True).get(pk=model.project_id)
    current = model.project.custom_models.filter(set=model.set, current=True).first()
    if expected not in (None, current.pk if current else 0):
        raise Conflict("The current model has changed since you looked, so nothing was done.", "stale")
    return current
