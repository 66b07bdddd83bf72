"""Train the versions that ship with Beatmark again, from the train splits of the public databases."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from inference.training import Step
from inference.training.shipped import Plan, plans_for, train_shipped
from inference.versions import SHIPPED, Version


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, help="a folder with splits.csv and a folder for each database")
    parser.add_argument(
        "--only", action="append", default=[], metavar="[TASK=]NAME", help="such as tcn or af=tcn; repeatable"
    )
    parser.add_argument("--out", type=Path, default=SHIPPED, help="default: replace those in the package")
    parser.add_argument("--epochs", type=int, help="instead of each preset's own")


def run(args: argparse.Namespace) -> None:
    for plan in plans_for(args.only):
        print(_train(plan, args).folder)


def _train(plan: Plan, args: argparse.Namespace) -> Version:
    with tqdm(desc=plan.choice, total=100, unit="%", disable=None) as bar:

        def show(step: Step) -> None:
            bar.update(round(100 * step.fraction) - bar.n)
            if step.validation_loss is not None:
                line = f"epoch {step.epoch}: loss {step.loss:.4f}, validation {step.validation_loss:.4f}"
                bar.write(f"{plan.choice} {line}", file=sys.stderr)

        return train_shipped(plan, args.data, args.out, epochs=args.epochs, progress=show)
