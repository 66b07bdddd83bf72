import gc
import os
import shutil
import sys
from unittest.mock import patch

import pytest
from django.conf import settings as django_settings
from django.db.backends.sqlite3.base import DatabaseOperations
from hypothesis import settings

from labeling.audit.triggers import ALLOWING_REDACTION, DROP_STATEMENTS, TRIGGERS
from tests import depth
from tests.site import migrated_databases
from webapp.cli import NEW_OBJECTS_PER_COLLECTION

gc.set_threshold(NEW_OBJECTS_PER_COLLECTION)
# Without bytecode files, each of the hundreds of processes that the tests start compiles Beatmark again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
os.environ["BEATMARK_TRAINING_GIVES_WAY"] = "0"  # to the other tests, which leave no core idle
settings.register_profile(
    "seeded", derandomize=True, max_examples=depth.examples(60), deadline=None, database=None
)
settings.load_profile("seeded")

LONGEST = ("browser", "test_installs", "test_faults", "test_draining", "test_backups")
#: `make quick` leaves out the tests under these paths, and those that use these fixtures.
MARKED_PATHS = {
    "server": (
        "operating/",
        "webapp/commands/",
        "webapp/test_draining",
        "webapp/test_security",
        "test_manual",
    ),
    "training": (
        "inference/training/",
        "inference/architectures/test_",
        "labeling/training/test_adapters",
        "labeling/training/test_retraining",
        "labeling/training/test_runs",
    ),
    "reference": ("test_lock_file",),
}
MARKED_FIXTURES = {"shared": "reference", "team": "server", "s3": "server"}

pytest_plugins = ["tests.reference", "tests.study", "tests.team", "tests.s3"]


@pytest.fixture(autouse=True, scope="session")
def _flush_past_the_audit_triggers():
    """Django empties an SQLite test database with DELETE, which the audit trail refuses."""
    flush = DatabaseOperations.sql_flush

    def sql_flush(*args, **kwargs):
        return [
            *DROP_STATEMENTS["sqlite"],
            *flush(*args, **kwargs),
            *TRIGGERS["sqlite"],
            *ALLOWING_REDACTION["sqlite"],
        ]

    with patch.object(DatabaseOperations, "sql_flush", sql_flush):
        yield


@pytest.fixture(autouse=True, scope="session")
def _no_waiting_for_the_disk():
    """A test's files need not survive a power cut. The sites that tests start as processes still flush."""
    with patch.object(os, "fsync", lambda descriptor: None):
        yield


@pytest.fixture(scope="session")
def django_db_keepdb(django_db_modify_db_settings):
    """An SQLite test database starts as a copy, which leaves Django nothing to migrate."""
    database = django_settings.DATABASES["default"]
    if is_sqlite := "sqlite" in database["ENGINE"]:
        shutil.copyfile(migrated_databases() / "beatmark.sqlite3", database["TEST"]["NAME"])
    return is_sqlite


def pytest_collection_finish():
    gc.freeze()  # so that no collection scans the modules and the tests again


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """The browser tests share a site, so one worker runs them. Any other file stays together.

    The longest start first, so that no worker is left alone with one at the end.
    """
    for item in items:
        shares_a_site = item.path.parent.name == "browser" and item.path.stem not in LONGEST
        item.group = "browser" if shares_a_site else item.path.stem
        item.add_marker(pytest.mark.xdist_group(item.group))
        markers = [
            name for name, paths in MARKED_PATHS.items() if item.nodeid[len("tests/") :].startswith(paths)
        ]
        for name in {*markers, *filter(None, map(MARKED_FIXTURES.get, item.fixturenames))}:
            item.add_marker(name)
    yield  # pytest-django puts its own tests first
    items.sort(key=lambda item: LONGEST.index(item.group) if item.group in LONGEST else len(LONGEST))
