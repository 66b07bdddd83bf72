"""A few strips of the test subjects in which a version errs, or differs from another.

Only reviewers may look, because the strips show approved labels, which may be gold.
"""

from collections.abc import Sequence
from itertools import islice

from inference.errors import InputError
from inference.evaluation.differences import (
    Difference,
    difference_in,
    labels_as_scored,
    likely_places,
    segment_at,
)
from inference.recipes import Task
from labeling.access import require
from labeling.models import Evaluation, ModelVersion, Recording, Release, Role, User
from labeling.outside import outside_models
from labeling.registry import model_versions
from labeling.registry.promotion import Verdict
from labeling.releases.examples import example_in
from labeling.training.scoring import worst_segments

SHOWN, MAX_TRIED = 6, 10


def differences_of(
    *, version: ModelVersion, verdict: Verdict, user: User
) -> list[tuple[Recording, Difference]]:
    """Return both versions' labels in the segments where their scores differ most."""
    require(user, Role.REVIEWER, version.project)
    sides = (version, verdict.rival)
    counts = [each.evaluations.get(release=verdict.release).by_subject for each in sides]
    found: list[tuple[Recording, Difference]] = []
    for name, start_s in islice(likely_places(*counts), MAX_TRIED):
        recording = version.project.recordings.filter(name=name).first()
        strip = recording and _strip(sides, verdict.release, recording, start_s)
        if recording and strip and len(strip.samples):
            found.append((recording, strip))
        if len(found) == SHOWN:
            break
    return found


def errors_of(*, evaluation: Evaluation, user: User) -> list[tuple[Recording, Difference]]:
    """Return the version's labels in its segments with the most errors."""
    require(user, Role.REVIEWER, evaluation.version.project)
    return [
        (recording, strip)
        for recording, start_s, _ in worst_segments(evaluation)
        if (strip := _strip([evaluation.version], evaluation.release, recording, start_s))
    ]


def _strip(
    versions: Sequence[ModelVersion], release: Release, recording: Recording, start_s: int
) -> Difference | None:
    if not (example := example_in(release, recording)):
        return None
    part, proposed = segment_at(example, start_s), []
    for version in versions:
        if not version.outside:
            proposed.append(labels_as_scored(model_versions.load(version), example, part))
        elif (predicted := outside_models.predictions_for(version.outside, recording)) is not None:
            proposed.append(predicted.within(*part))
        else:
            raise InputError(f"{version.name} has no predictions for {recording.name}.")
    return difference_in(Task(versions[0].task), example, part, proposed)
