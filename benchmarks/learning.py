"""Whether labelling and retraining in turn leave less to correct, on a database that is new to the models.

    python benchmarks/learning.py [DATA] [--json] [--split train] [--train-start]

The models start as the shipped recipes, trained without the supraventricular database or its excerpts in
the QT Database. They are kept in `start/`, and --train-start makes them again in half an hour. In each
round a simulated annotator gives more segments of the train subjects their reference labels, and the
ectopy model is fine-tuned as the Improve button does it. The database has no waves or rhythm to teach the
other two. Every candidate is promoted, so the test subjects decide nothing. With --split train, a third of
the train subjects replace them. Use only that for model selection.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import analyze, ranges
from inference.assist.segment_effort import doubts_by_segment
from inference.evaluation.comparing import ABSENT
from inference.evaluation.subject_statistics import compare_paired, score_subjects
from inference.examples.example import Example
from inference.labels.rules import concatenate
from inference.labels.schema import Layer
from inference.recipes import Recipe, Task
from inference.training import train
from inference.training.public_datasets import first_leads, is_validation, load
from inference.training.shipped import plans_for, train_shipped
from inference.versions import Version, default_versions, load_version
from tests.reference import SHARED, unpacked

START = Path(__file__).parent / "start"
PLANS = plans_for(["unet", "beatnet"])
SEGMENT_S = 30
# How many of each subject's 60 segments are labelled by the end of each round.
ROUNDS = (3, 12, 60)
ORDERS = ("most_doubtful_first", "random")

Versions = Mapping[Task, Version]


def train_start(data: Path) -> None:
    made: dict[Task, Version] = {}
    for plan in PLANS:
        made[plan.task] = train_shipped(
            plan, data, START, epochs=None, progress=lambda step: None, without=["svdb"], upstream=made
        )


def priorities(
    example: Example, versions: Versions, order: str, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Return each segment's priority in a queue of that order, from the latest proposal."""
    size = round(SEGMENT_S * example.fs)
    if order == "random":
        return rng.random(-(-example.length // size))
    assert example.signal is not None
    proposal = analyze(example.signal, example.fs, versions=versions, second=example.other_leads[0])
    return doubts_by_segment(proposal, size, example.length)[Layer.BEATS]


def labelled(example: Example, segments: list[int]) -> Example:
    size = round(SEGMENT_S * example.fs)
    parts = ranges.union((index * size, (index + 1) * size) for index in segments)
    return replace(example, labels=concatenate([example.labels.within(*part) for part in parts]))


def loop(start: Versions, pool: list[Example], order: str, folder: Path) -> Iterator[Version]:
    """Yield the ectopy model after each round. Every subject gets the same number of segments labelled."""
    versions, rng = dict(start), np.random.default_rng(0)
    done: dict[Example, list[int]] = {example: [] for example in pool}
    for count in ROUNDS:
        for example, segments in done.items():
            ranked = np.argsort(-priorities(example, versions, order, rng), kind="stable").tolist()
            segments += [index for index in ranked if index not in segments][: count - len(segments)]
        release = [labelled(example, segments) for example, segments in done.items()]
        parent, name = versions[Task.ECTOPY], f"{order}-{count}"
        versions[Task.ECTOPY] = train(
            Recipe(Task.ECTOPY, parent.architecture),
            [example for example in release if not is_validation(example)],
            [example for example in release if is_validation(example)],
            folder / name,
            name=name,
            parent=parent,
            upstream=versions,
        )
        yield versions[Task.ECTOPY]


def corrections(counts: Mapping[str, Any]) -> dict[str, float]:
    """Count the corrections per 1,000 reference beats, by kind."""
    pairs = [pair for subject in counts.values() for pair in subject["pairs"]]
    beats = sum(count for true, _, count in pairs if true != ABSENT)
    kinds = dict.fromkeys(("missed", "invented", "misclassified"), 0.0)
    for true, predicted, count in pairs:
        if true != predicted:
            kinds["missed" if predicted == ABSENT else "invented" if true == ABSENT else "misclassified"] += (
                count
            )
    return {
        name: round(1000 * count / beats, 2)
        for name, count in {"corrections": sum(kinds.values()), **kinds}.items()
    }


def measure(data: Path, split: str) -> dict[str, Any]:
    start = {plan.task: load_version(plan.folder(START)) for plan in PLANS}
    pool = first_leads(load(data, "svdb"))
    held_out = first_leads(load(data, "svdb", "test")) if split == "test" else pool[::3]
    pool = [example for example in pool if example not in held_out]
    first = score_subjects(start[Task.ECTOPY], held_out, upstream=start)[1]
    before = corrections(first)
    rounds: dict[str, list[dict[str, Any]]] = {order: [] for order in ORDERS}
    with tempfile.TemporaryDirectory(prefix="beatmark-learning-") as folder:
        for order in ORDERS:
            for count, version in zip(ROUNDS, loop(start, pool, order, Path(folder)), strict=True):
                counts = score_subjects(version, held_out, upstream=start)[1]
                found, against_start = corrections(counts), compare_paired(Task.ECTOPY, counts, first)
                rounds[order].append(
                    {"hours_labelled": round(count * len(pool) * SEGMENT_S / 3600, 1), **found}
                    | {"drop_percent": round(100 * (1 - found["corrections"] / before["corrections"]), 1)}
                    | {"p_value": against_start and against_start.p_value and round(against_start.p_value, 3)}
                )
                print(order, rounds[order][-1], file=sys.stderr)
    drop = rounds[ORDERS[0]][-1]["drop_percent"]
    shipped = score_subjects(default_versions()[Task.ECTOPY], held_out)[1]
    return {
        "corrections_drop_percent": drop,
        "target": 30,
        "test_subjects": len(first),
        "start": before,
        # The shipped model was trained on all the train subjects, so it shows about the best to expect.
        "shipped": corrections(shipped) if shipped else None,
        **rounds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--split", choices=("test", "train"), default="test")
    parser.add_argument("--train-start", action="store_true")
    args = parser.parse_args()
    data = args.data or unpacked(SHARED)
    if args.train_start:
        train_start(data)
    result = measure(data, args.split)
    if args.json:
        print(json.dumps(result, indent=1))
        return
    print(
        f"Corrections per 1,000 beats on {result['test_subjects']} subjects: "
        f"{result['start']['corrections']} at first"
    )
    for order in ORDERS:
        steps = (f"{each['corrections']} after {each['hours_labelled']} h" for each in result[order])
        print(f"{order.replace('_', ' ')}: {', '.join(steps)}")
    print(f"A drop of {result['corrections_drop_percent']}%, against a target of {result['target']}%")


if __name__ == "__main__":
    main()
