"""Who labelled each accepted layer, who else read it, and who checked it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from inference import ranges
from labeling.models import Acceptance, Decision, Recording, Submission


@dataclass(frozen=True)
class Provenance:
    """The provenance of one layer, from sample `start` up to `stop`."""

    layer: str
    start: int
    stop: int
    author: str
    readers: list[str]  # everyone who had submitted the layer by the time of approval
    approved_by: str | None  # None for the command line and for automatic approval
    basis: str  # reviewed, self, imported, adjudicated or automatic
    approved: str
    in_bulk: bool  # approved with other segments at once


def provenance(recording: Recording, accepted: Sequence[Acceptance]) -> list[Provenance]:
    """Return the provenance of accepted rows, whose revisions must be attached already."""
    if not accepted:
        return []
    decisions = Decision.objects.select_related("user").in_bulk({row.decision_id for row in accepted})
    authors = recording.project.authors.select_related("user").in_bulk()
    low, high = min(row.first for row in accepted), max(row.stop for row in accepted)
    read = defaultdict(list)  # by blocks of segments, so that a long recording is not searched for each row
    for each in Submission.objects.overlapping(low, high).filter(recording=recording, gold=False):
        for block in _blocks(each):
            read[block].append(each)

    found: list[Provenance] = []
    for row in accepted:
        decision, author = decisions[row.decision_id], authors[row.revision.author_id]
        near = {each for block in _blocks(row) for each in read[block]}
        near = {each for each in near if row.layer in each.layers and each.created <= decision.created}
        cuts = {edge for each in near for edge in (each.first, each.stop) if row.first < edge < row.stop}
        basis = "imported" if not author.user else "self" if author.user == decision.user else "reviewed"
        for first, stop in pairwise(sorted({row.first, row.stop, *cuts})):
            readers = {each.author_id for each in near if ranges.clip([(each.first, each.stop)], first, stop)}
            part = Provenance(
                row.layer,
                *recording.samples_of(first, stop),
                author=author.name,
                readers=sorted(authors[pk].name for pk in readers),
                approved_by=decision.user.username if decision.user else None,
                basis=decision.basis or basis,
                approved=decision.created.isoformat(timespec="seconds"),
                in_bulk=decision.stop - decision.first > 1,
            )
            if found and replace(found[-1], start=found[-1].stop, stop=part.stop) == part:
                part = replace(part, start=found.pop().start)
            found.append(part)
    return found


def _blocks(row: Acceptance | Submission) -> range:
    return range(row.first // 64, (row.stop - 1) // 64 + 1)
