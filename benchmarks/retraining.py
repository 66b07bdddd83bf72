"""How long the `fast` presets take to train on MIT-BIH, and how they score beside the majority class.

    python benchmarks/retraining.py DATA

It does what an admin would, as whole processes on a new site: import with DATA's splits.csv, release,
train. The time includes scoring on the test subjects.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

TASKS = ("af", "ectopy")
ARCHITECTURES = ("tcn", "lstm")
COLUMNS = ("f1", "majority_f1", "accuracy", "majority_accuracy")


def beatmark(*arguments: str | Path) -> str:
    return subprocess.check_output([sys.executable, "-m", "webapp", *arguments], text=True)


def measure(data: Path) -> None:
    labels = ("--labels", "atr", "--approve")
    beatmark("import", data / "mitdb", "--project", "mitdb", *labels, "--subjects", data / "splits.csv")
    beatmark("release", "mitdb", "v1")
    for task, architecture in product(TASKS, ARCHITECTURES):
        started = time.perf_counter()
        beatmark("train", "mitdb", "v1", "--task", task, "--architecture", architecture)
        seconds = time.perf_counter() - started
        versions = json.loads(beatmark("models", "mitdb", "--json"))
        scores = max(versions, key=lambda version: version["id"])["scores"]
        figures = (f"{column} {scores[column]} " for column in COLUMNS)
        print(f"{task:8}{architecture:6}{seconds:5.0f} s ", *figures, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="beatmark-retraining-") as folder:
        os.environ["BEATMARK_DATA"] = folder
        for setting in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(setting, None)
        measure(args.data)


if __name__ == "__main__":
    main()
