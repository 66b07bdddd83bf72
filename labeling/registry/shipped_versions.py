"""Keeping a project's rows for the shipped versions in step with what this Beatmark ships.

A shipped version keeps its row, id and name when an upgrade brings new weights, so whatever uses it moves to
those. What the old weights made or scored moves to a retired version, which has no files.
"""

import hashlib
import json
from functools import cache
from itertools import count

from django.db import transaction

from inference.versions import (
    WEIGHTS_FILE,
    Version,
    builtin_versions,
    default_live_versions,
    default_versions,
)
from labeling.models import CascadeScore, ModelVersion, Project, Proposal, Tally
from labeling.registry.model_versions import current_rows, packed_names
from labeling.storage import files

CASCADE_STAGES = ("screen", "waves", "af", "ectopy")


@cache
def digest_of(version: Version) -> str:
    """Return a digest of all that a version has fitted. Its scores and its recipe are no part of that."""
    weights = version.folder / WEIGHTS_FILE
    fitted = json.dumps([version.tuning, version.calibration], sort_keys=True).encode()
    return hashlib.sha256(fitted + (weights.read_bytes() if weights.exists() else b"")).hexdigest()[:16]


@transaction.atomic
def add_shipped(project: Project) -> None:
    """Give a project the versions that ship with Beatmark. What is current stays current."""
    known = {(row.task, row.name): row for row in project.versions.all()}
    new = []
    for version in builtin_versions():
        described = {"recipe": version.recipe, "shipped_scores": version.scores, "digest": digest_of(version)}
        row = known.get((version.task, version.name))
        if row is None:
            named = {"task": version.task.value, "architecture": version.architecture, "name": version.name}
            new.append(ModelVersion(project=project, **named, **described))
        elif row.shipped and any(getattr(row, name) != value for name, value in described.items()):
            if row.digest != digest_of(version):
                _retire_weights(row)
            project.versions.filter(pk=row.pk).update(**described)
    ModelVersion.objects.bulk_create(new, ignore_conflicts=True)
    ids = {(task, name): pk for task, name, pk in project.versions.values_list("task", "name", "pk")}
    for live, defaults in ((False, default_versions()), (True, default_live_versions())):
        rows = current_rows(project, live)
        missing = [
            rows.model(project=project, task=task.value, version_id=ids[task, defaults[task].name])
            for task in defaults.keys() - set(rows.values_list("task", flat=True))
        ]
        rows.bulk_create(missing, ignore_conflicts=True)


def _retire_weights(row: ModelVersion) -> None:
    """Move all that came from the row's weights to a retired version. If nothing did, none is made."""
    for name in (*packed_names(row), *row.conversions.values_list("folder", flat=True)):
        transaction.on_commit(lambda name=name: files.remove(name), robust=True)  # type: ignore[misc]
    row.conversions.all().delete()
    links = {
        "modelversion": Proposal.versions.through.objects.filter(modelversion=row),
        "version": row.evaluations.all(),
        "parent": ModelVersion.objects.filter(parent=row),
        **{stage: CascadeScore.objects.filter(**{stage: row}) for stage in CASCADE_STAGES},
    }
    if not any(rows.exists() for rows in links.values()):
        return
    taken = set(row.project.versions.filter(task=row.task).values_list("name", flat=True))
    names = (f"{row.name}-retired" + f"-{number}" * (number > 1) for number in count(1))
    kept = ("project", "task", "architecture", "recipe", "shipped_scores", "digest")
    retired = ModelVersion.objects.create(
        name=next(name for name in names if name not in taken),
        retired=True,
        **{field: getattr(row, field) for field in kept},
    )
    for field, rows in links.items():
        rows.update(**{field: retired})
    # The evidence tables name the versions that made each proposal.
    Tally.objects.filter(recording__project=row.project).delete()
