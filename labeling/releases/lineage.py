"""Which releases and models a mark went into, and which marks a model came from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from django.db.models import QuerySet

from inference.labels.custom_marks import summary_of
from inference.labels.schema import NOWHERE, SAME_BEAT_S, Labels, Layer, Origin, between
from inference.labels.vocabulary import rhythm_name
from labeling.access import require
from labeling.models import (
    ModelVersion,
    Project,
    Recording,
    Release,
    ReleasedLayer,
    ReleasedRecording,
    Role,
    Split,
    User,
)
from labeling.readings.visibility import view_of
from labeling.registry import model_versions
from labeling.releases import releases


@dataclass(frozen=True)
class ReleasedMark:
    """The mark that a release holds in one layer at a position."""

    layer: str
    mark: str
    author: str
    same: bool  # whether the user sees the same mark there now


@dataclass(frozen=True)
class Use:
    release: Release
    split: str
    layers: list[ReleasedMark]
    #: Each version with its relation to the release: `trained` on it, `inherited` from a version that was, or
    #: `scored` on it.
    models: list[tuple[ModelVersion, str]]


def uses_of(*, recording: Recording, user: User, sample: int) -> list[Use]:
    """Return the releases and models that use the marks at this sample, if the user sees them approved."""
    segment = sample // recording.segment_samples
    view = view_of(recording, user, segment, segment + 1)
    now = _marks(view.labels, sample, recording)
    rows = ReleasedLayer.objects.overlapping(segment, segment + 1).filter(
        entry__recording=recording, layer__in=[layer.value for layer in view.at(segment).accepted]
    )
    layers: dict[ReleasedRecording, list[ReleasedMark]] = {}
    for row in rows.select_related("entry__release", "revision__author__user").order_by(
        "-entry__release_id", "layer"
    ):
        marks = _marks(releases.released_labels(row.entry.release, recording), sample, recording)
        if mark := marks.get(row.layer):
            held = ReleasedMark(row.layer, mark, row.revision.author.name, mark == now.get(row.layer))
            layers.setdefault(row.entry, []).append(held)
    return [
        Use(entry.release, entry.split, held, list(_models(entry, recording)))
        for entry, held in layers.items()
    ]


def ancestry_of(version: ModelVersion) -> list[ModelVersion]:
    """Return the version, its parent, its grandparent and so on."""
    return [version, *(ancestry_of(version.parent) if version.parent else ())]


def sources_of(*, version: ModelVersion, user: User) -> QuerySet[ReleasedLayer]:
    """Return the runs of approved labels that the version and its ancestors were given for training."""
    require(user, Role.REVIEWER, version.project)
    rows = ReleasedLayer.objects.filter(entry__release__in=[each.release_id for each in ancestry_of(version)])
    rows = rows.exclude(entry__split=Split.TEST).order_by(
        "-entry__release_id", "entry__recording_id", "first", "layer"
    )
    return rows.select_related("entry__release", "entry__recording__project", "revision__author__user")


def versions_trained_on(release: Release) -> list[ModelVersion]:
    """Return the versions that were trained on the release, and their descendants."""
    return [version for version, _ in _descendants(release.project, release)]


def _descendants(project: Project, release: Release) -> Iterator[tuple[ModelVersion, ModelVersion]]:
    """Yield each version that descends from the release, with the ancestor (or itself) trained on it."""
    origins: dict[int | None, ModelVersion] = {}
    for version in project.versions.order_by("id"):
        if origin := version if version.release_id == release.pk else origins.get(version.parent_id):
            origins[version.pk] = origin
            yield version, origin


def _models(entry: ReleasedRecording, recording: Recording) -> Iterator[tuple[ModelVersion, str]]:
    if entry.split == Split.TEST:
        for evaluation in entry.release.evaluations.select_related("version").order_by("version_id"):
            if recording.subject.code in evaluation.by_subject:
                yield evaluation.version, "scored"
        return
    for version, origin in _descendants(recording.project, entry.release):
        if recording.fingerprint in model_versions.load(origin).learned_from:
            yield version, "trained" if version == origin else "inherited"


def _marks(labels: Labels, sample: int, recording: Recording) -> dict[str, str]:
    """Describe the marks at this sample in words, by layer."""
    fs, sets = recording.fs, recording.project.custom_sets
    found: dict[str, str] = {}
    if spans := labels.within(sample, sample + 1).spans:
        found[Layer.RHYTHM] = rhythm_name(spans[0]) if spans[0].subtype else spans[0].rhythm.value
    here = labels.within(sample, sample + 1).custom
    if named := [f"{each.name}: {text}" for each in sets if (text := summary_of(here, each))]:
        found[Layer.CUSTOM] = ", ".join(named)
    reach = round(SAME_BEAT_S * fs)
    near = between(labels.beats, sample - reach, sample + reach + 1)
    if len(near):
        beat = near[np.abs(near["sample"] - sample).argmin()]
        found[Layer.BEATS] = f"{beat['symbol']} at {beat['sample'] / fs:.3f} s"
        if beat["t_origin"] != Origin.NONE:
            t_end = "unmeasurable" if beat["t_end"] == NOWHERE else f"at {beat['t_end'] / fs:.3f} s"
            found[Layer.WAVES] = f"T-end {t_end}"
    return found
