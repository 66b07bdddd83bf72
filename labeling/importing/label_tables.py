"""Importing a table that labels whole recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.db import transaction

from inference.errors import InputError
from inference.formats.labels.recording_table import RecordingTable, read_recording_table
from inference.formats.record_tables import keys_of_file, keys_of_name
from inference.labels.custom_marks import in_order
from inference.labels.custom_sets import KIND_NAMES, CustomSet, set_named
from inference.names import comparison_key
from labeling.access import require
from labeling.audit import audit_trail
from labeling.fields import definitions as fields
from labeling.importing.custom_readings import add_custom_reading
from labeling.jobs import lifecycle
from labeling.jobs.progress import SILENT, Progress
from labeling.label_sets.definitions import add_imported_sets
from labeling.models import Job, Project, Recording, Role, User

MAX_NAMED = 5


@dataclass(frozen=True)
class LabelTable:
    """The text of a table, and how to import it. Its `name` is the author of its labels."""

    text: str
    name: str = "table"
    approve: bool = False
    skip: Sequence[str] = ()  # the columns to leave out


def parsed(
    project: Project, table: LabelTable, keys: Sequence[str]
) -> tuple[RecordingTable, list[CustomSet]]:
    """Read the table, and return it with the sets that it fills. `keys` are those of its recordings."""
    found = read_recording_table(table.text, set(keys))
    if keys and not found.rows.keys() & set(keys):
        raise InputError(
            "No row of the table of labels names one of these recordings. Check its first column."
        )
    passed_over = {*fields.by_key(project), *map(comparison_key, table.skip)}
    return found, found.sets_for(project.custom_sets, passed_over)


def described(project: Project, table: LabelTable, records: Sequence[Path]) -> dict[str, Any]:
    """Say what the table would add to these records, for a preview."""
    keys = [keys_of_file(record) for record in records]
    found, sets = parsed(project, LabelTable(table.text), [key for own in keys for key in own])
    return {
        "matched": sum(found.row_of(own) is not None for own in keys),
        "warnings": found.warnings,
        "sets": [
            {
                "name": each.name,
                "kind": KIND_NAMES[each.kind],
                "new": not set_named(project.custom_sets, each.name),
                "examples": [*dict.fromkeys(filter(None, (row[each.name] for row in found.rows.values())))][
                    :5
                ],
            }
            for each in sets
        ],
    }


def import_table(
    *,
    project: Project,
    user: User | None,
    table: LabelTable,
    imported: Mapping[Recording, Path] | None = None,
    progress: Progress = SILENT,
) -> list[str]:
    """Label the recordings that were just `imported` from these files, or else all that the table names.

    Returns messages that say what was done. Running it again changes nothing.
    """
    require(user, Role.REVIEWER, project)
    keys = {
        recording: [
            *(keys_of_file(imported[recording]) if imported else ()),
            *(key for name in recording.all_names for key in keys_of_name(name)),
        ]
        for recording in (project.recordings.all() if imported is None else imported)
    }
    found, brought = parsed(project, table, [key for own in keys.values() for key in own])
    if not keys:
        raise InputError("There are no recordings for the table to label. Import them first, or with it.")
    if not brought:
        raise InputError("The table has no column of labels for whole recordings.")
    add_imported_sets(project, user, brought)
    sets = [each for each in project.custom_sets if set_named(brought, each.name)]
    changed, unlisted, refusals = 0, [], []
    for index, (recording, own) in enumerate(keys.items()):
        progress.step(index, len(keys), f"Labelling recording {index + 1:,} of {len(keys):,}")
        if (row := found.row_of(own)) is None:
            unlisted.append(recording.name)
            continue
        recording.project, stop = project, recording.samples_of(0, 1)[1]
        marks = in_order(mark for each in sets for mark in found.marks_of(row, each, stop))
        try:
            changed += add_custom_reading(recording, user, table.name, marks, approve=table.approve)
        except InputError as error:
            refusals.append(str(error))
    done = f"{table.name} labelled {_count(changed)} in: {', '.join(each.name for each in sets)}."
    if changed:
        audit_trail.record(project, user, audit_trail.Action.IMPORT, done)
    messages = [
        done if changed else f"{table.name} has no labels that are not here already.",
        *found.warnings,
    ]
    if unlisted:
        names = ", ".join([*unlisted[:MAX_NAMED], *["…"] * (len(unlisted) > MAX_NAMED)])
        messages.append(f"It has no row for {_count(len(unlisted))}: {names}")
    if refusals:
        messages.append(f"Its labels were refused for {_count(len(refusals))}. {refusals[0]}")
    return messages


def _count(recordings: int) -> str:
    return f"{recordings:,} recording{'s' * (recordings != 1)}"


def queue_table_import(*, project: Project, user: User, table: LabelTable) -> Job:
    """Queue the labelling of recordings that are here already."""
    require(user, Role.REVIEWER, project)
    names = project.recordings.values_list("name", flat=True)
    parsed(project, table, [key for name in names for key in keys_of_name(name)])
    return lifecycle.start_job(
        project=project,
        user=user,
        kind=Job.Kind.IMPORT_TABLE,
        title="Import a table of labels",
        table=vars(table),
    )


def run_table_import(job: Job, progress: Progress) -> dict[str, Any]:
    table = LabelTable(**job.parameters["table"])
    result = {"messages": import_table(project=job.project, user=job.user, table=table, progress=progress)}
    with transaction.atomic():  # the table may name patients, so the finished job does not keep it
        lifecycle.finish_job(job, result)
        job.project.jobs.filter(pk=job.pk).update(parameters={})
    return result
