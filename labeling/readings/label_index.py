"""Keeping the `ApprovedLabel` rows in step with the approved custom layer. The caller holds the lock."""

from collections import defaultdict
from collections.abc import Sequence

from inference import ranges
from inference.ranges import Range
from labeling.models import ApprovedLabel, Reading, Recording
from labeling.readings import segment_ranges
from labeling.readings.revisions import attach_revisions, labels_of


def add_approved_labels(recording: Recording, readings: Sequence[Reading]) -> None:
    """Record which labels each of these newly approved readings has in which segments."""
    attach_revisions(recording, readings)
    size, found = recording.segment_samples, defaultdict[tuple[int, int | None, str], list[Range]](list)
    for reading in readings:
        bounds = recording.samples_of(reading.first, reading.stop)
        for mark in labels_of(reading.revision, recording, *bounds).custom:
            found[mark.set, mark.label, mark.text].append((mark.start // size, -(-mark.stop // size)))
    with_labels: dict[int, list[Range]] = defaultdict(list)
    for (set_id, label, text), runs in found.items():
        with_labels[set_id] += runs if label or text else []
    ApprovedLabel.objects.bulk_create(
        ApprovedLabel(recording=recording, set=set_id, label=label, text=text, first=first, stop=stop)
        for (set_id, label, text), runs in found.items()
        for first, stop in ranges.without(runs, () if label or text else with_labels[set_id])
    )


def remove_approved_labels(recording: Recording, first: int, stop: int) -> None:
    rows = ApprovedLabel.objects.filter(recording=recording)
    segment_ranges.split(rows, (first, stop))
    rows.overlapping(first, stop).delete()
