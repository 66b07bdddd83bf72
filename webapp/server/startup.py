"""Making the data folder and the database ready, for every process that uses them."""

import fcntl
import gc
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from inference.errors import InputError
from webapp.server.data_folder import SECRET_FILE, data_folder

if TYPE_CHECKING:
    from django.db.backends.base.base import BaseDatabaseWrapper

#: PostgreSQL's advisory locks are named by a pair of numbers. These spell "beat" and "mark".
MIGRATION_LOCK_ID = int.from_bytes(b"beat"), int.from_bytes(b"mark")
#: Where the Dockerfile's image expects its volume.
VOLUME = Path("/data")


def prepare() -> None:
    """Create what is missing, set up Django and migrate. Processes that start together take turns."""
    folder = data_folder()
    _check_volume(folder)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (folder / "startup.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        _make_secret(folder / SECRET_FILE)
        set_up_django()
        _check_storage(folder)
        _migrate()
    from webapp.server.celery import make_broker_folders

    make_broker_folders()


def set_up_django() -> None:
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    django.setup()


def _make_secret(path: Path) -> None:
    if not path.exists():
        draft = path.with_suffix(".part")
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(50))
        draft.replace(path)


def _check_volume(folder: Path) -> None:
    """In a container, a folder that is on no volume is lost with the next upgrade."""
    is_kept = folder.is_relative_to(VOLUME) or any(map(os.path.ismount, [folder, *folder.parents][:-1]))
    if os.environ.get("BEATMARK_IN_CONTAINER") and not is_kept:
        raise InputError(
            f"The data folder {folder} is on no volume, so it would be lost with this container. "
            f"Leave BEATMARK_DATA unset to use {VOLUME}, or mount a volume there."
        )


def _check_storage(folder: Path) -> None:
    from labeling.storage.bucket import bucket

    if remote := bucket():
        if (folder / "projects").exists():
            raise InputError(
                f"This site keeps its files in {folder}. To move them to a bucket, make a backup without "
                "BEATMARK_S3_URL, and restore it into a new site that has it."
            )
        remote.check()


@contextmanager
def _migration_lock(connection: "BaseDatabaseWrapper") -> Iterator[None]:
    """Hold a PostgreSQL lock for migrating, since the lock in the data folder does not reach other machines.

    The lock ends with its transaction, because a pooler would keep a session's lock after the process ends.
    """
    from django.db import transaction

    if connection.vendor != "postgresql":
        yield
        return
    with transaction.atomic(connection.alias), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", MIGRATION_LOCK_ID)
        yield


def _migrate() -> None:
    from django.db import DatabaseError, connection, connections

    from labeling.models import Project
    from labeling.registry.shipped_versions import add_shipped

    for each in connections.all():
        try:
            each.introspection.table_names()
        except DatabaseError as error:
            raise InputError(f"The database cannot be opened: {error}") from error
        is_behind = True
        while is_behind:
            with _migration_lock(each):
                is_behind = _migrate_a_step(each)
    with _migration_lock(connection):
        for project in Project.objects.all():
            add_shipped(project)
    connection.close()


def _migrate_a_step(connection: "BaseDatabaseWrapper") -> bool:
    """Apply the next migrations, and return whether any are left.

    On PostgreSQL a step is one migration, since a transaction may not alter a table after changing its rows.
    """
    from django.core.management import call_command
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    known = executor.loader.graph.nodes
    if any(
        app == "labeling" and (app, name) not in known for app, name in executor.loader.applied_migrations
    ):
        raise InputError("This data was written by a newer Beatmark. Upgrade to open it.")
    # Django would work through every app's migrations for the channel layer's database, only to skip them.
    apps = ["channels_lite"] if connection.alias == "channels" else []
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes(*apps))
    if len(plan) > 1 and connection.vendor == "postgresql":
        (migration, _), *_ = plan
        executor.migrate([(migration.app_label, migration.name)])
        return True
    if plan:
        with _seldom_collecting():
            call_command("migrate", *apps, database=connection.alias, verbosity=0, interactive=False)
    return False


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Migrating makes thousands of classes, and would spend a third of its time collecting garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def prepare_existing() -> None:
    """Like `prepare`, but refuse an empty site, so that a mistyped folder is not backed up or verified."""
    missing = InputError(f"There is no site with a project at {data_folder()}. Is BEATMARK_DATA right?")
    if not (data_folder().exists() or os.environ.get("DATABASE_URL")):
        raise missing
    prepare()
    from labeling.models import Project

    if not Project.objects.exists():
        raise missing


def end_with_parent(pipe: int) -> None:
    """Exit when the parent's pipe closes, however the parent ends. An interrupted job is queued again."""
    os.read(pipe, 1)
    os._exit(0)
