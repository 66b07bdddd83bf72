"""Score the shipped versions on the test splits. The figures are for reporting, never for model selection.

    python benchmarks/accuracy.py DATA SCORER [--only [TASK=]NAME] [--store]

SCORER is the reference scoring script, which shares no code with Beatmark and reads the files that
`beatmark analyze` writes. Each version is scored with the defaults serving the other two tasks.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from inference.evaluation.scoring import score
from inference.recipes import Task
from inference.training.public_datasets import first_leads, load
from inference.training.shipped import plans_for
from inference.versions import SHIPPED, Version, default_versions, load_version

WAVE_FIGURES = ("t_", "p_", "qrs_o")
# The databases on which each task is scored, and the prefixes of its figures there.
FIGURES: dict[Task, dict[str, tuple[str, ...]]] = {
    Task.WAVES: {"mitdb": ("qrs_",), "svdb": ("qrs_",), "qtdb": WAVE_FIGURES, "ludb": WAVE_FIGURES},
    Task.AF: {"mitdb": ("af_",), "cinc2017": ("af_",)},
    Task.ECTOPY: {"mitdb": ("s_", "v_"), "svdb": ("s_", "v_")},
}


def reference_scores(version: Version, data: Path, scorer: Path) -> dict[str, Any]:
    wanted = FIGURES[version.task]
    marks = ["--marks", "all"] if version.model.has_all_marks else []
    analyze = shlex.join([sys.executable, "-m", "webapp", "analyze", "--model", str(version.folder), *marks])
    # The scorer reports none found for the marks that a version does not make.
    absent = () if marks else ("p_", "qrs_off")
    with tempfile.TemporaryDirectory() as out:
        options = ["--run", analyze, "--only", ",".join(wanted), "--json"]
        found = json.loads(subprocess.check_output([sys.executable, scorer, data, out, *options]))
    return {
        database: {
            key: value
            for key, value in found[database].items()
            if key.startswith(prefixes) and not key.startswith(absent)
        }
        for database, prefixes in wanted.items()
    }


def calibration_errors(version: Version, data: Path) -> dict[str, float]:
    """The scorer reads no confidences, so Beatmark's own comparison measures these."""
    examples = [e for database in FIGURES[version.task] for e in first_leads(load(data, database, "test"))]
    return score(version, examples)["calibration_error"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("scorer", type=Path)
    parser.add_argument("--only", action="append", default=[], metavar="[TASK=]NAME")
    parser.add_argument("--store", action="store_true", help="keep the scores, for the registry to show")
    args = parser.parse_args()
    for plan in plans_for(args.only):
        version = load_version(plan.folder(SHIPPED))
        scores = reference_scores(version, args.data, args.scorer)
        if args.store:
            version.with_scores(scores)
        if version.name == default_versions()[plan.task].name:
            scores = scores | {"calibration error": calibration_errors(version, args.data)}
        for database, figures in scores.items():
            print(f"{plan.choice:16}{database:18}", *(f"{k} {v} " for k, v in figures.items()), flush=True)


if __name__ == "__main__":
    main()
