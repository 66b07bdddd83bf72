"""Choosing and grouping recordings and segments by their approved custom labels."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet

from inference import ranges
from inference.errors import InputError
from inference.labels.custom_marks import summary_of
from inference.labels.custom_sets import NONE, CustomSet, Kind, Scope, set_named
from inference.labels.schema import CustomMark
from inference.names import comparison_key, normalized
from inference.ranges import Ranges
from labeling.models import ApprovedLabel, Project, Recording

IDS_PER_QUERY = 5000


def _rows_with(label_set: CustomSet, wanted: str) -> QuerySet[ApprovedLabel]:
    rows = ApprovedLabel.objects.filter(set=label_set.id)
    if comparison_key(wanted) == NONE:
        return rows.filter(label=None, text="")
    if label_set.kind == Kind.TEXT:
        return rows.filter(text__iexact=normalized(wanted))
    if label := label_set.label_named(wanted):
        return rows.filter(label=label.id)
    known = ", ".join([*(label.name for label in label_set.labels), NONE])
    raise InputError(f"{label_set.name} has no label {wanted}. It has: {known}.")


def having(label_set: CustomSet, wanted: str) -> Q:
    """Match the recordings with this label approved somewhere. An empty text matches the unlabelled."""
    if not comparison_key(wanted):
        return ~Q(Exists(ApprovedLabel.objects.filter(recording=OuterRef("pk"), set=label_set.id)))
    return Q(Exists(_rows_with(label_set, wanted).filter(recording=OuterRef("pk"))))


def segments_meeting(recording: Recording, conditions: Iterable[str]) -> Ranges:
    """Return the segments that meet the conditions on labels, in a recording that `matching` has kept."""
    allowed: dict[CustomSet, list[ranges.Range]] = defaultdict(list)
    whole: Ranges = ((0, recording.segments),)
    for name, _, wanted in (condition.partition("=") for condition in conditions):
        label_set = set_named(recording.project.custom_sets, name)
        if not label_set or label_set.scope == Scope.RECORDING:
            continue
        if comparison_key(wanted):
            runs = _rows_with(label_set, wanted).filter(recording=recording).values_list("first", "stop")
            allowed[label_set] += runs
        else:
            labelled = recording.approved_labels.filter(set=label_set.id).values_list("first", "stop")
            allowed[label_set] += ranges.without(whole, labelled)
    for parts in allowed.values():
        whole = ranges.shared(whole, parts)
    return whole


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
