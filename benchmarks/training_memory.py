"""The peak memory of `beatmark train` on a release, and on one ten times as large.

    python benchmarks/training_memory.py [DATA]

The small release has eight MIT-BIH records. The large one has ten copies of each, each shifted by
one more sample so that it counts as a recording of its own. All their labels are model-labelled.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import wfdb

from tests.reference import SHARED, unpacked

SPLITS = dict.fromkeys(("101", "106", "119", "203", "208", "209"), "train")
SPLITS |= {"201": "validation", "223": "test"}
RUNS = (("waves", "unet"), ("ectopy", "beatnet"), ("af", "tcn"), ("ectopy", "beat-cnn"))


def beatmark(*arguments: str | Path) -> int:
    """Run a command, and return its peak memory in MB."""
    command = [sys.executable, "-m", "webapp", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return usage.ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)


def release(data: Path, copies: int, folder: Path) -> None:
    records, rows = folder / f"x{copies}", ["record,split"]
    records.mkdir()
    for name, split in SPLITS.items():
        record = wfdb.rdrecord(str(data / "mitdb" / name), physical=False)
        for copy in range(copies):
            described = {"fmt": ["16"] * 2, "adc_gain": record.adc_gain, "baseline": record.baseline}
            wfdb.wrsamp(
                f"{name}-{copy}", record.fs, record.units, record.sig_name,
                d_signal=np.roll(record.d_signal, copy + 1, axis=0), write_dir=str(records), **described,
            )  # fmt: skip
            rows.append(f"{name}-{copy},{split}")
    beatmark("analyze", records, "--out", records)
    for proposed in records.glob("*.auto"):
        proposed.rename(proposed.with_suffix(".atr"))
    (folder / "splits.csv").write_text("\n".join(rows))
    labels = ("--labels", "atr", "--approve", "--subjects", folder / "splits.csv")
    beatmark("import", records, "--project", records.name, *labels)
    beatmark("release", records.name, "v1")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?")
    data = parser.parse_args().data or unpacked(SHARED)
    with tempfile.TemporaryDirectory(prefix="beatmark-memory-") as folder:
        os.environ["BEATMARK_DATA"] = str(Path(folder, "site"))
        for setting in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(setting, None)
        for copies in (1, 10):
            release(data, copies, Path(folder))
        for task, architecture in RUNS:
            choices = (
                "v1",
                "--task",
                task,
                "--architecture",
                architecture,
                "--epochs",
                "1",
                "--set",
                "steps=120",
            )
            small, large = (beatmark("train", project, *choices) for project in ("x1", "x10"))
            print(
                f"{task:8}{architecture:10}{small:6} MB {large:6} MB  {large / small:.2f} times", flush=True
            )


if __name__ == "__main__":
    main()
