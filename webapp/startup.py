"""Making the data folder and the database ready, for every process that uses them."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inference.errors import InputError
from webapp.data_folder import SECRET_FILE, data_folder

#: PostgreSQL's advisory locks are named by number. This one spells "beatmark".
MIGRATING = int.from_bytes(b"beatmark")


def prepare() -> None:
    """Create what is missing, set up Django and migrate. Processes that start together take turns."""
    folder = data_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (folder / "startup.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        _make_secret(folder / SECRET_FILE)
        set_up_django()
        _check_storage(folder)
        with _alone_on_the_database():
            _migrate()
    from webapp.celery import make_broker_folders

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
def _alone_on_the_database() -> Iterator[None]:
    """The lock in the data folder does not reach other machines."""
    from django.db import DatabaseError, connection

    try:
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATING])
    except DatabaseError as error:
        raise InputError(f"The database cannot be opened: {error}") from error
    try:
        yield
    finally:
        connection.close()


def _migrate() -> None:
    from django.core.management import call_command
    from django.db import DatabaseError, connections
    from django.db.migrations.executor import MigrationExecutor

    from labeling.learning import registry
    from labeling.models import Project

    for connection in connections.all():
        try:
            executor = MigrationExecutor(connection)
        except DatabaseError as error:
            raise InputError(f"The database cannot be opened: {error}") from error
        known = executor.loader.graph.nodes
        if any(
            app == "labeling" and (app, name) not in known for app, name in executor.loader.applied_migrations
        ):
            raise InputError("This data was written by a newer Beatmark. Upgrade to open it.")
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", database=connection.alias, verbosity=0, interactive=False)
    for project in Project.objects.all():
        registry.add_shipped(project)


def prepare_existing() -> None:
    """For commands that would otherwise make an empty site in a mistyped place, and find it sound."""
    missing = InputError(f"There is no site with a project at {data_folder()}. Is BEATMARK_DATA right?")
    if not (data_folder().exists() or os.environ.get("DATABASE_URL")):
        raise missing
    prepare()
    from labeling.models import Project

    if not Project.objects.exists():
        raise missing


def end_with_parent(pipe: int) -> None:
    """The pipe closes however the parent ends. A job that is cut short is queued again."""
    os.read(pipe, 1)
    os._exit(0)
