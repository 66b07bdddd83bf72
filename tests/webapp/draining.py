"""Run on a site's data: each token's owner works through the API, in a process of their own."""

import json
from multiprocessing import get_context

from django.db import connections
from django.test import Client

PROJECT = "/api/v1/projects/study/"


def drain(token):
    """The places that one client was handed, each of which it submits."""
    client, handed = Client(headers={"Authorization": f"Token {token}", "Host": "localhost"}), []
    answer = client.post(f"{PROJECT}queue/next/")
    while answer.status_code == 200 and (place := answer.json()["next"]):
        handed.append((place["recording"], place["segment"]))
        run = {"first": place["segment"], "stop": place["segment"] + 1}
        answer = client.post(f"{PROJECT}recordings/{place['recording']}/submit/", run, "application/json")
    assert answer.status_code == 200, answer.content
    return handed


def main(tokens):
    vendor = connections["default"].vendor
    connections.close_all()  # so that each process opens its own
    with get_context("fork").Pool(len(tokens)) as pool:
        print(json.dumps({"database": vendor, "handed": pool.map(drain, tokens, chunksize=1)}))
