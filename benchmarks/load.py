"""A study of real size: its pages beside those of a tenth of it, and many annotators saving at once.

    .venv/bin/python benchmarks/load.py [--json] [--recordings 200] [--annotators 50] [--seconds 60]
        [--runs 3] [--no-pages] [--only team|embedded]

It starts the services of docker-compose.yml as local processes, on PostgreSQL and Redis, and then the
embedded default, for the saves alone. `simulated/study.py` describes the data. A page's time is the median
of its requests over HTTP. The simulated annotators each change a beat and save every two seconds, and every
fifth time open the next segment, while a network trains. Their baseline is one annotator alone. On
PostgreSQL they do this `--runs` times, and the figures are those of the run with the worst 95th percentile.
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import requests
import yaml

from inference.curation.selection import PRESETS
from tests.browser.simulated import write_labelled
from tests.script import Script
from tests.site import PASSWORD, Site, eventually
from tests.team import a_team, can_run

REPEATS, EVERY_S, SAVES_PER_SEGMENT, ALONE_S, WARM_UP_S = 11, 2, 5, 10, 10
#: `slowdown_at_10x` is the worst slowdown among these pages. The other pages are only reported.
JUDGED = ("queue", "editor", "dashboard", "release_preview")


def study(site: Site, call: str) -> Any:
    """Call a function of `simulated/study.py` inside the site."""
    return json.loads(
        site.script(f"import json; from benchmarks.simulated import study; print(json.dumps(study.{call}))")
    )


def signed_in(url: str, name: str) -> Script:
    script = Script(url, "")
    del script.http.headers["Authorization"]
    script.http.get(f"{url}/login/")
    form = {
        "username": name,
        "password": PASSWORD,
        "csrfmiddlewaretoken": script.http.cookies["beatmark_csrf"],
    }
    script.http.post(f"{url}/login/", form, allow_redirects=False)
    script.http.headers["X-CSRFToken"] = script.http.cookies["beatmark_csrf"]
    return script


def median_ms(
    act: Callable[[], object], before: Callable[[], object] = lambda: None, repeats: int = REPEATS
) -> float:
    took = []
    for _ in range(1 + repeats):
        before()
        began = time.perf_counter()
        act()
        took.append(1000 * (time.perf_counter() - began))
    return round(statistics.median(took[1:]), 1)


def page_times(url: str, segments: Iterator[int]) -> dict[str, float]:
    annotator, admin = signed_in(url, "annotator"), signed_in(url, "admin")
    recording = "recordings/1000002/"  # the first copy of the one that is under way

    def page(person: Script, path: str) -> None:
        person.http.get(f"{url}/projects/study/{path}", allow_redirects=False).raise_for_status()

    def editor() -> None:
        page(annotator, f"{recording}editor/")
        for part in (
            "",
            "overview/",
            "segments/9/",
            "segments/9/standing/",
            "signal/?start=97200&stop=108000",
        ):
            annotator.get(recording + part)

    def submit() -> None:
        annotator.post(f"{recording}submit/", first=(first := next(segments)), stop=first + 1)

    windows = asdict(PRESETS["chanthercrob"][1])
    return {
        "queue": median_ms(lambda: (page(annotator, "queue/"), annotator.post("queue/next/"))),  # type: ignore[func-returns-value]
        "editor": median_ms(editor),
        "dashboard": median_ms(lambda: page(admin, "evidence/")),
        "dashboard_after_a_submission": median_ms(lambda: page(admin, "evidence/"), submit, 3),
        "release_preview": median_ms(lambda: admin.post("release-preview/")),
        "release_preview_of_windows": median_ms(lambda: admin.post("release-preview/", **windows), repeats=5),
        "recordings": median_ms(lambda: page(admin, "")),
        "review": median_ms(lambda: page(admin, "review/"), repeats=3),
    }


@dataclass
class Annotator:
    script: Script
    recording: int
    took_ms: list[float] = field(default_factory=list)
    errors: int = 0
    #: By segment, the classes of the last save that was acknowledged.
    saved: dict[int, list[str]] = field(default_factory=dict)

    def work(self, began: float, seconds: int, first: int) -> None:
        root, held = f"recordings/{self.recording}/", None
        for number in range(seconds // EVERY_S):
            time.sleep(max(began + number * EVERY_S - time.monotonic(), 0))
            index = first + number // SAVES_PER_SEGMENT
            try:
                body, classes = self.script.an_edit(self.recording, index, number, held)
                sent = time.perf_counter()
                held = self.script.post(f"{root}saves/", **body)["segments"][0]
                self.took_ms.append(1000 * (time.perf_counter() - sent))
                self.saved[index] = classes
                held = held if (number + 1) % SAVES_PER_SEGMENT else None
            except requests.RequestException:
                self.errors, held = self.errors + 1, None

    def edits_lost(self) -> int:
        root = f"recordings/{self.recording}/segments"
        kept = sum(self.script.get(f"{root}/{index}/history/")["count"] for index in self.saved)
        wrong = sum(self.script.classes(self.recording, index) != own for index, own in self.saved.items())
        return max(len(self.took_ms) - kept, wrong)


def start_training(site: Site, url: str, slug: str) -> Callable[[], bool]:
    """Train in a separate project. Return a function that cancels the job and says whether it still ran."""
    admin = Script(url, site.add_users(slug, admin="admin")["admin"], slug)
    with tempfile.TemporaryDirectory() as folder:
        for number in range(4):
            write_labelled(Path(folder), f"r{number}", 70 * number, 70, "VVN")
        splits = "record,split\nr0,train\nr1,train\nr2,validation\nr3,test"
        labels = [{"extension": "atr", "approve": ["beats", "rhythm"]}]
        admin.done(admin.post(admin.upload(list(Path(folder).iterdir())), labels=labels, subjects=splits))
    admin.done(admin.post("releases/", name="v1"))
    job = admin.post(
        "trainings/", release="v1", task="ectopy", architecture="tcn", epochs=1000, patience=1000
    )
    eventually(lambda: admin.get(f"jobs/{job['id']}/")["result"].get("curve"), 1)
    time.sleep(WARM_UP_S)
    return lambda: admin.send("POST", f"jobs/{job['id']}/cancel/").ok


def saving(site: Site, url: str, people: int, seconds: int, run: str) -> dict[str, Any]:
    tokens = site.add_users("study", **{f"simulated-{run}-{number}": "annotator" for number in range(people)})
    own = study(site, f"hand_over('study', {list(tokens)})")
    team = [Annotator(Script(url, token), pk) for token, pk in zip(tokens.values(), own, strict=True)]
    alone = Annotator(team[0].script, team[0].recording)
    alone.work(time.monotonic(), ALONE_S, first=5000)
    cancel, began = start_training(site, url, run), time.monotonic()
    with ThreadPoolExecutor(people) as pool:
        # Real annotators would each be at a different point of their segment.
        starts = began + np.arange(people) * EVERY_S * (1 / people + 1) % (EVERY_S * SAVES_PER_SEGMENT)
        list(pool.map(lambda each, at: each.work(at, seconds, first=1), team, starts))
    took = np.concatenate([each.took_ms for each in team])
    return {
        "annotators": people,
        "saves": len(took),
        "trained_throughout": cancel(),
        "errors": sum(each.errors for each in team),
        "edits_lost": sum(each.edits_lost() for each in team),
        "save_median_ms": round(float(np.median(took)), 1),
        "save_p95_ms": round(float(np.percentile(took, 95)), 1),
        "one_annotator_median_ms": round(statistics.median(alone.took_ms), 1),
    }


def begin(site: Site) -> None:
    site.add_users("study", admin="admin", annotator="annotator")
    study(site, "begin('study')")


def worst_saving(site: Site, url: str, args: argparse.Namespace) -> dict[str, Any]:
    """Errors and lost edits are summed over the runs."""
    runs = [saving(site, url, args.annotators, args.seconds, f"team-{run}") for run in range(args.runs)]
    return {
        **max(runs, key=lambda run: run["save_p95_ms"]),
        **{name: sum(run[name] for run in runs) for name in ("errors", "edits_lost")},
        "save_p95_ms_by_run": [run["save_p95_ms"] for run in runs],
    }


def measure(site: Site, url: str, args: argparse.Namespace) -> dict[str, Any]:
    begin(site)
    if args.no_pages:
        study(site, f"grow('study', {args.recordings})")
        return worst_saving(site, url, args)
    times, segments = [], count(1)
    for size in (args.recordings // 10, args.recordings):
        study(site, f"grow('study', {size})")
        times.append(page_times(url, segments))
    pages = {
        name: {"tenth_ms": tenth, "whole_ms": times[1][name], "slowdown": round(times[1][name] / tenth, 2)}
        for name, tenth in times[0].items()
    }
    worst = max(page["slowdown"] for name, page in pages.items() if name.startswith(JUDGED))
    return {"slowdown_at_10x": worst, **worst_saving(site, url, args), "pages": pages}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--recordings", type=int, default=200)
    parser.add_argument("--annotators", type=int, default=50)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--runs", type=int, default=3, choices=range(1, 11), metavar="N")
    parser.add_argument("--no-pages", action="store_true", help="measure only the saves")
    parser.add_argument("--only", choices=("team", "embedded"))
    args = parser.parse_args()
    if args.recordings < max(40, 2 * args.annotators):
        parser.error("Give at least 40 recordings, and two for each annotator.")
    figures: dict[str, Any] = {"recordings": args.recordings}
    if args.only != "embedded":
        if not can_run():
            sys.exit("This needs the PostgreSQL and Redis servers: apt install postgresql redis-server")
        with a_team() as team:
            figures |= measure(team.up().site, team.url, args)
    if args.only != "team":
        with tempfile.TemporaryDirectory() as folder:
            site = Site(folder).start()
            try:
                begin(site)
                study(site, f"grow('study', {args.recordings})")
                sizes = {"embedded": args.annotators, "embedded_small_team": args.annotators // 2}
                for name, people in sizes.items():
                    figures[name] = saving(site, site.url, people, args.seconds, name)
            finally:
                site.stop()
    print(json.dumps(figures, indent=1) if args.json else yaml.safe_dump(figures, sort_keys=False))


if __name__ == "__main__":
    main()
