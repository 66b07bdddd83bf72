"""A site behind a real PgBouncer in transaction mode, which gives each transaction to another session."""

import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psycopg
import pytest

from tests.records import write_record
from tests.script import Script
from tests.site import Site, eventually, require
from tests.team import a_team, free_port

CONFIGURATION = """
[databases]
beatmark = host=127.0.0.1 port={server}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
"""


@pytest.fixture(scope="module")
def team():
    """Only PostgreSQL and the pooler run. `pooled` has the settings that lead through the pooler."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    require(program, "needs PgBouncer: apt install pgbouncer")
    with a_team() as team:
        direct, port = team.database(), free_port()
        team.sql("ALTER DATABASE beatmark SET timezone = 'Asia/Tokyo'")
        password = (team.folder / "secrets" / "database").read_text().strip()
        (team.folder / "users.txt").write_text(f'"beatmark" "{password}"\n')
        (team.folder / "pooler.ini").write_text(
            CONFIGURATION.format(server=team.ports["postgres"], port=port)
        )
        team.processes["pooler"] = subprocess.Popen(
            [program, "--quiet", "pooler.ini"], cwd=team.folder, user="nobody" if os.geteuid() == 0 else None
        )
        url = f"postgres://beatmark@127.0.0.1:{port}/beatmark"

        def connect():
            with suppress(psycopg.OperationalError):
                return psycopg.connect(url, password=password)

        with eventually(connect) as first, eventually(connect) as second:  # so that the pool has two sessions
            assert len({each.execute("SELECT pg_backend_pid()").fetchone() for each in (first, second)}) == 2
        team.direct, team.pooled = direct, direct | {"DATABASE_URL": url}
        yield team


def test_machines_that_start_together_migrate_once_and_leave_no_lock(team, tmp_path):
    def start(name):
        site = Site(tmp_path / name, team.pooled)
        command = [*site.program, "django", "migrate", "--check"]
        return subprocess.run(
            command, env=site.environment, capture_output=True, text=True, timeout=200
        ).stderr

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(start, "abc")) == [""] * 3
    assert team.sql("SELECT objid FROM pg_locks WHERE locktype = 'advisory'") == []
    assert team.sql("SELECT name FROM django_migrations GROUP BY app, name HAVING count(*) > 1") == []


def test_a_site_imports_saves_exports_and_is_backed_up_through_the_pooler(team, tmp_path):
    site = Site(tmp_path / "data", team.pooled)
    token = site.add_users("study", admin="admin")["admin"]
    site.run("import", write_record(tmp_path / "records", "one"), "--project", "study")
    try:
        admin = Script(site.start("--no-workers").url, token)
        for number in range(3):
            body, classes = admin.an_edit(1, 0, number)
            admin.post("recordings/1/saves/", **body)
            assert admin.classes(1, 0) == classes
        trail = admin.send("GET", "audit/csv/")
        assert (trail.status_code, trail.text.count(",import,")) == (200, 1)
    finally:
        site.stop()
    site.run("backup", tmp_path / "backup")


def test_time_is_utc_on_every_session_of_the_pooler(team, tmp_path):
    script = (
        "from django.db import connection\n"
        "for _ in range(4):\n"
        "    cursor = connection.cursor()\n"
        "    cursor.execute(\"SELECT current_setting('timezone')\")\n"
        "    print(*cursor.fetchone())"
    )
    assert Site(tmp_path, team.pooled).script(script).splitlines() == ["UTC"] * 4


def test_statements_are_prepared_only_on_a_direct_connection(team, tmp_path):
    script = (
        "from labeling.models.prepared_sql import execute\n"
        "print(execute('SELECT count(*) FROM pg_prepared_statements WHERE %s', True))"
    )
    assert Site(tmp_path, team.direct).script(script) == "[(1,)]\n"
    assert Site(tmp_path, team.pooled).script(script) == "[(0,)]\n"
