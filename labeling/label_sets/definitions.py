"""Adding and changing a project's label sets. A set or label is never deleted, only retired."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import Any

from django.db import transaction

from inference.errors import InputError
from inference.labels.custom_sets import COLOURS, NONE, CustomLabel, CustomSet, Kind, Scope, set_named
from inference.names import comparison_key, normalized
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.fields import definitions as fields
from labeling.models import Project, Role, User
from labeling.queues import planning
from labeling.readings.blocks import digest

MAX_SETS, MAX_LABELS = 50, 200
MAX_NAME_LENGTH, MAX_GUIDANCE_LENGTH = 60, 300
#: A filter is written SET=LABEL, a table's cell lists labels with `;`, and a set names arrays in a zip.
BANNED_IN_SET_NAMES, BANNED_IN_LABEL_NAMES = "=/\\", ";"


def set_with_id(project: Project, set_id: int) -> CustomSet | None:
    return next((each for each in project.custom_sets if each.id == set_id), None)


def require_set(project: Project, name: str) -> CustomSet:
    if found := set_named(project.custom_sets, name):
        return found
    known = ", ".join(each.name for each in project.custom_sets) or "none yet"
    raise InputError(f"{project.name} has no label set named {name}. It has: {known}.")


def version_of(label_set: CustomSet) -> str:
    return digest(label_set.as_json())


def save_set(*, project: Project, user: User, wanted: CustomSet, version: str | None = None) -> CustomSet:
    """Add the set if its id is 0, or else change it. Its labels whose id is 0 are added.

    `version` is that of the set as the admin last saw it.
    """
    require(user, Role.ADMIN, project)
    with _changing_sets(project):
        old = set_with_id(project, wanted.id)
        if old and version not in (None, version_of(old)):
            raise Conflict(f"{old.name} has been changed since you opened it, so nothing was saved.", "stale")
        return _store(project, user, wanted)


def add_ready_set(*, project: Project, user: User, wanted: CustomSet) -> CustomSet:
    """Add a set as Beatmark offers it, apart from the keys that other labels have."""
    require(user, Role.ADMIN, project)
    with _changing_sets(project):
        return _store(project, user, replace(wanted, labels=_with_free_keys(project, wanted.labels)))


def add_imported_sets(project: Project, user: User | None, sets: Iterable[CustomSet]) -> None:
    """Add the sets and labels that an import brings and the project lacks. They are matched by name."""
    with _changing_sets(project):
        for brought in sets:
            own = set_named(project.custom_sets, brought.name) or replace(brought, id=0, labels=())
            new = [replace(label, id=0) for label in brought.labels if not own.label_named(label.name)]
            if new or not own.id:
                _store(project, user, replace(own, labels=own.labels + _with_free_keys(project, new)))


@contextmanager
def _changing_sets(project: Project) -> Iterator[None]:
    """Lock the project's sets, and afterwards plan the work again if other segments now need labels."""
    with transaction.atomic():
        locked = Project.objects.select_for_update(no_key=True)
        project.refresh_from_db(fields=["label_sets", "layers"], from_queryset=locked)
        stored, before = project.label_sets, (project.labelled, project.labelled_after_first_segment)
        try:
            yield
        except BaseException:
            project.label_sets = stored
            raise
    if (project.labelled, project.labelled_after_first_segment) != before:
        planning.plan_all(project)


def _store(project: Project, user: User | None, wanted: CustomSet) -> CustomSet:
    sets = {each.id: each for each in project.custom_sets}
    old = sets.get(wanted.id)
    if not old and len(sets) >= MAX_SETS:
        raise InputError(f"A project has at most {MAX_SETS} label sets, so {wanted.name} cannot be added.")
    new = replace(
        wanted,
        id=old.id if old else max(sets, default=0) + 1,
        name=_checked_name(wanted.name, "label set", BANNED_IN_SET_NAMES),
        labels=_numbered(wanted.labels, old),
    )
    others = [each for each in sets.values() if each.id != new.id]
    _check_name_is_free(project, new, others)
    _check_labels(new)
    _check_keys([*others, new])
    if old and (old.kind, old.scope) != (new.kind, new.scope):
        raise InputError(f"The kind of {old.name} cannot change. Retire it, and add another set.")
    project.label_sets = [each.as_json() for each in (sets | {new.id: new}).values()]
    if not project.labelled:
        raise InputError(
            f"{new.name} is all that {project.name} labels. Choose another layer to label first."
        )
    project.save(update_fields=["label_sets"])
    if new != old:
        audit_trail.record(project, user, audit_trail.Action.SETTINGS, "; ".join(_changes(old, new)))
    return new


def _checked_name(text: str, what: str, banned: str) -> str:
    name = normalized(text)
    if not name or len(name) > MAX_NAME_LENGTH or not name.isprintable() or set(name) & set(banned):
        raise InputError(
            f"Give each {what} a name of up to {MAX_NAME_LENGTH} characters, without {' '.join(banned)}"
        )
    return name


def _numbered(labels: Sequence[CustomLabel], old: CustomSet | None) -> tuple[CustomLabel, ...]:
    known = {label.id: label for label in old.labels} if old else {}
    kept = [label.id for label in labels if label.id]
    if len(set(kept)) < len(kept) or set(kept) - known.keys():
        raise InputError(
            "A label's id must be one that the set has, given once. Leave it out for a new label."
        )
    if missing := known.keys() - set(kept):
        raise InputError(
            f"The label {known[min(missing)].name} may be in use, so it cannot be removed. Retire it."
        )
    ids = count(max(known, default=0) + 1)
    return tuple(
        replace(
            label,
            id=label.id or next(ids),
            name=_checked_name(label.name, "label", BANNED_IN_LABEL_NAMES),
            colour=label.colour.lower() or COLOURS[at % len(COLOURS)],
            key=label.key.upper(),
        )
        for at, label in enumerate(labels)
    )


def _check_name_is_free(project: Project, new: CustomSet, others: Sequence[CustomSet]) -> None:
    """Sets and fields are columns of one table, so they share their names."""
    key = comparison_key(new.name)
    if key in fields.RESERVED_NAMES:
        raise InputError(f"Tables use the column {new.name} for something else. Give the set another name.")
    if key in fields.by_key(project) or set_named(others, new.name):
        raise Conflict(f"There is a label set or a field named {new.name} already.")


def _check_labels(new: CustomSet) -> None:
    if new.scope == Scope.RECORDING and not new.is_whole:
        raise InputError("Only a choice or a text can be about a whole recording.")
    if (new.kind == Kind.TEXT) == bool(new.labels):
        raise InputError("A text has no labels." if new.labels else f"Give {new.name} at least one label.")
    if len(new.labels) > MAX_LABELS:
        raise InputError(f"{new.name} would have {len(new.labels):,} labels, and a set takes {MAX_LABELS}.")
    for label in new.labels:
        if comparison_key(label.name) == NONE:
            raise InputError(f"Every set has the answer “{NONE}” already. Give the label another name.")
        if new.label_named(label.name) is not label:
            raise InputError(f"{new.name} has two labels named {label.name}.")
        if not re.fullmatch(r"#[0-9a-f]{6}", label.colour):
            raise InputError(f"Give the colour of {label.name} as six hex digits, such as {COLOURS[0]}.")
        if not re.fullmatch(r"[A-Z1-9]?", label.key):
            raise InputError(
                f"The key of {label.name} must be one letter from A to Z, or a digit from 1 to 9."
            )
    if max([len(new.guidance), *(len(label.guidance) for label in new.labels)]) > MAX_GUIDANCE_LENGTH:
        raise InputError(f"Keep each line of guidance within {MAX_GUIDANCE_LENGTH} characters.")


def _keyed_labels(sets: Iterable[CustomSet]) -> list[CustomLabel]:
    return [
        label for each in sets if not each.retired for label in each.labels if label.key and not label.retired
    ]


def _check_keys(sets: Iterable[CustomSet]) -> None:
    owners: dict[str, CustomLabel] = {}
    for label in _keyed_labels(sets):
        if (owner := owners.setdefault(label.key, label)) is not label:
            raise InputError(f"The key {label.key} is given to both {owner.name} and {label.name}.")


def _with_free_keys(project: Project, labels: Iterable[CustomLabel]) -> tuple[CustomLabel, ...]:
    taken, freed = {label.key for label in _keyed_labels(project.custom_sets)}, []
    for label in labels:
        freed.append(replace(label, key="") if label.key in taken else label)
        taken.add(label.key)
    return tuple(freed)


def _changes(old: CustomSet | None, new: CustomSet) -> Iterator[str]:
    if not old:
        yield f"Added the label set {new.name}"
        return
    yield f"Changed the label set {old.name}"
    before = {label.id: label for label in old.labels}
    pairs: list[tuple[Any, Any]] = [(old, new), *((before.get(label.id), label) for label in new.labels)]
    for was, now in pairs:
        if not was:
            yield f"added {now.name}"
            continue
        if was.name != now.name:
            yield f"renamed {was.name} to {now.name}"
        if was.retired != now.retired:
            yield f"{'retired' if now.retired else 'brought back'} {now.name}"
