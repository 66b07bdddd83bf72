"""Train a model on a release and score it on the test subjects. Promote it in the registry."""

import argparse

from inference.recipes import Task
from webapp.startup import prepare


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="SLUG")
    parser.add_argument("name", metavar="NAME", help="the release")
    parser.add_argument("--task", required=True, choices=[task.value for task in Task])
    parser.add_argument("--architecture", required=True, metavar="ARCH", help="such as tcn, lstm or bilstm")
    parser.add_argument("--preset", default="fast", metavar="P", help="fast (the default) or paper")
    parser.add_argument("--epochs", type=int, metavar="N", help="default: the preset's")
    parser.add_argument("--seed", type=int, default=0, metavar="N")


def run(args: argparse.Namespace) -> None:
    prepare()
    from labeling import registry, training
    from labeling.projects import project_named
    from labeling.releases import release_named
    from webapp.commands.models import headline
    from webapp.progress_bar import progress_bar

    release = release_named(project_named(args.project), args.name)
    choices = {name: getattr(args, name) for name in ("task", "architecture", "preset", "epochs", "seed")}
    recipe = training.recipe_for(release.project, **choices)
    with progress_bar() as progress:
        version = training.train_version(release=release, recipe=recipe, user=None, progress=progress)
    print(f"Trained {version.name} for {version.task}. {headline(registry.scores_of(version))}")
