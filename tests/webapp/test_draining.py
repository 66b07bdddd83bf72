"""Twenty clients at once, against two web processes that share a database."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.browser.simulated import write_proposed
from tests.site import Site

CLIENTS, RECORDINGS, SEGMENTS = 20, 40, 50


def session(token):
    http = requests.Session()
    http.trust_env, http.headers["Authorization"] = False, f"Token {token}"
    return http


def drain(url, token):
    """The places that one client was handed, each of which it submits."""
    handed = []
    with session(token) as http:
        answer = http.post(f"{url}queue/next/")
        while answer.ok and (place := answer.json()["next"]):
            handed.append((place["recording"], place["segment"]))
            run = {"first": place["segment"], "stop": place["segment"] + 1}
            answer = http.post(f"{url}recordings/{place['recording']}/submit/", json=run)
    assert answer.ok, answer.text
    return handed


@pytest.fixture(params=["sqlite", "postgresql"])
def sites(request, tmp_path):
    database = request.getfixturevalue("team").database() if request.param == "postgresql" else {}
    sites = [Site(tmp_path / "data", database) for _ in range(2)]
    yield sites
    for site in sites:
        site.stop()
    assert (tmp_path / "data" / "beatmark.sqlite3").exists() == (request.param == "sqlite")


def test_twenty_clients_drain_2000_segments_with_none_handed_out_twice_or_left_behind(sites, tmp_path):
    roles = {f"reader{number}": "annotator" for number in range(CLIENTS)}
    tokens = sites[0].add_users("study", admin="admin", **roles)
    urls = [f"{site.start('--no-workers').url}/api/v1/projects/study/" for site in sites]
    for number in range(RECORDINGS):
        write_proposed(tmp_path / "records", f"r{number}", variant=number, seconds=5 * SEGMENTS)

    with session(tokens.pop("admin")) as admin, ThreadPoolExecutor(CLIENTS) as pool:
        admin.patch(urls[0], json={"segment_seconds": 5}).raise_for_status()
        sites[0].run("import", tmp_path / "records", "--project", "study", "--proposal", "pu0")
        handed = list(pool.map(drain, urls * (CLIENTS // 2), tokens.values()))
        (progress,) = admin.get(f"{urls[0]}evidence/progress/").json()["results"]

    everything = [(recording + 1, segment) for recording in range(RECORDINGS) for segment in range(SEGMENTS)]
    assert Counter(place for places in handed for place in places) == Counter(everything)
    assert (progress["readings_in"], progress["readings_left"]) == (2000, 0)
    assert all(handed)
