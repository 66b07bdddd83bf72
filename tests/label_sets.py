"""Label sets for a study, and marks in them."""

import shutil
from dataclasses import replace

from inference.custom_models.networks import NETWORKS, Question
from inference.custom_models.trained import SetModel
from inference.evaluation.custom_scoring import scores_of
from inference.labels.custom_sets import CustomLabel, CustomSet, Kind, Scope
from inference.labels.schema import CustomMark, Layer
from inference.recipes import Task
from inference.versions import LITERT_FILE, default_live_versions
from labeling.label_sets.definitions import save_set
from labeling.storage import files
from labeling.training.custom_models import recipe_of
from tests.study import SEGMENT


def define(study, name, kind, *labels, scope=Scope.SEGMENT):
    """Its labels get the ids 1, 2 and so on."""
    wanted = CustomSet(0, name, kind, scope, tuple(CustomLabel(0, label) for label in labels))
    return save_set(project=study.project, user=study.admin, wanted=wanted)


def artefacts(study):
    return define(study, "Artefact", Kind.SPANS, "Motion", "Muscle")


def diagnosis(study, kind=Kind.CHOICE):
    return define(study, "Diagnosis", kind, "Normal", "AF", "Other", scope=Scope.RECORDING)


def quality(study):
    return define(study, "Quality", Kind.CHOICE, "Good", "Poor")


def mark(label_set, start, stop, label=None, **more):
    return CustomMark(start, stop, label_set.id, label, **{"seen": True, **more})


def whole(label_set, index, *labels, **more):
    """The marks that say that a segment was looked at, and choose these labels for it."""
    return [
        mark(label_set, index * SEGMENT, (index + 1) * SEGMENT, label, **more) for label in (None, *labels)
    ]


def put(study, recording, index, marks, user=None):
    """Save these as all of the segment's custom marks."""
    return study.save(recording, replace(study.open(recording, index, user), custom=tuple(marks)), user=user)


def accept(study, recording, index, marks):
    put(study, recording, index, marks)
    study.accept(recording, index, index + 1, layers=[Layer.CUSTOM])


def said(labels):
    """The (set, label, start, stop) of each mark that has a label."""
    return [(each.set, each.label, each.start, each.stop) for each in labels.custom if each.label]


def stand_in_model(study, label_set, release, name="tcn-v1", right=9, learned_from=()):
    """The shipped TCN for AF stands in for a trained one. It is scored as `right` on ten of each label."""
    network = NETWORKS["tcn"](recipe_of("tcn"), Question(label_set.id, label_set.kind, (0, 1)))
    folder = files.new_name(study.project, "models")
    with files.scratch() as scratch:
        (scratch / "model").mkdir()
        shutil.copy(default_live_versions()[Task.AF].folder / LITERT_FILE, scratch / "model")
        SetModel(network, frozenset(learned_from)).save(scratch / "model")
        files.store_folder(scratch / "model", folder)
    pairs = {((a,), (b,)): float(right if a == b else 10 - right) for a in (1, 2) for b in (1, 2)}
    described = {"name": name, "folder": folder, "release": release, "scores": scores_of({"s": pairs})}
    return study.project.custom_models.create(set=label_set.id, architecture="tcn", **described)
