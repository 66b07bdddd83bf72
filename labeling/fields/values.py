"""Reading and changing the values of free fields. A recording also has its subject's."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import transaction

from inference.errors import InputError
from inference.names import comparison_key, normalized
from labeling.access import at_least, require, role_of
from labeling.audit import audit_trail
from labeling.blinding import is_blinded
from labeling.field_edits import require_unchanged
from labeling.fields.definitions import field_named
from labeling.models import FieldValue, FreeField, Project, Recording, Role, Subject, User
from labeling.models.free_fields import MAX_TEXT_LENGTH

Owner = Recording | Subject
#: The text of each field by its name, in the project's order. It is "" where there is none.
Values = dict[str, str]

IDS_PER_QUERY = 5000


def checked_text(name: str, text: str) -> str:
    text = normalized(text)
    if len(text) > MAX_TEXT_LENGTH or not text.isprintable():
        raise InputError(f"The field {name} takes up to {MAX_TEXT_LENGTH} characters of plain text.")
    return text


def values_of(project: Project, owners: Sequence[Owner]) -> list[Values]:
    """Return the values of each of some recordings, or of some subjects."""
    fields = list(project.free_fields.all())
    if owners and isinstance(owners[0], Subject):
        fields = [field for field in fields if field.of == FreeField.Of.SUBJECT]
    texts: dict[tuple[int, int], str] = {}
    for of, own in _grouped(fields).items():
        ids = sorted({_id_of(owner, own[0]) for owner in owners})
        for at in range(0, len(ids), IDS_PER_QUERY):
            rows = FieldValue.objects.filter(field__in=own, **{f"{of}__in": ids[at : at + IDS_PER_QUERY]})
            texts |= {(field, owner): text for field, owner, text in rows.values_list("field", of, "text")}
    return [{each.name: texts.get((each.pk, _id_of(owner, each)), "") for each in fields} for owner in owners]


def spellings_of(texts: Iterable[str]) -> dict[str, str]:
    """Choose one spelling for each comparison key."""
    spellings: dict[str, str] = {}
    for text in sorted(set(texts)):
        spellings.setdefault(comparison_key(text), text)
    return spellings


def spelled_alike(rows: Sequence[Values]) -> list[Values]:
    """Give one spelling to the values that a filter takes for the same, such as "Day 8" and "day 8"."""
    names = {name for row in rows for name in row}
    spellings = {name: spellings_of(row[name] for row in rows) for name in names}
    return [{name: spellings[name][comparison_key(text)] for name, text in row.items()} for row in rows]


def sees_values(user: User, project: Project) -> bool:
    """No annotator sees the values, since knowing the visit or the treatment could sway a reading."""
    return at_least(role_of(user, project), Role.REVIEWER) and not is_blinded(user, project)


def values_shown_to(user: User, project: Project, recordings: Sequence[Recording]) -> list[Values]:
    return values_of(project, recordings) if sees_values(user, project) else [{} for _ in recordings]


@transaction.atomic
def change_values(
    *,
    owners: Sequence[Owner],
    user: User,
    values: Mapping[str, str],
    was: Mapping[str, str] | None = None,
) -> None:
    """Give these recordings, or these subjects, the same values. An empty text clears a field.

    `was` holds the values that the user last saw.
    """
    project = owners[0].project
    require(user, Role.REVIEWER, project)
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)

    def by_field(texts: Mapping[str, str]) -> dict[FreeField, str]:
        found = {field_named(project, name): checked_text(name, text) for name, text in texts.items()}
        for field in found:
            if isinstance(owners[0], Subject) and field.of != FreeField.Of.SUBJECT:
                raise InputError(f"{field.name} is a field of each recording, so a subject cannot have it.")
        return found

    wanted, seen = by_field(values), {field.name: text for field, text in by_field(was or {}).items()}
    for owner, current in zip(owners, values_of(project, owners), strict=True):
        require_unchanged(current, seen)
        store_values(owner, user, {each: text for each, text in wanted.items() if current[each.name] != text})


def store_values(owner: Owner, user: User | None, texts: Mapping[FreeField, str]) -> None:
    """Write values that have changed. The caller holds the lock on the project's row."""
    for field, text in texts.items():
        place: dict[str, Any] = {"field": field, f"{field.of}_id": _id_of(owner, field)}
        if text:
            FieldValue.objects.update_or_create(**place, defaults={"text": text})
        else:
            FieldValue.objects.filter(**place).delete()
    if not texts:
        return
    # Only an erasure can change the audit trail, so the entry names the fields but not their values.
    action, detail = audit_trail.Action.FIELDS, f"Changed {', '.join(field.name for field in texts)}"
    if isinstance(owner, Recording):
        audit_trail.record_for_segments(owner, user, action, detail, 0, owner.segments)
    else:
        audit_trail.record(owner.project, user, action, f"{detail} of {owner.code}")


def _grouped(fields: Iterable[FreeField]) -> dict[str, list[FreeField]]:
    grouped = defaultdict(list)
    for field in fields:
        grouped[field.of].append(field)
    return grouped


def _id_of(owner: Owner, field: FreeField) -> int:
    """Return the id of whoever holds the field's value: the owner, or a recording's subject."""
    return owner.subject_id if isinstance(owner, Recording) and field.of == FreeField.Of.SUBJECT else owner.pk
