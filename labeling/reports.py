"""A recording's report, of the labels as one person sees them at this moment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils import timezone

from inference import ranges
from inference.labels import Layer
from inference.report.figures import figures_of
from inference.report.pdf import pdf_of
from inference.report.sections import Section, sections_of
from labeling import audit, files
from labeling.models import Recording, State, User
from labeling.seeing import View, view_of

UNAPPROVED = (State.DRAFT, State.SUBMITTED, State.RETURNED)


@dataclass(frozen=True)
class Report:
    view: View

    @cached_property
    def figures(self) -> dict[str, Any]:
        recording = self.view.recording
        figures = figures_of(self.view.labels, recording.fs, recording.length, recording.gap_ranges)
        return figures | {"standing": {layer.value: self._standing(layer) for layer in Layer}}

    @cached_property
    def sections(self) -> list[Section]:
        source = files.samples_of(self.view.recording)
        return sections_of(self.figures, source, source.lead(self.view.recording.lead), self.view.labels)

    def _standing(self, layer: Layer) -> dict[str, float]:
        """Rounded down, so that only a recording that is wholly approved says 100."""
        view, recording = self.view, self.view.recording
        approved, worked_on = (view.samples_where(layer, states) for states in ([State.APPROVED], UNAPPROVED))
        proposed = (recording.samples_of(each.first, each.stop) for each in view.stretches if each.proposal)
        shares = {
            "approved": ranges.total(approved),
            "worked_on": ranges.total(worked_on),
            "proposed": ranges.total(ranges.without(proposed, [*approved, *worked_on])),
        }
        shares["unlabelled"] = recording.length - sum(shares.values())
        return {
            f"{name}_percent": 1000 * samples // recording.length / 10 for name, samples in shares.items()
        }


def report_of(recording: Recording, user: User) -> Report:
    return Report(view_of(recording, user))


def as_pdf(*, recording: Recording, user: User) -> bytes:
    made = (
        f"Subject {recording.subject.code}, in {recording.project.name}. "
        f"As {user.username} saw it on {timezone.localdate()}."
    )
    content = pdf_of(f"Report on {recording.name}", made, report_of(recording, user).sections)
    audit.record_run(recording, user, audit.Action.DOWNLOAD, "Its report", 0, recording.segments)
    return content
