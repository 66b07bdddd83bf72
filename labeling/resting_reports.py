"""Whose figures a resting ECG's report shows, and how far they have been checked."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.utils import timezone

from inference.labels.schema import Layer, Origin
from inference.report.resting import resting_figures
from labeling.models import Decision, State
from labeling.readings.segment_state import OFF, PROPOSED
from labeling.readings.visibility import View


@dataclass(frozen=True)
class Standing:
    """The state of one layer at the start of a recording, with the people behind it."""

    state: str
    reader: str | None = None
    approver: str | None = None  # None for an automatic approval, and for one by a command
    approved: datetime | None = None
    adjudicated: bool = False

    def __str__(self) -> str:
        if self.approved:
            by = f" by {self.approver}" if self.approver else " without a reviewer"
            when = timezone.localtime(self.approved)
            decided = "adjudicated" if self.adjudicated else "approved"
            return f"read by {self.reader}, {decided}{by} on {when:%Y-%m-%d at %H:%M %Z}"
        if not self.reader:
            return "proposed, not checked by anyone"
        doing = {
            State.SUBMITTED.value: "submitted by",
            State.RETURNED.value: "returned to",
            PROPOSED: "reopened, by",
        }
        return f"{doing.get(self.state, 'a draft by')} {self.reader}, not approved"


def standing_of(view: View, layer: Layer) -> Standing:
    stretch = view.at(0)
    source, state = stretch.sources.of(layer), stretch.state(layer)
    if not source:
        return Standing(PROPOSED)
    reader, accepted = source.author.name, stretch.accepted.get(layer)
    if state != State.APPROVED or not accepted:
        return Standing(PROPOSED if state == OFF else state, reader)
    own = stretch.reading and stretch.reading.state(layer)
    if stretch.inspecting and own and own != State.APPROVED:  # someone else's reading was approved
        return Standing(own, reader)
    decision = Decision.objects.select_related("user").get(pk=accepted.decision_id)
    if adjudicated := decision.basis == Decision.Basis.ADJUDICATED:
        submitted = view.recording.submissions.filter(first=0, gold=False, created__lte=decision.created)
        readers = {row.author.name for row in submitted.select_related("author__user") if layer in row.layers}
        reader = ", ".join(sorted(readers)) or reader
    approver = decision.user.username if decision.user else None
    return Standing(state, reader, approver, decision.created, adjudicated)


def status_lines(view: View) -> list[str]:
    """Say who stands behind the intervals, and behind the beats and the rhythm if that is someone else."""
    waves, beats, rhythm = (standing_of(view, layer) for layer in (Layer.WAVES, Layer.BEATS, Layer.RHYTHM))
    if str(waves) == str(beats) == str(rhythm):
        return [f"{str(waves)[0].upper()}{str(waves)[1:]}."]
    return [f"Intervals: {waves}.", f"Beats, and so the heart rate: {beats}.", f"Rhythm: {rhythm}."]


def resting_json(view: View) -> dict[str, Any]:
    recording, measurement, standing = view.recording, view.labels.measurement, standing_of(view, Layer.WAVES)
    return {
        **resting_figures(view.labels, recording.fs, recording.gap_ranges),
        "method": measurement and measurement.method.value,
        "lead": (measurement and measurement.lead) or None,
        "origin": measurement and Origin(measurement.origin).name.lower(),
        "state": str(standing.state),
        "reader": standing.reader,
        "approved_by": standing.approver,
        "approved": standing.approved,
    }
