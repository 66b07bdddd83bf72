"""Keeping a subjects table's other columns as free fields.

A column may hold a patient's name, so one is kept only if the user chooses it or the project has that field.
"""

from collections.abc import Callable, Mapping
from typing import Any

from inference.errors import InputError
from inference.names import comparison_key
from labeling.fields import definitions
from labeling.fields.values import checked_text, store_values, values_of
from labeling.models import FreeField, Project, Recording, User
from labeling.subjects.table import SubjectTable

#: For each column to keep, whether it is a field of the `recording` or of the `subject`.
Columns = Mapping[str, str]

EXAMPLES = 3


def columns_to_keep(project: Project, table: SubjectTable | None, asked: Columns) -> dict[str, str]:
    """Complete the user's choice of columns, in which "" leaves one out, and refuse one that cannot work."""
    headings = {comparison_key(name): name for name in table.other_columns} if table else {}
    for name in asked:
        if comparison_key(name) not in headings:
            there = ", ".join(headings.values()) or "none"
            raise InputError(f"The subjects table has no column {name} to keep as a field. It has: {there}.")
    fields, chosen = definitions.by_key(project), {comparison_key(name): of for name, of in asked.items()}
    kept = {}
    for key, name in headings.items():
        field = fields.get(key)
        if not (of := chosen.get(key, field.of if field else "")):
            continue
        if field and field.of != of:
            raise InputError(f"{field.name} is a field of each {field.of}, and cannot be one of each {of}.")
        assert table
        table.check_column(name, one_a_subject=of == FreeField.Of.SUBJECT)
        kept[definitions.checked_name(name)] = of
        for text in table.texts_in(name):
            checked_text(name, text)
    if len(fields.keys() | set(map(comparison_key, kept))) > definitions.MAX_FIELDS:
        raise InputError(f"A project has at most {definitions.MAX_FIELDS} fields. Keep fewer columns.")
    return kept


def offered(project: Project, table: SubjectTable | None) -> list[dict[str, Any]]:
    """Describe each column that could be kept: its `name`, `examples`, and `of` if it is a field already."""
    owners = {key: field.of for key, field in definitions.by_key(project).items()}
    return [
        {"name": name, "examples": texts[:EXAMPLES], "of": owners.get(comparison_key(name), "")}
        for name, texts in _filled_columns(table).items()
    ]


def left_out_warnings(table: SubjectTable | None, decided: Columns) -> list[str]:
    """Name the columns that were neither kept nor left out on purpose."""
    keys = set(map(comparison_key, decided))
    if not (names := [name for name in _filled_columns(table) if comparison_key(name) not in keys]):
        return []
    return [
        f"These columns of the subjects table are left out: {', '.join(names)}. To keep one that names "
        "nobody, import again and choose it as a field (--fields or --subject-fields)."
    ]


def import_values(
    recording: Recording,
    user: User | None,
    columns: Columns,
    cells: Mapping[str, str],
    cleaned: Callable[[str], str],
) -> list[str] | None:
    """Store a record's cells, and list the fields whose earlier value was replaced.

    Returns None if nothing changed. An empty cell changes nothing. The caller holds the project row's lock.
    """
    if not any(cells.values()):
        return None
    project, texts = recording.project, {}
    fields = definitions.by_key(project)
    for name, of in columns.items():
        field = fields.get(comparison_key(name))
        field = field or definitions.add_field(project=project, user=user, name=name, of=of)
        texts[field] = checked_text(name, cleaned(cells[name]))
    (current,) = values_of(project, [recording])
    changed = {field: text for field, text in texts.items() if text not in ("", current[field.name])}
    store_values(recording, user, changed)
    return [field.name for field in changed if current[field.name]] if changed else None


def _filled_columns(table: SubjectTable | None) -> dict[str, list[str]]:
    """Return the different texts of each of the table's other columns that has any."""
    return {name: texts for name in table.other_columns if (texts := table.texts_in(name))} if table else {}
