"""Choosing and grouping recordings and segments by their custom labels."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from django.db.models import Exists, OuterRef, Q

from inference import ranges
from inference.errors import InputError
from inference.labels.custom_marks import of_set, ranges_of, summary_of
from inference.labels.custom_sets import NONE, CustomSet, Kind, Scope, set_named
from inference.labels.schema import CustomMark
from inference.names import comparison_key, normalized
from inference.ranges import Ranges
from labeling.models import ApprovedLabel, Project, Recording
from labeling.storage import files

IDS_PER_QUERY = 5000


def _label_named(label_set: CustomSet, wanted: str) -> int:
    if label := label_set.label_named(wanted):
        return label.id
    known = ", ".join([*(label.name for label in label_set.labels), NONE])
    raise InputError(f"{label_set.name} has no label {wanted}. It has: {known}.")


def having(label_set: CustomSet, wanted: str) -> Q:
    """Match the recordings with this label approved somewhere. An empty text matches the unlabelled."""
    rows = ApprovedLabel.objects.filter(recording=OuterRef("pk"), set=label_set.id)
    if not comparison_key(wanted):
        return ~Q(Exists(rows))
    if comparison_key(wanted) == NONE:
        return Q(Exists(rows.filter(label=None, text="")))
    if label_set.kind == Kind.TEXT:
        return Q(Exists(rows.filter(text__iexact=normalized(wanted))))
    return Q(Exists(rows.filter(label=_label_named(label_set, wanted))))


def label_conditions(project: Project, conditions: Iterable[str]) -> dict[str, tuple[CustomSet, str]]:
    """Return those of the conditions that are about label sets, each with its set and what it asks for."""
    parts = {each: each.partition("=") for each in conditions if "=" in each}
    sets = {each: set_named(project.custom_sets, name) for each, (name, _, _) in parts.items()}
    return {each: (label_set, parts[each][2]) for each, label_set in sets.items() if label_set}


def segments_meeting(recording: Recording, conditions: Iterable[str], *, or_proposed: bool = False) -> Ranges:
    """Return the segments that meet the conditions on labels."""
    allowed: dict[CustomSet, list[ranges.Range]] = defaultdict(list)
    whole: Ranges = ((0, recording.segments),)
    asked = label_conditions(recording.project, conditions).values()
    marks = segment_marks(recording, or_proposed=or_proposed) if asked else []
    for label_set, wanted in asked:
        own, key = of_set(marks, label_set.id), comparison_key(wanted)
        if not key:
            allowed[label_set] += ranges.without(whole, ranges_of(own))
        elif key == NONE:
            allowed[label_set] += ranges.without(
                ranges_of(own), ranges_of(m for m in own if m.label or m.text)
            )
        elif label_set.kind == Kind.TEXT:
            allowed[label_set] += ranges_of(mark for mark in own if comparison_key(mark.text) == key)
        else:
            label = _label_named(label_set, wanted)
            allowed[label_set] += ranges_of(mark for mark in own if mark.label == label)
    for parts in allowed.values():
        whole = ranges.shared(whole, parts)
    return whole


def segment_marks(recording: Recording, *, or_proposed: bool) -> list[CustomMark]:
    """Return the approved labels, and perhaps the proposed ones elsewhere, with positions in segments.

    A choice for the recording covers every segment.
    """
    marks, size = approved_marks([recording])[recording.pk], recording.segment_samples
    if or_proposed and recording.proposal:
        approved = {each.id: ranges_of(of_set(marks, each.id)) for each in recording.project.custom_sets}
        marks += [
            replace(mark, start=first, stop=stop, lead="")
            for mark in files.labels_in(recording.proposal.labels).custom
            for first, stop in ranges.complement(
                approved[mark.set], mark.start // size, -(-mark.stop // size)
            )
        ]
    of_recording = {each.id for each in recording.project.custom_sets if each.scope == Scope.RECORDING}
    return [replace(mark, stop=recording.segments) if mark.set in of_recording else mark for mark in marks]


def approved_marks(recordings: Sequence[Recording]) -> dict[int, list[CustomMark]]:
    """Return each recording's approved labels by its id, as marks whose positions count segments."""
    found, ids = defaultdict(list), [recording.pk for recording in recordings]
    for at in range(0, len(ids), IDS_PER_QUERY):
        rows = ApprovedLabel.objects.filter(recording__in=ids[at : at + IDS_PER_QUERY]).order_by(
            "first", "id"
        )
        for pk, first, stop, set_id, label, text in rows.values_list(
            "recording", "first", "stop", "set", "label", "text"
        ):
            found[pk].append(CustomMark(first, stop, set_id, label, text=text))
    return found


def summaries_of(project: Project, recordings: Sequence[Recording]) -> list[dict[str, str]]:
    """For each recording, name the approved labels of each set."""
    sets = project.custom_sets
    marks = approved_marks(recordings if sets else ())
    return [{each.name: summary_of(marks[recording.pk], each) for each in sets} for recording in recordings]


def labels_in_use(project: Project) -> dict[CustomSet, list[str]]:
    """Return the names of each set's labels that are approved somewhere."""
    sets = [each for each in project.custom_sets if each.kind != Kind.TEXT]
    rows = ApprovedLabel.objects.filter(recording__project=project).values_list("set", "label").distinct()
    used = set(rows) if sets else set()
    names = {
        each: [label.name for label in each.labels if (each.id, label.id) in used]
        + [NONE] * ((each.id, None) in used)
        for each in sets
    }
    return {each: texts for each, texts in names.items() if texts}
