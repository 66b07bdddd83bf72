"""Adding, renaming and deleting a project's free fields."""

from django.db import transaction
from django.db.models import Count, QuerySet

from inference.errors import InputError
from inference.labels.custom_sets import set_named
from inference.names import comparison_key, normalized
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import FreeField, Project, Role, User
from labeling.models.free_fields import MAX_NAME_LENGTH

MAX_FIELDS = 50
#: A subjects table or an export's table of recordings has these columns already.
RESERVED_NAMES = ("record", "recording", "subject", "split", "database")


def checked_name(text: str) -> str:
    """Return a field's name as it is stored. A filter is written NAME=VALUE, so a name has no `=`."""
    name = normalized(text)
    if not name or len(name) > MAX_NAME_LENGTH or not name.isprintable() or "=" in name:
        raise InputError(f"Give the field a name of up to {MAX_NAME_LENGTH} characters, without =.")
    if comparison_key(name) in RESERVED_NAMES:
        raise InputError(f"Tables use the column {name} for something else. Give the field another name.")
    return name


def by_key(project: Project) -> dict[str, FreeField]:
    """Return the project's fields by the `comparison_key` of their names."""
    return {comparison_key(field.name): field for field in project.free_fields.all()}


def field_named(project: Project, name: str) -> FreeField:
    fields = by_key(project)
    if field := fields.get(comparison_key(name)):
        return field
    known = ", ".join(field.name for field in fields.values()) or "none yet"
    sets = f" Its label sets are: {', '.join(each.name for each in project.custom_sets)}."
    raise InputError(
        f"{project.name} has no field named {name}. It has: {known}.{sets * bool(project.label_sets)}"
    )


def with_counts(project: Project) -> QuerySet[FreeField]:
    """Annotate each field with `filled`, the number of recordings or subjects that have a value."""
    return project.free_fields.annotate(filled=Count("field_values")).order_by("id")


@transaction.atomic
def add_field(*, project: Project, user: User | None, name: str, of: str) -> FreeField:
    require(user, Role.REVIEWER, project)
    name = _free_name(project, name)
    if project.free_fields.count() >= MAX_FIELDS:
        raise InputError(f"A project has at most {MAX_FIELDS} fields, so {name} cannot be added.")
    audit_trail.record(project, user, audit_trail.Action.FIELDS, f"Added the field {name}")
    return project.free_fields.create(name=name, of=of)


@transaction.atomic
def rename_field(*, field: FreeField, user: User, name: str) -> None:
    """Earlier releases keep the name that they have."""
    require(user, Role.ADMIN, field.project)
    old, field.name = field.name, _free_name(field.project, name, renaming=field)
    if field.name != old:
        field.save(update_fields=["name"])
        detail = f"Renamed the field {old} to {field.name}"
        audit_trail.record(field.project, user, audit_trail.Action.FIELDS, detail)


@transaction.atomic
def delete_field(*, field: FreeField, user: User, filled: int) -> None:
    """Delete the field with its values. `filled` is how many the admin knows it to have."""
    project = field.project
    require(user, Role.ADMIN, project)
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    if (count := field.field_values.count()) != filled:
        raise Conflict(
            f"{field.name} is filled in for {count:,} {field.of}{'s' * (count != 1)}, not {filled:,}, "
            "so it was not deleted.",
            "stale",
        )
    audit_trail.record(project, user, audit_trail.Action.FIELDS, f"Deleted the field {field.name}")
    field.delete()


def _free_name(project: Project, text: str, renaming: FreeField | None = None) -> str:
    locked = Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    name = checked_name(text)
    if label_set := set_named(locked.custom_sets, name):
        raise Conflict(f"There is a label set named {label_set.name} already.")
    if (same := by_key(project).get(comparison_key(name))) and same != renaming:
        raise Conflict(f"There is a field named {same.name} already.")
    return name
