"""The log of who submitted, approved, returned or reopened what."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from inference import ranges
from inference.labels.schema import Layer
from labeling.audit import audit_trail
from labeling.models import Author, Decision, Recording, Submission, User
from labeling.readings import segment_ranges

BY_BASIS: dict[str, audit_trail.Action] = {
    Decision.Basis.ADJUDICATED: audit_trail.Action.ADJUDICATE,
    Decision.Basis.AUTOMATIC: audit_trail.Action.AUTO_APPROVE,
}


def record_decisions(
    action: Decision.Action,
    recording: Recording,
    user: User | None,
    author: Author | None,
    affected: Mapping[Layer, Sequence[segment_ranges.Run]],
    comment: str = "",
    basis: str = "",
) -> list[Decision]:
    """Log one decision for each unbroken run of the affected rows, shared by layers with the same run."""
    layers_of: dict[ranges.Range, list[str]] = defaultdict(list)
    for layer, rows in affected.items():
        for run in ranges.union((row.first, row.stop) for row in rows):
            layers_of[run].append(layer.value)
    common = {"action": action, "basis": basis, "user": user, "author": author, "comment": comment}
    decisions = Decision.objects.bulk_create(
        Decision(recording=recording, first=first, stop=stop, layers=layers, **common)
        for (first, stop), layers in sorted(layers_of.items())
    )
    whose = f" by {author.name}" if author and action != Decision.Action.SUBMIT else ""
    for each in decisions:
        detail = ", ".join(each.layers).capitalize() + whose + (f": {comment}" if comment else "")
        if basis:
            read = Submission.objects.overlapping(each.first, each.stop).filter(recording=recording)
            names = {row.author.name for row in read.select_related("author__user")}
            detail += f"; read by {', '.join(sorted(names))}"
        kind = BY_BASIS.get(basis) or audit_trail.Action(action)
        audit_trail.record_for_segments(recording, user, kind, detail, each.first, each.stop)
    return decisions
