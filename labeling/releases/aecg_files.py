"""Approved ECGs as HL7 aECG files: a release's, or one recording's as it is now."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from inference.exports import ReleasedRecording, aecg_file
from inference.exports.aecg_file import Occasion
from inference.labels.schema import STANDARD_LAYERS, Layer
from labeling.access import at_least, require, role_of
from labeling.audit import audit_trail
from labeling.blinding import shown_to
from labeling.errors import Conflict
from labeling.fields.study_fields import study_fields
from labeling.fields.values import values_shown_to
from labeling.models import Decision, FreeField, Project, Recording, Role, User
from labeling.readings.visibility import View, view_of
from labeling.releases.approved_labels import approved_labels
from labeling.releases.provenance import provenance
from labeling.storage import files


def is_offered(view: View, user: User) -> bool:
    """Whether a page of the recording should link to its aECG."""
    recording = view.recording
    reviews = at_least(role_of(user, recording.project), Role.REVIEWER)
    return reviews and recording.seconds <= aecg_file.MAX_S and not _unapproved(view)


def download_aecg(*, recording: Recording, user: User) -> tuple[str, bytes]:
    """Return a file name and the aECG of the approved labels, and record the download in the audit trail."""
    project = recording.project
    require(user, Role.REVIEWER, project)
    recording = shown_to(user, project, recording)
    aecg_file.require_short(recording.name, recording.seconds)
    view = view_of(recording, user)
    if missing := _unapproved(view):
        raise Conflict(f"Approve the {' and '.join(missing)} of {recording.name} first.", "unapproved")
    rows = {
        each.accepted[layer] for each in view.stretches for layer in STANDARD_LAYERS if each.locked(layer)
    }
    accepted = sorted(rows, key=lambda row: (row.layer, row.first))
    record = ReleasedRecording(
        name=recording.name,
        subject=recording.subject.code,
        split="",
        source=files.samples_of(recording),
        lead=recording.lead,
        labels=approved_labels(recording, accepted)[0],
        segment_samples=recording.segment_samples,
    )
    (values,) = values_shown_to(user, project, [recording])
    origins = [asdict(each) for each in provenance(recording, accepted)]
    content = aecg_file.aecg_of(record, _occasion(project, study_fields(project), values, origins))
    audit_trail.record_for_segments(
        recording, user, audit_trail.Action.DOWNLOAD, "Its HL7 aECG", 0, recording.segments
    )
    return f"{recording.name}.xml", content


def write_released(
    project: Project, records: Iterable[tuple[ReleasedRecording, dict[str, Any]]], out: Path
) -> Iterator[Path]:
    """Write the files of each recording, which comes with its entry in the manifest."""
    fields = study_fields(project)
    for record, listed in records:
        occasion = _occasion(project, fields, listed.get("fields", {}), listed.get("provenance", ()))
        yield from aecg_file.write(record, occasion, out)


def _unapproved(view: View) -> list[str]:
    """The layers that the intervals depend on, and that are not approved throughout."""
    needed: list[Layer] = [
        layer for layer in (Layer.BEATS, Layer.WAVES) if layer in view.recording.project.labelled
    ]
    return [
        layer for layer in needed or [Layer.RHYTHM] if not all(each.locked(layer) for each in view.stretches)
    ]


def _occasion(
    project: Project,
    fields: Mapping[str, FreeField],
    values: Mapping[str, str],
    origins: Sequence[Mapping[str, Any]],
) -> Occasion:
    """The reader and the approver are those of the waves, if any are approved."""
    origins = [each for each in origins if each["layer"] == Layer.WAVES] or origins
    parts = {part: values.get(field.name, "") for part, field in fields.items()}

    def names(listed: Iterable[str | None]) -> str:
        return ", ".join(dict.fromkeys(filter(None, listed)))

    def readers(origin: Mapping[str, Any]) -> list[str]:
        return (origin["basis"] == Decision.Basis.ADJUDICATED and origin["readers"]) or [origin["author"]]

    return Occasion(
        trial=project.slug,
        trial_title=project.name,
        visit=parts.get("visit", ""),
        time_point=parts.get("time_point", ""),
        treatment=parts.get("treatment", ""),
        fields=values,
        reader=names(name for each in origins for name in readers(each)),
        approver=names(each["approved_by"] for each in origins),
        approved=max((datetime.fromisoformat(each["approved"]) for each in origins), default=None),
    )
