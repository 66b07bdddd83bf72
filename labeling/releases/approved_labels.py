"""What is approved in a project, as one set of labels for each recording."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np
from django.db.models import QuerySet

from inference import ranges
from inference.labels.custom_marks import released_marks
from inference.labels.optional_marks import only
from inference.labels.rules import concatenate
from inference.labels.schema import Labels, Layer, new_beats
from inference.labels.stitching import Repair, stitch
from inference.ranges import Ranges
from labeling.models import Acceptance, Project, Recording
from labeling.readings.revisions import (
    Sources,
    attach_revisions,
    compose,
    labels_of,
    measurement_of,
    waves_of,
)


def accepted_now(project: Project, last_decision: int | None = None) -> dict[int, list[Acceptance]]:
    """Return each recording's accepted runs, read in one query, with adjacent matching runs merged.

    Approvals made after `last_decision` are left out.
    """
    rows = Acceptance.objects.filter(recording__project=project)
    return accepted_among(rows if last_decision is None else rows.filter(decision__lte=last_decision))


def accepted_among(rows: QuerySet[Acceptance]) -> dict[int, list[Acceptance]]:
    accepted: dict[int, list[Acceptance]] = defaultdict(list)
    for row in rows.filter(reopened=False).order_by("recording_id", "layer", "first"):
        found = accepted[row.recording_id]
        if found and found[-1].stop == row.first and _content(found[-1]) == _content(row):
            found[-1].stop = row.stop
        else:
            found.append(row)
    return accepted


def _content(row: Acceptance) -> tuple[object, ...]:
    return row.layer, row.revision_id, row.decision_id


def approved_labels(recording: Recording, accepted: Sequence[Acceptance]) -> tuple[Labels, list[Repair]]:
    """The accepted layers of a recording as one set. Each layer's runs are in order of time."""
    if not all(map(Acceptance.revision.is_cached, accepted)):
        attach_revisions(recording, accepted)
    # An edge inside one revision needs no repair, even if its two sides were approved separately.
    ends = {(row.layer, row.revision_id, row.stop) for row in accepted}
    starts = [row for row in accepted if (row.layer, row.revision_id, row.first) not in ends]
    edges = {
        layer: [row.first * recording.segment_samples for row in starts if row.layer == layer]
        for layer in Layer
    }
    parts, waves = [], [new_beats()]
    for row in accepted:
        bounds = recording.samples_of(row.first, row.stop)
        if row.layer == Layer.BEATS:
            proposal = row.revision.proposal or recording.proposal
            beats = compose(Sources(proposal, beats=row.revision), recording, *bounds)
            parts.append(replace(beats, spans=(), custom=(), measurement=None))
        elif row.layer == Layer.WAVES:
            waves.append(waves_of(row.revision, recording, *bounds))
            parts.append(Labels(measurement=measurement_of(row.revision, recording, bounds[0])))
        elif row.layer == Layer.RHYTHM:
            parts.append(Labels(spans=labels_of(row.revision, recording, *bounds).spans))
        else:
            parts.append(Labels(custom=labels_of(row.revision, recording, *bounds).custom))
    marked = only(np.concatenate(waves), recording.project.optional_marks)
    labels, repairs = stitch(concatenate(parts), marked, edges, recording.fs)
    if not labels.custom:
        return labels, repairs
    custom, orphans = released_marks(labels, recording.project.custom_sets, recording.length, recording.fs)
    return replace(labels, custom=custom), [*repairs, *(Repair("tag_without_beat", at) for at in orphans)]


def cut_to(rows: Sequence[Acceptance], runs: Ranges) -> list[Acceptance]:
    """Return copies of the parts of the rows that lie in these runs of segments."""
    parts = []
    for row in rows:
        for run in ranges.clip(runs, row.first, row.stop):
            parts.append(copy(row))
            parts[-1].first, parts[-1].stop = run
    return parts
