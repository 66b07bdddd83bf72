"""Time and memory of importing a day of three leads as WFDB, EDF and CSV, beside each one's usual library.

Every run is a new process that has loaded its code before the clock starts, with the file in the page
cache. An import finds, reads, fingerprints and stores the samples, keeps the original, waits for the disk
and writes its rows. `whole` is the `beatmark import` command, with its start and the analysis too.

With --baseline, the `beatmark import` command of this checkout is instead compared with another checkout's,
by processor time: on a day of three leads, on short strips of twelve, and on making a new site.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

FS, GAIN, LEADS = 360, 200, ("II", "V1", "V5")
DAY = 86_400 * FS
STRIP_S, STRIP_LEADS = 10, ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
ROOT = Path(__file__).resolve().parents[1]


def hour_of_ecg(seed: int) -> Any:
    """Return an hour of MIT-BIH record 208, shifted for each lead, with noise so that no hour repeats."""
    from sleepecg import get_toy_ecg

    steps = np.rint(get_toy_ecg()[0] * GAIN).astype("<i2")
    leads = np.column_stack([np.resize(np.roll(steps, 9000 * at), DAY // 24) for at in range(len(LEADS))])
    return leads + np.random.default_rng(seed).integers(-1, 2, leads.shape, "<i2")


def write_wfdb(folder: Path, days: int) -> Path:
    name = f"days{days}"
    with (folder / f"{name}.dat").open("wb") as file:
        for hour in range(24 * days):
            hour_of_ecg(hour).tofile(file)
    lines = [
        f"{name} {len(LEADS)} {FS} {days * DAY}",
        *(f"{name}.dat 16 {GAIN}/mV 16 0 0 0 0 {lead}" for lead in LEADS),
    ]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / f"{name}.hea"


def write_strips(folder: Path, count: int) -> Path:
    """Write strips of twelve leads that are cut from MIT-BIH record 208, with noise so that none repeats."""
    folder.mkdir()
    ecg, size, rng = hour_of_ecg(0)[:, 0], STRIP_S * FS, np.random.default_rng(0)
    for number in range(count):
        name, start = f"s{number:05}", rng.integers(len(ecg) - size)
        noise = rng.integers(-2, 3, (size, len(STRIP_LEADS)), "<i2")
        (ecg[start : start + size, None] + noise).tofile(folder / f"{name}.dat")
        lines = [f"{name}.dat 16 {GAIN}/mV 16 0 0 0 0 {lead}\n" for lead in STRIP_LEADS]
        header = f"{name} {len(STRIP_LEADS)} {FS} {size}\n" + "".join(lines)
        (folder / f"{name}.hea").write_text(header, encoding="utf-8")
    return folder


def import_cpu_s(checkout: Path, data: Path, path: Path) -> float:
    """Run a checkout's `beatmark import`, and return its processor time in seconds, with the system's."""
    own = {"PYTHONPATH": str(checkout), "BEATMARK_DATA": str(data), "DATABASE_URL": "", "REDIS_URL": ""}
    command = [sys.executable, str(checkout / "manage.py"), "import", str(path), "--project", path.stem]
    before = os.times()
    subprocess.run(command, env=os.environ | own, cwd=checkout, capture_output=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def against_baseline(baseline: Path, scale: int, strips: int, runs: int) -> dict[str, dict[str, float]]:
    """Compare two checkouts. They take turns, and each run makes a new site by importing one strip."""
    checkouts = {"baseline_cpu_s": baseline.resolve(), "cpu_s": ROOT}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cases = {"new_site": write_strips(folder / "first", 1), "day": write_wfdb(folder, scale)}
        cases["strips"] = write_strips(folder / "strips", strips * scale)
        times: dict[str, dict[str, list[float]]] = {case: {side: [] for side in checkouts} for case in cases}
        for _ in range(runs):
            for side, checkout in checkouts.items():
                for case, path in cases.items():
                    times[case][side].append(import_cpu_s(checkout, folder / "data", path))
                shutil.rmtree(folder / "data")
    results = {}
    for case, by_side in times.items():
        row = {side: round(median(found), 2) for side, found in by_side.items()}
        results[case] = row | {"time_ratio": round(row["cpu_s"] / row["baseline_cpu_s"], 2)}
    results["day"]["days"], results["strips"]["strips"] = scale, strips * scale
    return results


def write_files(folder: Path) -> None:
    import edfio
    import pyarrow as pa
    from pyarrow import csv

    steps = np.fromfile(write_wfdb(folder, 1).with_suffix(".dat"), "<i2").reshape(-1, len(LEADS))
    scale = {"physical_dimension": "mV", "physical_range": (-163.84, 163.835)}
    signals = [edfio.EdfSignal(steps[:, at] / GAIN, FS, label=lead, **scale) for at, lead in enumerate(LEADS)]  # type: ignore[arg-type]
    edfio.Edf(signals, annotations=()).write(folder / "day.edf")
    columns = {"time (s)": np.round(np.arange(DAY) / FS, 4)}
    csv.write_csv(
        pa.table(columns | {f"{lead} (mV)": steps[:, at] / GAIN for at, lead in enumerate(LEADS)}),
        folder / "day.csv",
    )
    write_wfdb(folder, 10)


def library(path: Path) -> Callable[[], object]:
    """Return a function that reads all the leads in millivolts with the format's usual library."""
    if path.suffix == ".hea":
        import wfdb

        return lambda: wfdb.rdrecord(str(path.with_suffix("")))
    if path.suffix == ".edf":
        import edfio

        return lambda: [signal.data for signal in edfio.read_edf(path).signals]
    import pandas as pd

    return lambda: pd.read_csv(path)


def beatmark(path: Path) -> Callable[[], object]:
    from webapp.server.startup import prepare

    prepare()
    from inference.formats import find_records
    from labeling.importing.options import ImportOptions
    from labeling.importing.records import import_records
    from labeling.projects import project_named
    from labeling.storage import files

    project = project_named("bench")

    def run() -> None:
        with files.scratch() as scratch:
            records = find_records([path], scratch)
            [outcome] = import_records(project=project, user=None, records=records, options=ImportOptions())
        if not outcome.recording or (outcome.recording.fs, outcome.recording.length % DAY) != (FS, 0):
            sys.exit(f"{path.name} was misread: {outcome}")

    return run


def whole(path: Path) -> Callable[[], object]:
    from webapp.cli import main

    return lambda: main(["import", str(path), "--project", "bench"]) and sys.exit(1)


READERS = {reader.__name__: reader for reader in (library, beatmark, whole)}


def measured(reader: str, path: Path, runs: int) -> dict[str, float]:
    found = []
    for _ in range(runs):
        data = path.with_name("data")
        os.sync()
        done = subprocess.run(
            [sys.executable, __file__, "--one", reader, str(path)],
            env=os.environ | {"BEATMARK_DATA": str(data), "DATABASE_URL": "", "REDIS_URL": ""},
            capture_output=True,
            text=True,
            check=True,
        )
        found.append(json.loads(done.stdout.splitlines()[-1]))
        shutil.rmtree(data, ignore_errors=True)
    return {
        "seconds": round(median(each[0] for each in found), 2),
        "peak_mb": round(max(each[1] for each in found)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--runs", type=int, default=3, help="of each; the median time is given")
    parser.add_argument("--folder", type=Path, help="keeps the files (3 GB) for another run")
    parser.add_argument("--baseline", type=Path, help="another checkout, to compare processor time with")
    parser.add_argument("--strips", type=int, default=1000, help="with --baseline, how many strips to import")
    parser.add_argument("--scale", type=int, default=1, help="with --baseline, 10 gives ten times the data")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.baseline:
        return print(
            json.dumps(against_baseline(args.baseline, args.scale, args.strips, args.runs), indent=1)
        )
    if args.one and args.one[0] == "write":
        return write_files(Path(args.one[1]))
    if args.one:
        run = READERS[args.one[0]](Path(args.one[1]))
        started = time.perf_counter()
        run()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return print(json.dumps([time.perf_counter() - started, peak / 1e6]))

    results: dict[str, dict[str, Any]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        (folder := args.folder or Path(scratch)).mkdir(exist_ok=True)
        if not (folder / "days10.hea").exists():
            # A child inherits its parent's peak memory, so the parent must stay small.
            subprocess.run([sys.executable, __file__, "--one", "write", str(folder)], check=True)
        for name, file in {
            "wfdb": "days1.hea",
            "edf": "day.edf",
            "csv": "day.csv",
            "wfdb_10_days": "days10.hea",
        }.items():
            readers = [reader for reader in READERS if reader != "library" or "days" not in name]
            row: dict[str, Any] = {
                each: measured(each, folder / file, 1 if each == "whole" else args.runs) for each in readers
            }
            if "library" in row:
                row["time_ratio"] = round(row["beatmark"]["seconds"] / row["library"]["seconds"], 2)
            results[name] = row
            print(name, row, file=sys.stderr if args.json else sys.stdout, flush=True)
    if args.json:
        print(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
