"""A fortnight's Holter beside one a tenth as long, on the embedded site.

    .venv/bin/python benchmarks/holter.py DATA [--json] [--days 1.4] [--formats csv,wfdb] [--keep FOLDER]
        [--acts groups,episodes] [--no-jobs]

DATA holds the unpacked public databases. `simulated/holters.py` describes the recordings. There are two of
each length, and two simulated annotators use them in turn.

An interactive act is timed just after an edit, which outdates whatever was cached of that hour. Its time is
the median of its requests over HTTP. A job's time runs from its request until the editor can show the result,
and is the processor time of the web process and the workers. Meanwhile, the second annotator saves twice a
second. A cancelled job is retried at once, and `cancel_s` is the time until its worker is free to take it.
"""

import argparse
import csv
import json
import os
import shutil
import statistics
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from benchmarks.load import signed_in
from tests.records import write_record
from tests.reference import SHARED, unpacked
from tests.script import Script
from tests.site import Site

FORMATS = ("wfdb", "csv", "npz", "edf", "parquet", "label-studio", "intervals")
ACTS = ("opening", "groups", "next_doubt", "episodes", "lorenz")
SIZES, ROUNDS, SAVE_EVERY_S, POLL_S = ("short", "long"), 3, 0.5, 0.1
ALL_V = {"selection": {"classes": ["V"]}, "symbol": "Q"}


def inside(site: Site, module: str, call: str) -> Any:
    script = f"import json; from benchmarks.simulated import {module}; print(json.dumps({module}.{call}))"
    return json.loads(site.script(script))


def processor_s(pid: int) -> float:
    """The processor time of a process and of its living descendants."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")).split()
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK") + sum(
        processor_s(int(each)) for each in children
    )


def peak_mb(pid: int) -> int:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return round(int(status["VmHWM"].split()[0]) * 1024 / 1e6)


def until(script: Script, job: dict[str, Any], *states: str) -> dict[str, Any]:
    while (job := script.get(f"jobs/{job['id']}/"))["state"] not in states:
        if job["finished"]:
            sys.exit(f"{job['title']} is {job['state']}: {job['message']}")
        time.sleep(POLL_S)
    return job


def settle(script: Script) -> None:
    while any(script.get(f"jobs/?state={state}")["count"] for state in ("queued", "running", "queued")):
        time.sleep(POLL_S)


class Editor:
    """One annotator's requests about one recording, as the editor makes them."""

    def __init__(self, script: Script, url: str, recording: int, first_segment: int) -> None:
        self.script, self.recording, self.root = script, recording, f"recordings/{recording}/"
        self.page = f"{url}/projects/study/{self.root}"
        self.segments = script.get(self.root)["segments"]
        self._edits = count(first_segment)

    def send(self, path: str, body: dict[str, Any] | None = None) -> Any:
        method, headers = "GET" if body is None else "POST", {"Prefer": "respond-async"}
        response = self.script.send(method, self.root + path, json=body, headers=headers)
        if not response.ok:
            sys.exit(f"{path}: {response.text}")
        return response

    def ask(self, path: str, body: dict[str, Any] | None = None) -> Any:
        while (response := self.send(path, body)).status_code == 202:
            until(self.script, response.json()["waits_for"], "done")
        return response.json() if "json" in response.headers["Content-Type"] else response.content

    def edit(self) -> float:
        """Change a beat's class in a segment that has not been edited, and return how long the save took."""
        while not (segment := self.ask(f"segments/{next(self._edits) * 37 % self.segments}/"))["beats"]:
            pass
        body, _ = self.script.an_edit(self.recording, segment["index"], 3, segment)
        began = time.perf_counter()
        self.ask("saves/", body)
        return time.perf_counter() - began

    def based(self, **body: Any) -> dict[str, Any]:
        return {"request_id": str(uuid.uuid4()), "base": self.ask("overview/")["version"], **body}

    def opening(self) -> None:
        self.script.http.get(f"{self.page}editor/", allow_redirects=False).raise_for_status()
        for path in (
            "",
            "overview/",
            "segments/9/",
            "segments/9/standing/",
            "signal/?start=34000&stop=38800",
        ):
            self.ask(path)

    def groups(self) -> None:
        first = self.ask("groups/")["groups"][0]["key"]
        self.ask("selection/", {"selection": {"group": first}, "order": "odd", "limit": 30})

    def interactive(self) -> dict[str, Callable[[], object]]:
        paths = {"next_doubt": "doubts/?limit=30", "episodes": "episodes/", "lorenz": "intervals/"}
        return {"opening": self.opening, "groups": self.groups} | {
            name: partial(self.ask, path) for name, path in paths.items()
        }

    def correct_a_t_end(self) -> None:
        segment = self.ask("segments/9/")
        beat = next(beat for beat in segment["beats"][2:] if beat["t_end"])
        beat |= {"t_end": beat["t_end"] - 4, "t_peak": None, "t_origin": "edited"}
        saved = {key: segment[key] for key in ("index", "beats", "rhythm", "proposal")}
        self.ask(
            "saves/",
            {"request_id": str(uuid.uuid4()), "segments": [saved | {"base_revision": segment["revision"]}]},
        )

    def learn(self) -> None:
        self.ask("bulk/learn/", {"preview": True})
        self.bulk("learn")

    def bulk(self, action: str, **body: Any) -> None:
        self.last = self.ask(f"bulk/{action}/", self.based(**body))
        self.ask("overview/")
        self.ask("groups/")


class Run:
    def __init__(self, site: Site, url: str, ids: dict[str, int], formats: list[str]) -> None:
        self.site, self.formats, self.admin = site, formats, signed_in(url, "admin")
        self.own, self.other = (
            {size: Editor(signed_in(url, name), url, ids[f"{size}-{letter}"], 1) for size in SIZES}
            for name, letter in (("admin", "a"), ("annotator", "b"))
        )
        self.jobs: dict[str, dict[str, float]] = {}
        self.cancels: dict[str, float] = {}
        self.slowest_saves: dict[str, float] = {}

    def interactive(self, acts: list[str]) -> dict[str, dict[str, float]]:
        took: dict[str, dict[str, list[float]]] = {}
        for _ in range(1 + ROUNDS):
            for name in acts:
                for size, editor in ((size, each[size]) for each in (self.own, self.other) for size in SIZES):
                    editor.edit()
                    began = time.perf_counter()
                    editor.interactive()[name]()
                    took.setdefault(name, {}).setdefault(size, []).append(
                        1000 * (time.perf_counter() - began)
                    )
        # The first round reads the stored summaries, and is reported by itself.
        return {
            name: {f"{size}_ms": round(statistics.median(times[size][2:])) for size in SIZES}
            | {"long_first_ms": round(max(times["long"][:2]))}
            for name, times in took.items()
        }

    @contextmanager
    def other_saving(self, name: str) -> Iterator[None]:
        done, took = threading.Event(), [self.slowest_saves.get(name, 0.0)]

        def save() -> None:
            while not done.wait(SAVE_EVERY_S):
                try:
                    took.append(self.other["long"].edit())
                except SystemExit:
                    took.append(float("inf"))

        (thread := threading.Thread(target=save)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            self.slowest_saves[name] = round(max(took), 2)

    def timed(self, name: str, act: Callable[[Editor, str], object]) -> None:
        assert self.site.process
        self.jobs[name] = {}
        for size in SIZES:
            with self.other_saving(name):
                began, used = time.perf_counter(), processor_s(self.site.process.pid)
                act(self.own[size], size)
                settle(self.admin)
                self.jobs[name][f"{size}_s"] = round(processor_s(self.site.process.pid) - used, 2)
                self.jobs[name][f"{size}_wall_s"] = round(time.perf_counter() - began, 1)
        print(
            name, self.jobs[name], self.slowest_saves[name], peak_mb(self.site.process.pid), file=sys.stderr
        )

    def cancel(self, name: str, job: dict[str, Any], delays_s: list[float]) -> None:
        """Cancel the job after each delay. It ends cancelled."""
        for delay_s in delays_s:
            until(self.admin, job, "running")
            time.sleep(delay_s)
            began = time.perf_counter()
            if not self.admin.send("POST", f"jobs/{job['id']}/cancel/").ok:
                return  # it had finished
            self.admin.post(f"jobs/{job['id']}/retry/")
            until(self.admin, job, "running", "done")
            self.cancels[name] = max(self.cancels.get(name, 0), round(time.perf_counter() - began, 2))
        self.admin.send("POST", f"jobs/{job['id']}/cancel/")
        print("cancelling", name, self.cancels[name], file=sys.stderr)

    def cancel_request(self, name: str, path: str, body: dict[str, Any] | None = None) -> None:
        """Cancel a request's job on the long recording."""
        editor = self.own["long"]
        version = editor.ask("overview/")["version"]
        if (response := editor.send(path, body)).status_code == 202:
            self.cancel(name, response.json()["waits_for"], [0.5, 2.0])
        if self.admin.get("jobs/?state=cancelled")["count"] and editor.ask("overview/")["version"] != version:
            print(f"{name} finished before it could be cancelled", file=sys.stderr)

    def editing_jobs(self) -> None:
        for editor in self.own.values():
            editor.correct_a_t_end()
        self.cancel_request("learn", "bulk/learn/", {"preview": True})
        self.cancel_request("relabel_all_v", "bulk/relabel/", self.own["long"].based(**ALL_V))
        self.timed("relabel_all_v", lambda editor, _: editor.bulk("relabel", **ALL_V))
        self.timed("undo", lambda editor, _: editor.bulk("undo", edit=editor.last["edit"]))
        self.cancel_request("report", "report/")
        self.timed("learn", lambda editor, _: editor.learn())
        self.timed("checks", lambda editor, _: editor.ask("checks/?limit=2000"))
        self.timed("report", lambda editor, _: editor.ask("report/pdf/"))
        self.timed(
            "submit_and_approve",
            lambda editor, _: editor.ask("submit/", {"first": 0, "stop": editor.segments, "approve": True}),
        )

    def release(self, size: str) -> dict[str, Any]:
        return self.admin.post("releases/", name=size, subjects=[f"{size}-a"])

    def export(self, size: str, format: str) -> dict[str, Any]:
        return self.admin.post(f"releases/{size}/downloads/{format}/")

    def export_jobs(self) -> float:
        """Time the release and the exports, and return how long an upload takes during the first export."""
        self.cancel("release", self.admin.post("releases/", name="cancelled", subjects=["long-a"]), [0.5])
        # The project's first release also counts the evidence of every recording, whichever it holds.
        until(self.admin, self.admin.post("releases/", name="first", subjects=["short-a"]), "done")
        self.timed("release", lambda _, size: until(self.admin, self.release(size), "done"))
        until(self.admin, job := self.export("long", self.formats[0]), "running")
        with tempfile.TemporaryDirectory() as folder:
            write_record(Path(folder), "strip", seconds=10)
            began = time.perf_counter()
            self.admin.done(self.admin.post(self.admin.upload(list(Path(folder).iterdir()))))
            upload_s = round(time.perf_counter() - began, 1)
        self.admin.send("POST", f"jobs/{job['id']}/cancel/")
        for format in self.formats:
            self.cancel(f"export_{format}", self.export("long", format), [2.0])
            self.timed(f"export_{format}", partial(self._exported, format))
        return upload_s

    def _exported(self, format: str, _: Editor, size: str) -> None:
        until(self.admin, self.export(size, format), "done")


def build(data: Path, folder: Path, days: float) -> None:
    """Make a site with the recordings, and let its worker prepare them."""
    with (data / "splits.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if (row["database"], row["split"]) == ("svdb", "train")]
    site = Site(folder).migrated()
    site.add_users("study", admin="admin", annotator="annotator")
    headers = [str(data.resolve() / "svdb" / f"{row['record']}.hea") for row in rows]
    ids = inside(site, "holters", f"build('study', {headers}, {days})")
    with serving(site) as url:
        settle(signed_in(url, "admin"))
    (folder / "recordings.json").write_text(json.dumps(ids))


@contextmanager
def serving(site: Site) -> Iterator[str]:
    try:
        yield site.start().url
    finally:
        site.stop()


def copy_or_link(source: str, target: str) -> None:
    """Stored arrays never change, so a run can share them with the site that it starts from."""
    (os.link if source.endswith(".npy") else shutil.copy2)(source, target)


def measure(site: Site, args: argparse.Namespace) -> dict[str, Any]:
    ids = json.loads((site.data / "recordings.json").read_text())
    with serving(site) as url:
        assert site.process
        run = Run(site, url, ids, args.formats)
        run.admin.send("PATCH", "", json={"self_approval": True}).raise_for_status()
        beats = {size: sum(run.own[size].ask("overview/")["counts"].values()) for size in SIZES}
        acts = run.interactive(args.acts)
        print(acts, peak_mb(site.process.pid), file=sys.stderr)
        if not args.no_jobs:
            run.editing_jobs()
        upload_s = run.export_jobs() if args.formats and not args.no_jobs else None
        web_peak_mb = peak_mb(site.process.pid)
    csv_s = inside(site, "csv_export", f"seconds_for_a_day({ids['long-a']})")
    return {
        "interactive_10x_over_1x": round(max(act["long_ms"] / act["short_ms"] for act in acts.values()), 2),
        "job_10x_over_1x": max(
            (round(job["long_s"] / job["short_s"], 2) for job in run.jobs.values()), default=None
        ),
        "slowest_other_save_s": max(run.slowest_saves.values(), default=None),
        "web_peak_mb": web_peak_mb,
        "cancel_s": max(run.cancels.values(), default=None),
        "csv_over_library": round(csv_s["export"] / csv_s["pyarrow"], 2),
        "upload_during_export_s": upload_s,
        "beats": beats,
        "interactive": acts,
        "jobs": run.jobs,
        "slowest_other_save_by_job_s": run.slowest_saves,
        "cancel_by_job_s": run.cancels,
        "csv_s": csv_s,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", help="default: unpack those of the shared folder")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--days", type=float, default=1.4, help="of the shorter recordings")
    parser.add_argument("--formats", type=lambda text: text.split(",") if text else [], default=list(FORMATS))
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="build the site there, or reuse the one there"
    )
    parser.add_argument("--acts", type=lambda text: text.split(","), default=list(ACTS))
    parser.add_argument("--no-jobs", action="store_true", help="measure only the interactive acts and CSV")
    args = parser.parse_args()
    if not set(args.acts) <= set(ACTS):
        parser.error(f"--acts takes any of: {', '.join(ACTS)}")
    if not set(args.formats) <= set(FORMATS):
        parser.error(f"--formats takes any of: {', '.join(FORMATS)}")
    with tempfile.TemporaryDirectory(dir=args.keep and args.keep.resolve().parent) as scratch:
        built = (args.keep or Path(scratch, "built")).resolve()
        if not (built / "recordings.json").exists():
            data = args.data or ((SHARED / "ecg").is_dir() and unpacked(SHARED))
            if not data or not (data / "splits.csv").is_file():
                parser.error("DATA must hold splits.csv and the svdb database")
            build(data, built, args.days)
        shutil.copytree(built, Path(scratch, "site"), copy_function=copy_or_link)
        figures = measure(Site(Path(scratch, "site")), args)
    print(json.dumps(figures, indent=1) if args.json else yaml.safe_dump(figures, sort_keys=False))


if __name__ == "__main__":
    main()
