import http.client
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from tests.site import ROOT, Site, eventually


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path / "data").migrated()
    yield site
    site.stop()


def get(url, **headers):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)
    connection.request("GET", parts.path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def processes():
    """(id, parent's id, command) of everything that is running."""
    listed = subprocess.run(["ps", "-Aww", "-o", "pid=,ppid=,stat=,args="], capture_output=True, text=True)
    rows = (line.split(maxsplit=3) for line in listed.stdout.splitlines())
    return [(int(row[0]), int(row[1]), row[3]) for row in rows if not row[2].startswith("Z")]


def workers_of(site):
    return {
        queue: pid
        for pid, parent, command in processes()
        for queue in ("analysis", "training")
        if parent == site.process.pid and f"worker {queue}" in command
    }


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_the_workers_end_with_the_site_however_it_ends(site, how):
    site.start()
    eventually(lambda: len(workers_of(site)) == 2)
    workers = set(workers_of(site).values())
    assert get(f"{site.url}/healthz")[0] == 200
    site.stop(how)
    eventually(lambda: not workers & {pid for pid, _, _ in processes()})
    assert "traceback" not in site.log.read_text().lower()


def test_an_idle_connection_stays_open_for_a_script_that_polls_and_does_not_delay_a_stop(site):
    parts = urlsplit(site.start("--no-workers").url)
    with closing(http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)) as connection:
        for pause_s in (0, 6):
            time.sleep(pause_s)
            connection.request("GET", "/healthz")
            with connection.getresponse() as response:
                assert response.status == 200
                response.read()
        site.stop()
    assert "timeout graceful shutdown" not in site.log.read_text()


def test_a_worker_that_dies_is_replaced(site):
    site.start()
    eventually(lambda: len(workers_of(site)) == 2)
    first = workers_of(site)["analysis"]
    os.kill(first, signal.SIGKILL)
    eventually(lambda: workers_of(site).get("analysis", first) != first)


def test_the_first_start_makes_a_private_key_that_later_starts_keep(site):
    shutil.rmtree(site.data)
    site.start("--no-workers")
    key_file = site.data / "secret-key"
    key = key_file.read_text()
    assert len(key) >= 50
    assert key_file.stat().st_mode & 0o077 == 0
    assert site.url.startswith("http://127.0.0.1:")
    assert get(site.setup_url)[0] == 200
    site.stop()
    site.start("--no-workers")
    assert key_file.read_text() == key


def test_errors_show_nothing_of_the_code(site):
    site.start("--no-workers")
    for path, headers, expected in [("/nowhere/", {}, 404), ("/login/", {"Host": "elsewhere.invalid"}, 400)]:
        status, page = get(site.url + path, **headers)
        assert status == expected
        assert "DEBUG" not in page
        assert "Traceback" not in page


def test_a_port_that_is_taken_gets_one_line(site):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, ROOT / "manage.py", "serve", "--port", str(port)]
        done = subprocess.run(command, env=site.environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        f"beatmark: Cannot listen on 127.0.0.1 port {port}: Address already in use. "
        "Choose another with --port."
    ]


def test_several_processes_count_their_requests_together_and_end_together(site):
    site.environment["BEATMARK_METRICS_TOKEN"] = "secret"
    site.start("--no-workers", "--processes", "3")
    others = {pid for pid, parent, _ in processes() if parent == site.process.pid}
    assert len(others) == 2
    with ThreadPoolExecutor(6) as pool:
        assert {status for status, _ in pool.map(get, [f"{site.url}/login/"] * 30)} == {200}
    counted = 'beatmark_request_seconds_count{method="GET",route="login",status="200"} 30.0'
    assert counted in get(f"{site.url}/metrics", Authorization="Bearer secret")[1]
    site.stop(signal.SIGKILL)
    eventually(lambda: not others & {pid for pid, _, _ in processes()})
