"""Clearing the places where erased data could linger after its rows and folders are gone."""

import shutil

from django.db import connection

from labeling.models import Job, Project
from labeling.storage import files


def clear_leftovers(project: Project) -> None:
    ended = set(map(str, project.jobs.exclude(state__in=Job.ACTIVE).values_list("pk", flat=True)))
    # A release that was cut short keeps its finished parts in `job<id>-…`, and a training its checkpoints.
    for folder in files.path_of("scratch").glob("*-*"):
        first, _, rest = folder.name.partition("-")
        if (rest if first == "checkpoints" else first.removeprefix("job")) in ended:
            shutil.rmtree(folder, ignore_errors=True)
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        # Deleted rows are overwritten in the database, but their old pages are still in its log.
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
