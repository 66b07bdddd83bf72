"""A study's design: which fields hold the visit, time point, treatment and period, and what the baseline is.

Until an admin states it, it is guessed from the fields' names and values.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from django.db import transaction

from inference.errors import InputError
from inference.names import comparison_key
from inference.study.baselines import Baseline, Kind, Slot, guess_baseline
from inference.study.ordering import positions_of
from labeling.access import require
from labeling.audit import audit_trail
from labeling.blinding import refuse_if_blinded
from labeling.field_edits import require_unchanged
from labeling.fields.definitions import field_named
from labeling.fields.study_fields import PARTS, study_fields
from labeling.fields.values import spellings_of, values_of
from labeling.models import FreeField, Project, Recording, Role, User


@dataclass(frozen=True)
class Design:
    project: Project
    #: The field of each part that the study has.
    fields: Mapping[str, FreeField]
    #: The project's recordings, each with its slot. A part whose field is empty is "".
    slots: Mapping[Recording, Slot]

    @property
    def has_times(self) -> bool:
        return "visit" in self.fields or "time_point" in self.fields

    @property
    def is_guessed(self) -> bool:
        return "baseline" not in self.project.study_design

    @cached_property
    def placed(self) -> dict[Recording, Slot]:
        """The resting ECGs that have a place in the table."""
        listed = self.slots.items() if self.has_times else ()
        return {each: slot for each, slot in listed if each.is_resting and not self.lacking(slot)}

    @cached_property
    def baseline(self) -> Baseline:
        if self.is_guessed:
            return guess_baseline(set(self.placed.values()))
        stored = self.project.study_design["baseline"]
        visits, points = (spellings_of(self.choices(part)) for part in ("visit", "time_point"))
        visit = visits.get(comparison_key(stored["visit"]), stored["visit"]) if "visit" in self.fields else ""
        chosen = stored["time_points"] if "time_point" in self.fields else ()
        return Baseline(
            Kind(stored["kind"]), visit, tuple(points.get(comparison_key(each), each) for each in chosen)
        )

    def lacking(self, slot: Slot) -> list[str]:
        """Name the fields that must be filled in to place the slot. A baseline often has no treatment."""
        return [
            each.name for part, each in self.fields.items() if part != "treatment" and not getattr(slot, part)
        ]

    def choices(self, part: str) -> list[str]:
        return list(positions_of({getattr(slot, part) for slot in self.slots.values()} - {""}))

    def as_settings(self) -> dict[str, Any]:
        """The design as `change_design` takes it."""
        names = {f"{part}_field": self.fields[part].name if part in self.fields else "" for part in PARTS}
        return names | {
            "baseline": self.baseline.kind.value,
            "baseline_visit": self.baseline.visit,
            "baseline_time_points": list(self.baseline.time_points),
        }


def design_of(project: Project, user: User) -> Design:
    require(user, Role.REVIEWER, project)
    refuse_if_blinded(user, project)
    return _design(project, study_fields(project))


@transaction.atomic
def change_design(
    *, project: Project, user: User, was: Mapping[str, Any] | None = None, **changes: Any
) -> Design:
    """Store the design with these of `Design.as_settings` changed. `was` holds those that the admin saw.

    If only the field of the visit, time point or period changes, the baseline is guessed again.
    """
    require(user, Role.ADMIN, project)
    project.refresh_from_db(
        fields=["study_design"], from_queryset=Project.objects.select_for_update(no_key=True)
    )
    before = design_of(project, user)
    require_unchanged(before.as_settings(), was or {})
    asked = before.as_settings() | changes
    fields = {part: field_named(project, name) for part in PARTS if (name := asked[f"{part}_field"])}
    if len(set(fields.values())) < len(fields):
        raise InputError("Choose a different field for each of the visit, time point, treatment and period.")
    project.study_design = {"fields": {part: fields[part].pk if part in fields else None for part in PARTS}}
    design = before if fields == before.fields else _design(project, fields)
    is_moved = any(fields.get(part) != before.fields.get(part) for part in ("visit", "time_point", "period"))
    if any(name.startswith("baseline") for name in changes) or not is_moved:
        project.study_design["baseline"] = asdict(_checked_baseline(design, asked))
    project.save(update_fields=["study_design"])
    # Only an erasure can change the audit trail, so the entry holds no values of fields.
    audit_trail.record(project, user, audit_trail.Action.SETTINGS, "Changed the design of the QT study")
    return replace(design)


@transaction.atomic
def forget_design(*, project: Project, user: User) -> None:
    require(user, Role.ADMIN, project)
    project.study_design = {}
    project.save(update_fields=["study_design"])
    audit_trail.record(project, user, audit_trail.Action.SETTINGS, "Had the design of the QT study guessed")


def _design(project: Project, fields: Mapping[str, FreeField]) -> Design:
    listed = project.recordings.select_related("subject")
    recordings = list(listed.defer("events", "warnings", "approved", "former_names", "subject__former_names"))
    values = values_of(project, recordings)
    spelled = {part: _spelled(row[each.name] for row in values) for part, each in fields.items()}
    slots = {
        recording: Slot(
            recording.subject.code, **{part: spelled[part][row[each.name]] for part, each in fields.items()}
        )
        for recording, row in zip(recordings, values, strict=True)
    }
    return Design(project, fields, slots)


def _spelled(texts: Iterable[str]) -> dict[str, str]:
    """Map each text to one spelling of it, so that "Day 8" and "day 8" are one visit."""
    spellings = spellings_of(texts := set(texts))
    return {text: spellings[comparison_key(text)] for text in texts}


def _checked_baseline(design: Design, asked: Mapping[str, Any]) -> Baseline:
    """Keep only what the kind of baseline uses."""
    kind, fields = Kind(asked["baseline"]), design.fields
    if not design.has_times:
        raise InputError("Choose the field of the visit or of the time point first.")
    if kind != Kind.FIXED and "time_point" not in fields:
        raise InputError("That baseline goes by time points. Choose the field that holds them.")
    if kind == Kind.TIME_MATCHED and "visit" not in fields:
        raise InputError("A time-matched baseline is a visit. Choose the field that holds the visits.")
    has_visit, has_points = kind != Kind.EACH_VISIT and "visit" in fields, kind != Kind.TIME_MATCHED
    visits = _values(design, "visit", [asked["baseline_visit"]]) if has_visit else ("",)
    points = _values(design, "time_point", asked["baseline_time_points"]) if has_points else ()
    if not (visits[0] or points):
        raise InputError("Choose the time points of the baseline.")
    return Baseline(kind, visits[0], points)


def _values(design: Design, part: str, texts: Sequence[str]) -> tuple[str, ...]:
    if part not in design.fields:
        return ()
    choices = design.choices(part)
    keys = {comparison_key(text): text for text in texts}
    if unknown := keys.keys() - spellings_of(choices).keys():
        text, field = keys[min(unknown)], design.fields[part]
        raise InputError(
            f"No recording has {text} as its {field.name}."
            if text
            else f"Choose the baseline's {PARTS[part]}."
        )
    return tuple(each for each in choices if comparison_key(each) in keys)
