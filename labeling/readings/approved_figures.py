"""The figures of resting ECGs' approved labels. They are cached, so that a study's table reads no labels."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet

from inference.labels.rules import concatenate
from inference.labels.schema import STANDARD_LAYERS, Layer
from inference.report.resting import resting_figures
from inference.signal.cart_leads import standard_name
from labeling.models import Acceptance, ApprovedFigures, Recording
from labeling.readings.revisions import Sources, attach_revisions, compose
from labeling.readings.segment_ranges import Timeline, pieces

#: Raise this when `resting_figures` changes.
FORMAT = 2
BATCH = 500

#: Each of `FIGURES`, with the `method` and the `lead` of the measurement.
Figures = dict[str, Any]


def approved_figures(recordings: Sequence[Recording], among: dict[str, Any]) -> dict[int, Figures]:
    """Return, by id, the figures of those ECGs whose calipers and all of whose beats are approved.

    `among` filters a table by its `recording`, and matches at least these. The figures are empty if the
    approved waves have no calipers.
    """
    accepted = Acceptance.objects.filter(**among, reopened=False, layer__in=STANDARD_LAYERS)
    runs = defaultdict(list)
    for pk, *run in accepted.values_list("recording", "layer", "first", "stop", "revision"):
        runs[pk].append(run)
    stamps = {each: _stamp(each, runs[each.pk]) for each in recordings if _is_approved(each, runs[each.pk])}
    cached = ApprovedFigures.objects.filter(**among).values_list("recording", "stamp", "figures")
    known = {(pk, stamp): figures for pk, stamp, figures in cached}
    found = {each.pk: known[each.pk, stamp] for each, stamp in stamps.items() if (each.pk, stamp) in known}
    missing = [each for each in stamps if each.pk not in found]
    for at in range(0, len(missing), BATCH):
        found |= _worked_out(missing[at : at + BATCH], accepted)
    return found


def _is_approved(recording: Recording, runs: Sequence[Sequence[Any]]) -> bool:
    with_beats = sum(stop - first for layer, first, stop, _ in runs if layer == Layer.BEATS)
    return with_beats == recording.segments and any(run[0] == Layer.WAVES and not run[1] for run in runs)


def _stamp(recording: Recording, runs: Sequence[Sequence[Any]]) -> str:
    return hashlib.sha256(repr((FORMAT, recording.lead, sorted(map(tuple, runs)))).encode()).hexdigest()


def _worked_out(recordings: Sequence[Recording], accepted: QuerySet[Acceptance]) -> dict[int, Figures]:
    """The acceptances are read again, and may have changed, so each stamp is made from what was read."""
    rows = list(accepted.filter(recording__in=recordings))
    attach_revisions(None, rows)
    by_recording = defaultdict(list)
    for row in rows:
        by_recording[row.recording_id].append(row)
    made = []
    for each in recordings:
        own = by_recording[each.pk]
        runs = [[row.layer, row.first, row.stop, row.revision_id] for row in own]
        if _is_approved(each, runs):
            made.append(
                ApprovedFigures(recording=each, stamp=_stamp(each, runs), figures=_figures(each, own))
            )
    ApprovedFigures.objects.bulk_create(
        made, update_conflicts=True, unique_fields=["recording"], update_fields=["stamp", "figures"]
    )
    return {row.recording_id: row.figures for row in made}


def _figures(recording: Recording, rows: Sequence[Acceptance]) -> Figures:
    layers = [Timeline(row for row in rows if row.layer == layer) for layer in STANDARD_LAYERS]
    parts = []
    for first, stop in pieces(rows, 0, recording.segments):
        beats, waves, rhythm = (row.revision if (row := layer.at(first)) else None for layer in layers)
        assert beats
        sources = Sources(beats.proposal, beats, waves, rhythm)
        parts.append(compose(sources, recording, *recording.samples_of(first, stop)))
    labels = concatenate(parts)
    if not (measurement := labels.measurement):
        return {}
    how = {"method": measurement.method.value, "lead": standard_name(measurement.lead) or measurement.lead}
    return resting_figures(labels, recording.fs, recording.gap_ranges) | how
