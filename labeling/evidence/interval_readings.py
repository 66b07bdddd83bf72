"""The intervals that each reader gave a resting ECG, for its tally."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from inference.labels.schema import Layer, Origin
from inference.report.resting import resting_figures
from labeling.models import Recording
from labeling.readings.revisions import labels_of
from labeling.review.comparison import Part, side_of


def interval_readings(recording: Recording, parts: Mapping[int, Sequence[Part]]) -> Iterator[dict[str, Any]]:
    """Yield each author's first reading, and then any repeat of it. `parts` are what each first submitted.

    Readings of gold are left out, as are proposed calipers that were never on screen.
    """
    if not recording.is_resting:
        return
    rereads = recording.rereads.select_related("revision")
    again = {row.user_id: row.revision for row in rereads if row.revision}
    for author, own in sorted(parts.items()):
        first = next((part for part in own if part.layer == Layer.WAVES and not part.first), None)
        if not (first and first.submission) or first.submission.gold:
            continue
        labels = side_of(recording, own).labels
        if labels.covered != ((0, recording.length),):  # the beats were someone else's
            labels = labels_of(first.revision, recording, 0, recording.length)
        readings = [labels]
        if again and (repeat := again.get(first.submission.author.user_id or 0)):
            readings.append(labels_of(repeat, recording, 0, recording.length))
        for number, each in enumerate(readings):
            if each.measurement and (each.measurement.seen or each.measurement.origin != Origin.PROPOSED):
                who = {"reader": author, "again": bool(number), "imported": bool(first.revision.imported)}
                figures = resting_figures(each, recording.fs, recording.gap_ranges)
                yield who | {"method": each.measurement.method.value} | figures
