"""Naming an outside model, stating which subjects it learned from, and deleting it."""

import re
from collections.abc import Collection

from django.db import transaction
from django.db.models import Count, QuerySet

from inference.errors import InputError
from inference.labels.schema import Labels
from inference.labels.storage import unpacked
from inference.names import comparison_key
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import Evaluation, OutsideModel, Project, Proposal, Recording, Release, Role, Split, User
from labeling.subjects.codes import study_code

NAME_PATTERN = r"\w[\w.-]{0,63}"


def models_of(project: Project) -> QuerySet[OutsideModel]:
    """Return the project's outside models, each with the number of `recordings` that it has predicted."""
    models = project.outside_models.annotate(recordings=Count("predictions"))
    return models.prefetch_related("versions").order_by("-id")


def check_name(project: Project, name: str) -> None:
    if not re.fullmatch(NAME_PATTERN, name) or name == "current":
        raise InputError(
            f"{name!r} cannot name a model. Use up to 64 letters, digits, dots, dashes and underscores, such "
            "as resnet-v2."
        )
    if project.versions.filter(name=name, outside=None).exists():
        raise Conflict(f"{name} is the name of one of Beatmark's own versions. Choose another.")


def predictions_for(model: OutsideModel, recording: Recording) -> Labels | None:
    stored = model.predictions.filter(recording=recording).values_list("labels", flat=True).first()
    return None if stored is None else unpacked(stored)


def locked(model: OutsideModel) -> OutsideModel:
    """Return the model as it is now, and hold its row until the transaction ends."""
    if found := OutsideModel.objects.select_for_update(no_key=True).filter(pk=model.pk).first():
        return found
    raise Conflict(f"The outside model {model.name} has been deleted.")


def training_subjects_of(release: Release) -> list[str]:
    """Return the codes of the subjects that a model learns from if it is trained on the release."""
    entries = release.entries.filter(split__in=(Split.TRAIN, Split.VALIDATION))
    return sorted(set(entries.values_list("subject__code", flat=True)))


@transaction.atomic
def state_training_subjects(*, model: OutsideModel, user: User | None, codes: Collection[str]) -> list[str]:
    """Record which subjects the model learned from, and return the codes that the project does not have.

    Those codes are kept too, since their recordings may be imported later. Earlier scores are deleted.
    """
    require(user, Role.ADMIN, model.project)
    model, stated = locked(model), sorted({study_code(code) for code in codes})
    known = list(_names_and_fingerprints(model.project))
    keys = set(map(comparison_key, stated))
    if stated != model.learned_from:
        model.learned_from, model.changes = stated, model.changes + 1
        model.learned_fingerprints = sorted({fingerprint for _, names, fingerprint in known if names & keys})
        model.save()
        Evaluation.objects.filter(version__outside=model).delete()
        detail = f"Stated that {model.name} learned from {len(stated):,} subject{'s' * (len(stated) != 1)}"
        audit_trail.record(model.project, user, audit_trail.Action.IMPORT, detail)
    here = {name for _, names, _ in known for name in names}
    return [code for code in stated if comparison_key(code) not in here]


def learned_subject_ids(model: OutsideModel) -> set[int]:
    """Return the subjects that the statement names, by a code or by a recording, now or formerly."""
    keys, fingerprints = set(map(comparison_key, model.learned_from or ())), set(model.learned_fingerprints)
    return {
        subject
        for subject, names, fingerprint in _names_and_fingerprints(model.project)
        if names & keys or fingerprint in fingerprints
    }


def _names_and_fingerprints(project: Project) -> list[tuple[int, set[str], str]]:
    """Return each recording's subject id, the keys of all the names that it goes by, and its fingerprint."""
    rows = Recording.with_deleted.filter(project=project).values_list(
        "subject", "subject__code", "subject__former_names", "name", "former_names", "fingerprint"
    )
    return [
        (subject, set(map(comparison_key, [code, *former_codes, name, *former_names])), fingerprint)
        for subject, code, former_codes, name, former_names, fingerprint in rows
    ]


@transaction.atomic
def delete_model(*, model: OutsideModel, user: User | None) -> None:
    """Delete the model with its predictions and scores, unless a proposal names it as its source."""
    require(user, Role.ADMIN, model.project)
    if Proposal.objects.filter(versions__outside=locked(model)).exists():
        raise Conflict(
            f"Proposals were made from {model.name}, so it is kept to show where their marks came from."
        )
    audit_trail.record(
        model.project, user, audit_trail.Action.DELETE, f"Deleted the outside model {model.name}"
    )
    model.delete()
