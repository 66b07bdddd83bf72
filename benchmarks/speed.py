"""Time and peak memory of `beatmark analyze`, as whole processes, beside NeuroKit2's `ecg_process`.

    make benchmark DATA=FOLDER

DATA holds the public databases. The records are the first lead of MIT-BIH's training records at
360 Hz, end to end and repeated. NeuroKit2 gets the first half hour, and throughputs are compared.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

FS = 360
GAIN = 200
DAY_S = 86_400
PEER_S = 1800
LENGTHS_S = {"strip": 30, "half_hour": PEER_S, "day": DAY_S, "ten_days": 10 * DAY_S}

PEER = f"""
import sys, numpy, neurokit2
_, found = neurokit2.ecg_process(numpy.fromfile(sys.argv[1], "<i2") / {GAIN}, sampling_rate={FS})
print(len(found["ECG_R_Peaks"]))
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float
    printed: str


def write_records(data: Path, folder: Path) -> None:
    import numpy as np

    from inference.training.public_datasets import first_leads, load

    leads = [example.signal[:] for example in first_leads(load(data, "mitdb")) if example.signal is not None]
    samples = np.rint(np.concatenate(leads) * GAIN).astype("<i2")
    for name, seconds in LENGTHS_S.items():
        length = seconds * FS
        with (folder / f"{name}.dat").open("wb") as file:
            for start in range(0, length, len(samples)):
                samples[: length - start].tofile(file)
        (folder / f"{name}.hea").write_text(
            f"{name} 1 {FS} {length}\n{name}.dat 16 {GAIN}/mV 16 0 0 0 0 II\n"
        )


def timed(command: Sequence[str | Path], repeats: int) -> Run:
    """Run a command several times, and return the median time and the highest peak memory."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=out, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            out.seek(0)
            errors.seek(0)
            if status:
                raise SystemExit(errors.read())
            peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
            runs.append(Run(seconds, peak_mb, out.read()))
    seconds = statistics.median(run.seconds for run in runs)
    return Run(seconds, max(run.peak_mb for run in runs), runs[0].printed)


def measure(folder: Path, peer: Path, repeats: int) -> None:
    theirs = timed([peer, "-c", PEER, folder / "half_hour.dat"], repeats)
    print(f"{'':22}{'seconds':>9}{'peak MB':>9}{'beats':>11}")
    print(f"{'NeuroKit2, half_hour':22}{theirs.seconds:9.2f}{theirs.peak_mb:9.0f}{int(theirs.printed):11,}")
    ours = {}
    for name in LENGTHS_S:
        command = [sys.executable, "-m", "webapp", "analyze", f"{folder / name}.hea", "--out", str(folder)]
        run = ours[name] = timed(command, repeats)
        beats = json.loads((folder / f"{name}.json").read_text())["beats"]
        print(f"{'Beatmark, ' + name:22}{run.seconds:9.2f}{run.peak_mb:9.0f}{beats:11,}", flush=True)
    day, ten = ours["day"], ours["ten_days"]
    print(
        f"A day runs at {DAY_S / day.seconds / (PEER_S / theirs.seconds):.0f} times NeuroKit2's throughput."
    )
    print(
        f"Ten days take {ten.seconds / day.seconds:.1f} times the time "
        f"and {ten.peak_mb / day.peak_mb:.2f} times the memory of one."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--peer", type=Path, required=True, help="a Python that has NeuroKit2")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="beatmark-speed-") as scratch:
        # On Linux a child's peak memory starts from its parent's, so the parent must stay small.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_records, args.data, Path(scratch)).result()
        measure(Path(scratch), args.peer.absolute(), args.repeats)


if __name__ == "__main__":
    main()
