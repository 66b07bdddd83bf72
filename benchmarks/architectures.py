"""Train every architecture and score it on held-out subjects, then each thesis's best under its own protocol.

    python benchmarks/architectures.py [DATA] [--part subjects|theses] [--only NAME,NAME] [--json]

By subject, each `fast` preset learns its thesis's classes from the train split of the databases named, and is
scored on their test split. The theses' protocols are in benchmarks/theses, and the last line gives
`worst_gap_to_thesis`, in points of accuracy. Beside each accuracy is that of always calling the commonest
class. With --split train the validation sets are scored instead. Use only that for model selection.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.theses import protocols
from inference.analysis.pipeline import with_detected_beats
from inference.evaluation.subject_statistics import score_subjects
from inference.examples.example import Example
from inference.labels.schema import Origin, Rhythm
from inference.recipes import Recipe, Setting, Task
from inference.training import train
from inference.training.public_datasets import first_leads, is_validation, load
from inference.versions import write_records
from tests.reference import SHARED, unpacked

MIT, BOTH = ("mitdb",), ("mitdb", "cinc2017")


@dataclass(frozen=True)
class Row:
    architecture: str
    task: Task
    databases: tuple[str, ...]
    level: str  # the level at which its thesis counts errors
    settings: Mapping[str, Setting] = field(default_factory=dict)
    imagenet: str = "none"  # so that the table is the same whichever weights the hub has


FOUR, TWELVE = {"classes": "four-rhythms"}, {"classes": "twelve"}
RESNET = "timm/resnet50.a1_in1k"
ROWS = (
    *(Row(name, task, MIT, "segment") for name in ("tcn", "lstm") for task in (Task.AF, Task.ECTOPY)),
    Row("bilstm", Task.AF, MIT, "segment"),
    *(Row(name, Task.AF, BOTH, "classes") for name in ("lstm-segment", "bilstm-segment")),
    Row("pnn50-lda", Task.AF, MIT, "classes"),
    Row("strip-alexnet", Task.AF, ("cinc2017",), "classes"),
    *(
        Row(f"overlay-{name}", Task.AF, BOTH, "classes", FOUR)
        for name in ("mobilenetv2", "mobilenetv3", "efficientnet")
    ),
    Row("beat-vgg", Task.ECTOPY, MIT, "classes", {"classes": "aami"}),
    Row("beat-cnn", Task.ECTOPY, MIT, "classes", {"classes": "bundle-branch"}),
    *(Row(f"scalogram-{name}", Task.AF, MIT, "classes", TWELVE) for name in ("googlenet", "squeezenet")),
    *(
        Row("scalogram-resnet50", Task.AF, MIT, "classes", TWELVE | {"picture": "stockwell"}, start)
        for start in ("none", RESNET)
    ),
)


@cache
def examples_of(data: Path, database: str, split: str) -> list[Example]:
    found = first_leads(load(data, database, split))
    return [_with_beats(example) for example in found] if database == "cinc2017" else found


def _with_beats(strip: Example) -> Example:
    """Give a CinC strip detected beats, since CinC has no beat labels. In a normal strip they count as N."""
    strip = with_detected_beats(strip)
    if not strip.labels.ranges_of(Rhythm.NSR):
        return strip
    strip.labels.beats["origin"] = Origin.IMPORTED
    return replace(strip, labels=replace(strip.labels, covered=((0, strip.length),)))


def measure(data: Path, rows: list[Row], split: str) -> Iterator[dict[str, Any]]:
    for row in rows:
        known = [example for database in row.databases for example in examples_of(data, database, "train")]
        validation = [example for example in known if is_validation(example)]
        recipe = Recipe(row.task, row.architecture, settings=row.settings, imagenet=row.imagenet)
        with tempfile.TemporaryDirectory(prefix="beatmark-architectures-") as folder:
            started = time.perf_counter()
            version = train(
                recipe, [e for e in known if not is_validation(e)], validation, Path(folder), name="fast"
            )
            seconds = round(time.perf_counter() - started)
            if split == "test":
                held_out = [
                    example for database in row.databases for example in examples_of(data, database, split)
                ]
            else:
                write_records(version.folder, {})
                held_out = validation
            scores, _ = score_subjects(version, held_out)
        level = scores["levels"][row.level]
        yield {
            **{"architecture": row.architecture, "task": row.task, "settings": row.settings},
            **{
                "start": version.training["start"],
                "weights": version.training["weights"],
                "seconds": seconds,
            },
            **{
                key: level[key] for key in ("accuracy", "majority_accuracy", "f1", "sensitivity", "precision")
            },
            **{
                "classes": level["confusion"]["classes"],
                "accuracy_interval": level.get("intervals", {}).get("accuracy"),
            },
            **{f"task_{key}": scores.get(key) for key in ("f1", "majority_f1", "af_30s_se", "af_30s_sp")},
            "validation": version.training["validation"] | {"loss": version.training["validation_loss"]},
            "times_real_time": scores["times_real_time"],
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--part", choices=("subjects", "theses"), help="default: both")
    parser.add_argument("--only", type=lambda names: names.split(","), help="architectures or theses")
    parser.add_argument(
        "--minutes", type=float, default=30, help="the most that a thesis's training may take"
    )
    parser.add_argument("--json", action="store_true", help="a line for each row")
    parser.add_argument("--split", choices=("test", "train"), default="test")
    args = parser.parse_args()
    args.data = args.data or unpacked(SHARED)
    if args.part != "theses":
        print_by_subject(args)
    if args.part != "subjects":
        print_theses(args)


def print_theses(args: argparse.Namespace) -> None:
    line = "{thesis:22}{architecture:22} accuracy {accuracy} ({majority_accuracy})  thesis {thesis_accuracy}"
    gaps = {}
    for protocol in protocols.PROTOCOLS:
        if not args.only or {protocol.thesis, protocol.architecture} & set(args.only):
            found = protocols.measure(protocol, args.data, args.minutes, args.split)
            print(json.dumps(found) if args.json else line.format(**found), flush=True)
            gaps[protocol.thesis] = found["gap"]
    if gaps:
        worst = {"worst_gap_to_thesis": max(gaps.values()), "gaps": gaps}
        print(json.dumps(worst) if args.json else f"worst_gap_to_thesis {worst['worst_gap_to_thesis']}")


def print_by_subject(args: argparse.Namespace) -> None:
    rows = [row for row in ROWS if row.architecture in (args.only or [row.architecture])]
    line = (
        "{architecture:22}{task:7}{seconds:4} s  accuracy {accuracy} ({majority_accuracy})  F1 {f1}  "
        "task F1 {task_f1} ({task_majority_f1})  {settings}"
    )
    for found in measure(args.data, rows, args.split):
        print(json.dumps(found) if args.json else line.format(**found), flush=True)


if __name__ == "__main__":
    main()
