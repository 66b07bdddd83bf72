"""Figures from the reference scoring script, which shares no code with Beatmark."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.simulated.client import Beats
from benchmarks.simulated.reference import EXTENSIONS


@dataclass(frozen=True)
class Result:
    beats: Beats
    #: Reference T-ends that were given out, which are left out of the score.
    revealed: Collection[int] = ()


def score(scorer: Path, results: Mapping[Path, Result]) -> dict[str, float]:
    """The figures for some records of one database."""
    (database,) = {record.parent.name for record in results}
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "data"), Path(folder, "out")
        for root in (data, out):
            (root / database).mkdir(parents=True)
        rows = [f"{database},{record.name},test\n" for record in results]
        (data / "splits.csv").write_text("".join(["database,record,split\n", *rows]))
        for record, result in results.items():
            shutil.copy(record.with_suffix(".hea"), data / database)
            beats = [(beat["sample"], beat["symbol"]) for beat in result.beats]
            if database == "qtdb":
                _write(data / database / f"{record.name}.q1c", _unrevealed(record, result.revealed))
                t_ends = sorted(beat["t_end"] for beat in result.beats if beat["t_end"] is not None)
                _write(
                    out / database / f"{record.name}.wave", [(end, mark) for end in t_ends for mark in "t)"]
                )
            else:
                shutil.copy(record.with_suffix(".atr"), data / database)
                _write(out / database / f"{record.name}.auto", beats)
        printed = subprocess.check_output([sys.executable, scorer, data, out, "--only", database, "--json"])
    return json.loads(printed)[database]


def _unrevealed(record: Path, revealed: Collection[int]) -> list[tuple[int, str]]:
    found = wfdb.rdann(str(record), EXTENSIONS["qtdb"])
    marks = zip(found.sample.tolist(), found.symbol, strict=True)
    # Another symbol in its place keeps a later bracket from passing for the T-end.
    return [(sample, "|" if symbol == ")" and sample in revealed else symbol) for sample, symbol in marks]


def _write(path: Path, marks: list[tuple[int, str]]) -> None:
    if marks:
        samples, symbols = zip(*marks, strict=True)
        # wrann refuses an extension with a digit.
        wfdb.wrann(path.stem, "marks", np.array(samples), list(symbols), write_dir=str(path.parent))
        path.with_suffix(".marks").replace(path)
