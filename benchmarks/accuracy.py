"""Score the shipped models on the test splits. The figures are for reporting, never for model selection.

    python benchmarks/accuracy.py DATA SCORER [--model NAME] [--only DATABASE,...] [--store]

SCORER is the reference scoring script, which shares no code with Beatmark and reads the files that
`beatmark analyze --model NAME` writes. The default models' figures come with 95% intervals over patients.
"""

import argparse
import csv
import functools
import shlex
import sys
import tempfile
from collections.abc import Callable, Sequence
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from typing import Any

import numpy as np

from inference.evaluation.scoring import score
from inference.recipes import Task
from inference.training.public_datasets import first_leads, load
from inference.versions import Version, choose_versions

MODELS = ("default", "tcn", "lstm", "baseline")
DATABASES = ("mitdb", "paced", "svdb", "vfdb", "chapman", "ptbxl", "cinc2017", "qtdb", "ludb")
WAVE_MARKS = ("t_", "p_", "qrs_o")
# The databases whose figures are stored with a version of each task, and the prefixes of those figures.
STORED: dict[Task, dict[str, tuple[str, ...]]] = {
    Task.WAVES: {"mitdb": ("qrs_",), "svdb": ("qrs_",), "qtdb": WAVE_MARKS, "ludb": WAVE_MARKS},
    Task.AF: {"mitdb": ("af_",), "cinc2017": ("af_",)},
    Task.ECTOPY: {"mitdb": ("s_", "v_"), "svdb": ("s_", "v_")},
}
HALVES = 100

Figures = dict[str, float]


def load_scorer(path: Path) -> Any:
    """Import the script. It keeps what it has read and matched, since intervals score each record often."""
    loader = SourceFileLoader("scorer", str(path))
    spec = spec_from_loader(loader.name, loader)
    assert spec
    scorer: Any = module_from_spec(spec)
    loader.exec_module(scorer)
    read_marks = scorer.read_marks
    scorer.read_marks = functools.cache(lambda *arguments: tuple(read_marks(*arguments)))
    scorer.confusion = functools.cache(scorer.confusion)
    return scorer


def records_to_score(data: Path, database: str) -> list[Path]:
    folder, split = ("mitdb", "paced") if database == "paced" else (database, "test")
    with (data / "splits.csv").open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if (row["database"], row["split"]) == (folder, split)]
    return [data / folder / row["record"] for row in rows]


def intervals(score_of: Callable[[list[Path]], Figures], records: Sequence[Path]) -> dict[str, str]:
    """Return each figure's 95% interval. Over random halves of the records, it varies as in a bootstrap."""
    rng = np.random.default_rng(0)
    halves = [
        score_of([records[at] for at in rng.permutation(len(records))[: -(-len(records) // 2)]])
        for _ in range(HALVES)
    ]
    return {
        name: "{:.1f} to {:.1f}".format(
            *np.percentile([half[name] for half in halves if name in half], [2.5, 97.5])
        )
        for name in set().union(*halves)
    }


def s_f1_with_escapes(scorer: Any, records: Sequence[Path], out: Path) -> float:
    """Return the S F1 with atrial and junctional escape beats counted as S, as PhysioNet's bxb does."""
    regrouped = load_scorer(Path(scorer.__loader__.path))
    regrouped.BEAT_CLASS |= dict.fromkeys("ejn", "S")
    return regrouped.SCORERS["mitdb"](records, out=out)["s_f1"]


def calibration_errors(version: Version, data: Path) -> Figures:
    """The scorer reads no confidences, so Beatmark's own comparison measures these."""
    examples = [e for database in STORED[version.task] for e in first_leads(load(data, database, "test"))]
    return score(version, examples)["calibration_error"]


def score_model(model: str, scorer: Any, data: Path, databases: Sequence[str]) -> dict[str, Figures]:
    options = ["--marks", "all"] if model == "default" else [f"--model={each}" for each in model.split(",")]
    analyze, found = shlex.join([sys.executable, "-m", "webapp", "analyze", *options]), {}
    with tempfile.TemporaryDirectory() as scratch:
        for database in databases:
            records, out = records_to_score(data, database), Path(scratch) / database
            scorer.run_analyser(analyze, records, out)
            score_of = functools.partial(scorer.SCORERS[database], out=out)
            # The scorer reports none found of the marks that a model does not make.
            absent = () if model == "default" else ("p_", "qrs_off")
            found[database] = {k: v for k, v in score_of(records).items() if not k.startswith(absent)}
            if database == "mitdb":
                found[database]["escapes_as_s_f1"] = s_f1_with_escapes(scorer, records, out)
            spread = intervals(score_of, records) if model == "default" else {}
            for name, value in found[database].items():
                print(f"{model:10}{database:10}{name:22}{value:7.2f}   {spread.get(name, '')}", flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("scorer", type=Path)
    parser.add_argument("--model", action="append", help="a shipped name, or versions' folders with commas")
    parser.add_argument("--only", default=",".join(DATABASES), metavar="DATABASE,...")
    parser.add_argument("--store", action="store_true", help="keep the scores, for the registry to show")
    args = parser.parse_args()
    for model in args.model or MODELS:
        found = score_model(model, load_scorer(args.scorer), args.data, args.only.split(","))
        for task, version in choose_versions([] if model == "default" else model.split(",")).items():
            if args.store and model in ("default", version.name) and STORED[task].keys() <= found.keys():
                version.with_scores(
                    {
                        database: {
                            key: value for key, value in found[database].items() if key.startswith(prefixes)
                        }
                        for database, prefixes in STORED[task].items()
                    }
                )
            if model == "default" and STORED[task].keys() <= found.keys():
                print(f"{model:10}calibration error of {task}: {calibration_errors(version, args.data)}")


if __name__ == "__main__":
    main()
