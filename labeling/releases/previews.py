"""Counting what a release would hold, before it is made. A large project is estimated from a sample."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from math import ceil
from operator import or_
from typing import Any

import numpy as np
from django.db.models import Q

from inference import ranges
from inference.curation.balance import bands_of
from inference.curation.left_out import REASONS
from inference.curation.selection import BANDS, KINDS, Selection
from inference.durations import format_duration
from inference.examples.class_sets import BEAT_SETS
from inference.labels.custom_marks import label_counts
from labeling.access import require
from labeling.fields.label_filters import summaries_of
from labeling.models import Acceptance, Project, Recording, Role, User
from labeling.readings.revisions import attach_revisions
from labeling.releases.approved_labels import accepted_among, cut_to
from labeling.releases.curating import SelectedRecording, named_recordings, select_from, select_recordings
from labeling.releases.preview_staleness import approved_version
from labeling.releases.split_counts import split_counts

EXAMPLES_PER_KIND = 3
#: Up to this much approved ECG is read in full. Beyond that, STRETCHES samples of STRETCH_S each are read.
EXACT_HOURS = 100
STRETCHES, STRETCH_S = 48, 1800


def preview(*, project: Project, user: User, selection: Selection, by_split: bool = False) -> dict[str, Any]:
    """Count what the selection takes. `by_split` reads labels, to add the classes in each split."""
    require(user, Role.ADMIN, project)
    version = approved_version(project)
    columns = ("pk", "subject", "approved", "segment_samples", "fs")
    rows = [row for row in named_recordings(project, selection).values_list(*columns) if row[2]]
    seconds = {pk: max(approved.values()) * size / fs for pk, _, approved, size, fs in rows}
    subjects = {pk: subject for pk, subject, *_ in rows}
    counts_beats = selection.classes in BEAT_SETS
    narrows = bool(
        selection.window_s
        or selection.balance_by
        or (selection.fields and project.label_sets)
        or selection.reviewers
        or selection.agreement != "any"
    )
    found: list[SelectedRecording] = []
    scale, is_exact = 1.0, sum(seconds.values()) <= 3600 * EXACT_HOURS
    if narrows or counts_beats or by_split:
        found, scale = (
            (select_recordings(project, selection, with_reasons=True), 1.0)
            if is_exact
            else _sample(seconds, subjects, selection)
        )
    taken = [pick for pick in found if pick.taken]
    if narrows and (is_exact or not taken):
        subjects = {pick.recording.pk: pick.recording.subject_id for pick in taken}
    kinds = [kind for kind in KINDS if selection.window_s and kind in selection.kinds]
    summaries = summaries_of(project, [Recording(pk=pk) for pk in subjects if project.label_sets])
    counts = label_counts(project.custom_sets, summaries)
    known = [pick for pick in taken if pick.recording.pk in subjects]
    splits = by_split and split_counts(
        project, selection, subjects=subjects, summaries=summaries, picks=known, scale=scale
    )
    return {
        **({"labels": counts} if counts else {}),
        **({"splits": splits} if splits else {}),
        "version": version,
        "recordings": len(subjects),
        "subjects": len(set(subjects.values())),
        "estimated": not is_exact and (narrows or counts_beats),
        "kinds": [_kind(found, kind, scale) for kind in kinds],
        "left_out": _left_out(found, scale),
        "beat_classes": _beat_classes(taken, selection, scale) if counts_beats else [],
    }


def _sample(
    seconds: dict[int, float], subjects: dict[int, int], selection: Selection
) -> tuple[list[SelectedRecording], float]:
    """Select from stretches spread evenly over the approved ECG.

    Also returns the factor to scale counts by.
    """
    ids, ends = list(seconds), np.cumsum(list(seconds.values()))
    places = (np.arange(STRETCHES) + 0.5) * ends[-1] / STRETCHES
    owners = np.searchsorted(ends, places)
    recordings = Recording.objects.select_related("project", "subject", "proposal").in_bulk(
        {ids[at] for at in owners}
    )
    runs = {
        pk: _stretches(recording, 1 - (ends[at] - places[owners == at]) / seconds[pk])
        for pk, recording in recordings.items()
        for at in [ids.index(pk)]
    }
    near = [Q(recording=pk, first__lt=stop, stop__gt=first) for pk in runs for first, stop in runs[pk]]
    accepted = accepted_among(Acceptance.objects.filter(reduce(or_, near, Q(pk=None))))
    own = [(recordings[pk], cut_to(accepted[pk], runs[pk])) for pk in sorted(runs)]
    attach_revisions(None, [row for _, rows in own for row in rows])
    read_s = sum(ranges.total(runs[pk]) * each.segment_samples / each.fs for pk, each in recordings.items())
    scale = float(ends[-1] / max(read_s, 1))
    if selection.most_a_subject:  # scale the cap, since the sample has fewer subjects and less of each
        stands_for = len(set(subjects.values())) / len({subjects[pk] for pk in runs})
        selection = replace(selection, most_a_subject=ceil(selection.most_a_subject * stands_for / scale))
    return select_from(own, selection, with_reasons=True), scale


def _stretches(recording: Recording, shares: Iterable[float]) -> ranges.Ranges:
    """Return a stretch of approved segments starting at each of these fractions of the way through them."""
    layer = max(recording.approved, key=recording.approved.get)
    approved = np.arange(recording.segments)
    if recording.approved[layer] < recording.segments:
        rows = recording.acceptances.filter(layer=layer, reopened=False).values_list("first", "stop")
        approved = approved[ranges.contains(ranges.union(rows), approved)]
    count, chosen = (
        ceil(STRETCH_S * recording.fs / recording.segment_samples),
        np.zeros(recording.segments, bool),
    )
    for share in shares:
        chosen[approved[int(share * len(approved)) :][:count]] = True
    return ranges.runs(chosen)


def _left_out(found: Sequence[SelectedRecording], scale: float) -> list[dict[str, Any]]:
    """List each reason why approved ECG is in no window, with the recordings that lose the most to it."""
    rows = []
    for reason, text in REASONS.items():
        lost = Counter({pick.recording.name: pick.left_out_s.get(reason, 0) for pick in found})
        if seconds := round(scale * lost.total()):
            names = [name for name, _ in (+lost).most_common(EXAMPLES_PER_KIND)]
            sentence = f"{format_duration(seconds)} {text}"
            rows.append({"reason": reason, "seconds": seconds, "text": sentence, "recordings": names})
    return rows


def _beat_classes(
    taken: Sequence[SelectedRecording], selection: Selection, scale: float
) -> list[dict[str, Any]]:
    """Count the beats of each class that could be drawn as pictures, and how many of them would be."""
    symbols: Counter[str] = Counter()
    for pick in taken:
        symbols.update(pick.labels(selection)[0].labelled_beats()["symbol"].tolist())
    found = {
        name: round(scale * sum(symbols[each] for each in own))
        for name, own in BEAT_SETS[selection.classes].items()
    }
    return [
        {"class": name, "found": n, "taken": min(n, selection.most_a_class or n)} for name, n in found.items()
    ]


def _kind(found: Sequence[SelectedRecording], kind: str, scale: float) -> dict[str, Any]:
    own = {pick: pick.windows[pick.windows["kind"] == kind] for pick in found if pick.windows is not None}
    own = {pick: windows for pick, windows in own.items() if len(windows)}
    bands = Counter(band for windows in own.values() for band in bands_of(windows).tolist())
    offered = sum(int(np.sum(pick.offered["kind"] == kind)) for pick in found if pick.offered is not None)
    return {
        "kind": kind,
        "offered": round(scale * offered),
        "windows": round(scale * bands.total()),
        "subjects": len({pick.recording.subject_id for pick in own}),
        "bands": {name: round(scale * bands[at]) for at, name in enumerate(BANDS)},
        "examples": [
            (pick.recording, int(windows["start"][len(windows) // 2]))
            for pick, windows in list(own.items())[:EXAMPLES_PER_KIND]
        ],
    }
