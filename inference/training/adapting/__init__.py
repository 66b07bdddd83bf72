"""Fine-tuning by adapter: the parent's network stays as it is, and small heads correct its outputs.

The parent runs once over the labelled signal. A head is kept only if it helps the subjects that it was not
fitted on, so a version stays its parent until the labels show something better.
"""

import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from inference.adapters.adapter import Adapter
from inference.adapters.heads import Kind
from inference.errors import InputError
from inference.examples.example import Example
from inference.ranges import Ranges
from inference.recipes import Recipe, Task
from inference.training.adapting.choosing import Choice, choose
from inference.training.adapting.findings import finding
from inference.training.adapting.rows import LAYER_OF, collect, parts_to_read
from inference.versions import (
    LITERT_FILE,
    WEIGHTS_FILE,
    Version,
    default_versions,
    load_version,
    write_records,
)

#: The share of the time that running the parent takes.
READING_SHARE = 0.85
MARKS = {Task.WAVES: "T-ends or QRS onsets", Task.AF: "rhythm", Task.ECTOPY: "beats"}


def check_adaptable(task: Task, examples: Sequence[Example]) -> dict[Example, Ranges]:
    """Return the signal that an adapter would learn from, or raise an InputError that says why not."""
    if parts := parts_to_read([example for example in examples if example.signal is not None], task):
        return parts
    raise InputError(
        f"The training subjects have no approved {MARKS[task]} that a person imported, corrected or looked "
        f"at. Check some in the {LAYER_OF[task]} layer, and approve it."
    )


def adapt(
    recipe: Recipe,
    examples: Sequence[Example],
    out: Path,
    *,
    name: str,
    parent: Version,
    upstream: Mapping[Task, Version] | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Version:
    """Write the parent with new heads into the new folder `out`, and return that version.

    Its `training` has the `findings`, and `gained`, which is false if it proposes just what the parent does.
    A new head replaces the parent's of its kind, which came from an earlier state of the same labels.
    """
    started, task = time.monotonic(), recipe.task
    parts = check_adaptable(task, examples)
    foreign = [head for head in parent.adapter.heads if head.imported]
    versions = default_versions() | dict(upstream or {}) | {task: parent.with_adapter(Adapter(foreign))}
    rows = collect(parts, versions, task, recipe.flutter, lambda done: progress(READING_SHARE * done))
    choices: dict[Kind, Choice] = {}
    for index, (kind, own) in enumerate(rows.items()):

        def report(done: float, index: int = index) -> None:
            progress(READING_SHARE + (1 - READING_SHARE) * (index + done) / len(rows))

        choices[kind] = choose(kind, own, recipe.seed, report)
    heads = {head.kind: head for head in parent.adapter.heads if not head.imported}
    heads |= {kind: choice.head for kind, choice in choices.items() if choice.head}
    tuning = parent.tuning | Adapter([*foreign, *heads.values()]).as_tuning()

    out.mkdir(parents=True)
    for file in (WEIGHTS_FILE, LITERT_FILE):
        shutil.copyfile(parent.folder / file, out / file)
    learned = {example.fingerprint: example.name for example in parts}
    write_records(out, parent.records | learned, parent.only_validated - learned.keys())
    training: dict[str, Any] = {
        "start": f"the weights of {parent.name}",
        "parent": parent.name,
        "gained": tuning != parent.tuning,
        "findings": [finding(kind, choice) for kind, choice in choices.items()],
        "examples": {},
        "seconds": round(time.monotonic() - started),
        "device": "CPU",
    } | {key: parent.training[key] for key in ("imagenet", "weights", "libraries") if key in parent.training}
    own_choices = {key: value for key, value in asdict(recipe).items() if key in ("seed", "flutter", "tune")}
    stored_recipe = parent.recipe | own_choices | {"fold": None}
    replace(
        parent, name=name, folder=out, recipe=stored_recipe, scores={}, tuning=tuning, training=training
    ).save()
    return load_version(out)
