"""The cost of the episode list, full disclosure and the summary of changes, on 1.4 and on 14 days.

    python benchmarks/episodes.py FOLDER [--json]

FOLDER is a site that `holter.py --keep FOLDER` has built. This works on a copy of it. Each figure is the
median processor time of a request, through Django's test client, straight after a verdict.
"""

import argparse
import json
import os
import shutil
import statistics
import tempfile
import time
import uuid
from collections import defaultdict
from pathlib import Path
from typing import Any

from webapp.server.startup import prepare

ROUNDS = 9
READS = {
    "episodes": "episodes/",
    "episodes_by_rate": "episodes/?order=fastest&show=unchecked",
    "disclosure": "disclosure/?minutes=60",
    "changes": "changes/",
}


def measure(ids: dict[str, int]) -> dict[str, Any]:
    from django.conf import settings
    from django.test import Client

    from labeling.models import User
    from tests.study import work

    settings.ALLOWED_HOSTS.append("testserver")
    client = Client(headers={"Prefer": "respond-async"})
    client.force_login(User.objects.get(username="annotator"))
    took: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))

    def timed(name: str, size: str, path: str, body: dict[str, Any] | None = None) -> Any:
        url = f"/api/v1/projects/study/recordings/{ids[f'{size}-a']}/{path}"
        while True:
            began = time.process_time()
            response = client.post(url, body, "application/json") if body else client.get(url)
            if response.status_code != 202:
                took[name][size].append(1000 * (time.process_time() - began))
                assert response.status_code == 200, response.content
                return response.json()
            work()

    counts = {}
    for _ in range(1 + ROUNDS):
        for size in ("short", "long"):
            for name, path in READS.items():
                listed = timed("listing", size, "episodes/?kind=a_couplet&order=time&limit=1")
                episode = {key: listed["episodes"][0][key] for key in ("kind", "start", "stop")}
                once = {"request_id": str(uuid.uuid4()), "base": listed["version"], "outcome": None}
                timed("verdict", size, "bulk/episode/", episode | once)
                timed(name, size, path)
                counts[size] = sum(kind["count"] for kind in listed["kinds"])
    medians = {
        name: {size: round(statistics.median(times[1:])) for size, times in took[name].items()}
        for name in (*READS, "verdict")
    }
    worst = max(each["long"] / each["short"] for each in medians.values())
    return {"worst_10x_over_1x": round(worst, 2), "episodes_listed": counts, "ms": medians}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    if not (args.folder / "recordings.json").is_file():
        parser.error("Build FOLDER first, with: python benchmarks/holter.py --keep FOLDER")
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("DATABASE_URL", "REDIS_URL", "BEATMARK_S3_URL"):
            os.environ.pop(name, None)
        os.environ["BEATMARK_DATA"] = str(shutil.copytree(args.folder, Path(scratch, "site")))
        prepare()
        figures = measure(json.loads((args.folder / "recordings.json").read_text()))
    print(json.dumps(figures, indent=None if args.json else 1))


if __name__ == "__main__":
    main()
