"""Training the shipped networks that serve both `af` and `ectopy`, with the same weights."""

import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from inference.examples.example import Example, annotation_fingerprint
from inference.labels.schema import Flutter
from inference.recipes import Recipe, Task
from inference.training import Step, train
from inference.training.distillation import with_teacher_labels
from inference.training.public_datasets import is_validation, with_excerpts
from inference.training.rhythm_datasets import DIAGNOSED_STRIPS, load_rhythms
from inference.versions import Version, default_versions, is_causal, load_version, write_records


def train_for_both(
    recipe: Recipe,
    data: Path,
    databases: Sequence[str],
    out: Path,
    progress: Callable[[Step], None],
    *,
    without: Collection[str],
    upstream: Mapping[Task, Version] | None,
) -> None:
    """Train the `af` version into `out`. A causal network also learns from the default versions' labels."""
    versions = default_versions() | dict(upstream or {})
    used = [name for name in databases if name not in without]
    examples = [each for name in used for each in load_rhythms(data, name, versions[Task.WAVES])]
    examples = [example for example in examples if example.subject.partition("/")[0] not in without]
    if is_causal(recipe.architecture, asdict(recipe)):
        examples = [with_teacher_labels(example, versions) for example in examples]
    trained = train(
        replace(recipe, flutter=Flutter.NON_AF),  # flutter is named apart from AF
        [example for example in examples if not is_validation(example)],
        [example for example in examples if is_validation(example)],
        out,
        name=recipe.architecture,
        progress=progress,
        upstream=upstream,
        also_for_ectopy=True,
    )
    write_records(out, with_excerpts(trained.records) | other_leads_of_strips(examples))


def other_leads_of_strips(examples: Sequence[Example]) -> dict[str, str]:
    """Return rows of learned_from.csv that recognise any lead of a strip by its name, rate and length."""
    return {
        annotation_fingerprint(record, example.fs, example.length): f"{database}/{record}"
        for example in examples
        for database, record, _ in [example.name.split("/")]
        if database in DIAGNOSED_STRIPS and example.other_leads
    }


def copy_for_ectopy(af: Version, folder: Path) -> None:
    """Write the `af` version's network into `folder` as a version for `ectopy`."""
    shutil.copytree(af.folder, folder)
    recipe = af.recipe | {"task": Task.ECTOPY}
    training = af.training | {"validation": af.training["ectopy_validation"]}
    replace(load_version(folder), task=Task.ECTOPY, recipe=recipe, training=training, scores={}).save()
