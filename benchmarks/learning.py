"""Whether retraining pays off and forgets nothing, through a real site's Improve button and promotion.

    python benchmarks/learning.py [DATA] [--json] [--only CASE[,CASE]] [--seeds N] [--split train]

Each case starts from models that never saw its database. They are kept in `start/`, and --train-start makes
them again in about an hour. A simulated admin promotes each candidate that the site does not call worse. The
site never has the subjects that the result is judged on. With --split train, a third of the train subjects
replace the test subjects. Use only that for model selection.
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.retraining.cases import Cases
from inference.recipes import Recipe, Task
from inference.training.public_datasets import load
from inference.training.shipped import plans_for, train_shipped
from inference.training.shipped_unet import marked_examples, train_teacher
from inference.versions import Version, load_version
from tests.reference import SHARED, unpacked

START = Path(__file__).parent / "start"
WITHOUT_QTDB = START / "waves-unet-without-qtdb"
PLANS = plans_for(["unet", "beatnet"])
CASES = ("holter", "hurried", "forgetting", "convention", "af", "same_subject")
#: Each figure's target: at least a value, or at most.
TARGETS = {
    "corrections_drop_percent": ("≥", 30),
    "worst_round_rise_percent": ("≤", 3),
    "forgetting_s_f1": ("≤", 2),
    "forgetting_v_f1": ("≤", 0.5),
    "convention_bias_ms": ("≤", 5),
    "af_drop_percent": ("≥", 25),
    "same_subject_drop_percent": ("≥", 50),
    "hurried_drop_percent": ("≥", 20),
}


def train_start(data: Path) -> None:
    made: dict[Task, Version] = {}
    for plan in PLANS:
        made[plan.task] = train_shipped(
            plan,
            data,
            START,
            epochs=None,
            progress=lambda step: None,
            without=("svdb", "cinc2017"),
            upstream=made,
        )
    shutil.rmtree(WITHOUT_QTDB, ignore_errors=True)
    examples = [example for database in ("mitdb", "ludb", "nstdb") for example in load(data, database)]
    recipe = Recipe(Task.WAVES, "unet", "shipped", epochs=3)
    train_teacher(recipe, marked_examples(examples, data), WITHOUT_QTDB, lambda step: None)


def measure(data: Path, split: str, seeds: int, only: list[str]) -> dict[str, Any]:
    start = {plan.task: load_version(plan.folder(START)) for plan in PLANS}
    result: dict[str, Any] = {}
    with tempfile.TemporaryDirectory(prefix="beatmark-learning-") as folder:
        cases = Cases(data, split, range(seeds), Path(folder), start, load_version(WITHOUT_QTDB))
        for name in only:
            result |= (found := getattr(cases, name)())
            print(json.dumps(found), file=sys.stderr)
    return {key: result[key] for key in TARGETS if key in result} | result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--json", action="store_true")
    parser.add_argument(
        "--only", type=lambda text: text.split(","), default=list(CASES), help=", ".join(CASES)
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--split", choices=("test", "train"), default="test")
    parser.add_argument("--train-start", action="store_true")
    args = parser.parse_args()
    if not set(args.only) <= set(CASES) or args.seeds < 1:
        parser.error(f"--seeds takes 1 or more, and --only any of: {', '.join(CASES)}")
    data = args.data or unpacked(SHARED)
    if args.train_start:
        train_start(data)
    result = measure(data, args.split, args.seeds, args.only)
    if args.json:
        print(json.dumps(result, indent=1))
        return
    for key in filter(result.__contains__, TARGETS):
        (low, high), (sign, target) = result[f"{key}_interval"], TARGETS[key]
        print(f"{key:28}{result[key]:7.1f}  (95% interval {low:.1f} to {high:.1f}; target {sign} {target})")


if __name__ == "__main__":
    main()
