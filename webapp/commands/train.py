"""Train a model on a release and score it on the test subjects. Promote it in the registry.

Several values for a setting make a grid. Running workers share it with this command.
"""

import argparse
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from inference.recipes import Setting, Task, Tune
from webapp.server.startup import prepare

CHOICES = (
    "task",
    "architecture",
    "preset",
    "epochs",
    "seed",
    "augment",
    "patience",
    "minutes",
    "fold",
    "tune",
)


def arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("project", metavar="SLUG")
    add("name", metavar="NAME", help="the release")
    add("--task", required=True, metavar="TASK", help=f"{', '.join(Task)}, or the name of a label set")
    add("--architecture", default="", metavar="ARCH", help="such as tcn, lstm or beat-vgg")
    add("--from", dest="parent", default="", metavar="VERSION", help="fine-tune this one, or `current`")
    add("--tune", default="", choices=[each.value for each in Tune], help="with --from; default: adapter")
    add("--preset", default="fast", metavar="P", help="fast (the default) or paper")
    add("--epochs", type=int, metavar="N", help="default: the preset's")
    add("--seed", type=int, default=0, metavar="N")
    listed: dict[str, Any] = {"action": "append", "default": [], "type": _assignment}
    add("--set", **listed, metavar="NAME=VALUE[,VALUE]", help="such as classes=twelve or filters=32,48")
    add("--weight", **listed, metavar="CLASS=WEIGHT", help="what an error on a class costs, such as A=2")
    add("--no-augment", dest="augment", action="store_false")
    add("--patience", type=int, metavar="N", help="stop after so many epochs with no gain")
    add("--minutes", type=float, metavar="M", help="the most that its steps may take")
    add("--fold", type=int, metavar="N", help="validate on this fold of the release, and train on the others")
    add("--imagenet", default="", metavar="WEIGHTS", help="a name on the hub, a folder, or none")


def run(args: argparse.Namespace) -> None:
    prepare()
    from labeling.projects import existing_project
    from labeling.registry import model_versions, promotion
    from labeling.releases.releases import release_named
    from labeling.training import grids, runs
    from webapp.commands.models import headline
    from webapp.commands.progress_bar import progress_bar

    release = release_named(existing_project(args.project), args.name)
    if args.task not in list(Task):
        _train_for_set(release, args)
        return
    parent = runs.parent_named(release.project, args.task, args.parent)
    is_folder = args.imagenet and Path(args.imagenet).is_dir()
    recipe = runs.recipe_for(
        release.project,
        parent=parent,
        settings={name: values[0] for name, values in args.set if len(values) == 1},
        class_weights={name: values[0] if len(values) == 1 else values for name, values in args.weight},
        imagenet=str(Path(args.imagenet).resolve()) if is_folder else args.imagenet,
        **{name: getattr(args, name) for name in CHOICES},
    )
    if axes := {name: values for name, values in args.set if len(values) > 1}:
        _work_on(grids.queue_grid(release=release, recipe=recipe, axes=axes, user=None, parent=parent))
        return
    with progress_bar() as progress:
        version = runs.train_version(
            release=release, recipe=recipe, user=None, parent=parent, progress=progress
        )
    scores, story = model_versions.scores_of(version), model_versions.training_summary(version)
    print(f"Trained {version.name} for {version.task}. {headline(scores)} It started from {story['start']}.")
    if summary := runs.summary_of(version):
        print(summary)
    if "classes" in recipe.settings and (own := scores.get("levels", {}).get("classes")):
        print(f"On its own classes: accuracy {own['accuracy']}, F1 {own['f1']}.")
    if lacking := [name for name, count in story["examples"].items() if not count]:
        print(f"The training subjects have no {', '.join(lacking)}.")
    if recipe.fold is not None:
        print(f"On fold {recipe.fold}: F1 {story['validation']['f1']}.")
    if verdict := promotion.verdict_on(version):
        print(f"{verdict.headline} {verdict}")


def _train_for_set(release: Any, args: argparse.Namespace) -> None:
    from inference.errors import InputError
    from inference.labels.custom_sets import set_named
    from labeling.training import custom_models
    from webapp.commands.progress_bar import progress_bar

    sets = release.project.custom_sets
    if not (label_set := set_named(sets, args.task)):
        known = ", ".join([*Task, *(each.name for each in sets)])
        raise InputError(f"There is no task or label set {args.task}. Choose one of: {known}.")
    if (
        args.parent
        or args.tune
        or args.weight
        or args.imagenet
        or any(len(values) > 1 for _, values in args.set)
    ):
        raise InputError(
            "A label set's model is trained anew, without --from, --weight, --imagenet or a grid."
        )
    recipe = custom_models.recipe_of(
        args.architecture,
        settings={name: values[0] for name, values in args.set},
        **{name: getattr(args, name) for name in ("preset", "epochs", "seed", "patience", "minutes", "fold")},
    )
    with progress_bar() as progress:
        model = custom_models.train_model(
            release=release, label_set=label_set, recipe=recipe, user=None, progress=progress
        )
    scores = model.scores
    each = ", ".join(f"{label_set.name_of(row['label'])} {row['f1']}" for row in scores["labels"])
    print(
        f"Trained {model.name} for {label_set.name}.",
        f"Mean F1 {scores['f1']} on {scores['subjects']:,} test subjects: {each}.",
    )


def _work_on(grid: Any) -> None:
    from inference.errors import InputError
    from labeling.jobs import lifecycle
    from labeling.models import Job
    from labeling.training import grids, runs
    from webapp.commands.progress_bar import progress_bar

    every = grids.jobs_of(grid)
    try:
        with progress_bar() as progress:
            while left := list(every.filter(state__in=Job.ACTIVE)):
                count = every.count()
                stage = progress.step(count - len(left), count, f"{len(left)} of {count} left")
                if waiting := next((job for job in left if job.state == Job.State.QUEUED), None):
                    lifecycle.run_queued_job(waiting.pk, runs.run_training, watcher=stage)
                else:
                    lifecycle.recover_stalled_jobs()
                    time.sleep(1)
    except KeyboardInterrupt:
        grids.cancel_grid(grid=grid, user=None)
        raise
    cells = grids.ranked_cells(grid)
    if not any(cell.version for cell in cells):
        raise InputError(f"No training of the grid finished. {cells[0].job.message}")
    print("On the validation subjects, the best first:")
    for cell in cells:
        settings = " ".join(f"{name}={value}" for name, value in cell.settings.items())
        figures = (
            f"F1 {cell.f1}, corrections per 1,000 {cell.corrections}" if cell.version else cell.job.message
        )
        print(f"{cell.version.name if cell.version else cell.job.state:20} {settings}  {figures}")


def _assignment(text: str) -> tuple[str, list[Setting]]:
    name, equals, values = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} needs a name and a value, as in filters=48")
    return name.strip(), [_value(each.strip()) for each in values.split(",")]


def _value(text: str) -> Setting:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text
