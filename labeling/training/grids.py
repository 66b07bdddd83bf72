"""A grid of settings as one run: a training job for each combination, and their ranking."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from math import inf, prod

from django.db import transaction
from django.db.models import QuerySet

from inference.errors import InputError
from inference.recipes import Recipe, Setting, Task, Tune
from inference.training import check_rankable
from inference.training.recipe_checks import architecture_for, fine_tuning
from labeling.access import require
from labeling.errors import Conflict
from labeling.jobs import lifecycle
from labeling.models import Grid, Job, ModelVersion, Project, Release, Role, User
from labeling.registry import model_versions
from labeling.training import runs

MAX_CELLS = 100


@dataclass(frozen=True)
class Cell:
    settings: dict[str, Setting]  # only the settings that the grid varies
    job: Job
    version: ModelVersion | None
    #: These are scores on the validation subjects, because the test subjects must not influence the choice.
    f1: float | None
    corrections: float | None
    rank: int = 0  # equal results share a rank


def queue_grid(
    *,
    release: Release,
    recipe: Recipe,
    axes: Mapping[str, Sequence[Setting]],
    user: User | None,
    parent: ModelVersion | None = None,
) -> Grid:
    """Queue one training for each combination of settings. If any of them is invalid, none is queued."""
    require(user, Role.ADMIN, release.project)
    axes = {name: list(dict.fromkeys(values)) for name, values in axes.items()}
    if not 2 <= (size := prod(map(len, axes.values()))) <= MAX_CELLS:
        raise InputError(f"A grid has 2 to {MAX_CELLS} combinations, and this has {size:,}.")
    cells = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    recipe = replace(recipe, tune=Tune.NETWORK) if parent else recipe  # an adapter has no settings to vary
    recipes = [replace(recipe, settings={**recipe.settings, **cell}) for cell in cells]
    for each in recipes:
        architecture_for(fine_tuning(model_versions.load(parent), each) if parent else each)
    # Only the text settings affect which labels are needed, so each such combination is checked once.
    for each in {
        tuple(v for v in each.settings.values() if isinstance(v, str)): each for each in recipes
    }.values():
        examples = runs.check_training(release, each, user)
        if parent:
            check_rankable(each, *examples, model_versions.load(parent))
    with transaction.atomic():
        grid = release.grids.create(task=recipe.task.value, architecture=recipe.architecture, axes=list(axes))
        for cell, each in zip(cells, recipes, strict=True):
            note = ": " + ", ".join(f"{name} {value}" for name, value in cell.items())
            runs.start_training_job(
                release=release, recipe=each, user=user, parent=parent, note=note, grid=grid.pk
            )
    return grid


def grids_of(project: Project) -> QuerySet[Grid]:
    return Grid.objects.filter(release__project=project).select_related("release__project")


def jobs_of(grid: Grid) -> QuerySet[Job]:
    return grid.release.project.jobs.filter(kind=Job.Kind.TRAIN, parameters__grid=grid.pk).order_by("id")


def ranked_cells(grid: Grid) -> list[Cell]:
    """Return the cells, best first: by mean F1, or for `waves` by corrections. Unfinished cells come last."""
    versions = {version.job_id: version for version in ModelVersion.objects.filter(job__in=jobs_of(grid))}
    cells = []
    for job in jobs_of(grid):
        version, settings = versions.get(job.pk), job.parameters["recipe"]["settings"]
        figures = model_versions.training_summary(version).get("validation", {}) if version else {}
        varied = {name: settings[name] for name in grid.axes}
        cells.append(Cell(varied, job, version, figures.get("f1"), figures.get("corrections")))

    def sort_key(cell: Cell) -> tuple[float, float]:
        f1 = 0 if grid.task == Task.WAVES else cell.f1 or 0
        return -f1, inf if cell.corrections is None else cell.corrections

    keys = sorted(map(sort_key, cells))
    return [replace(cell, rank=keys.index(sort_key(cell)) + 1) for cell in sorted(cells, key=sort_key)]


def cancel_grid(*, grid: Grid, user: User | None) -> None:
    """Cancel the grid's unfinished trainings. The versions that it has made stay."""
    require(user, Role.ADMIN, grid.release.project)
    # Cancel the queued jobs first, or the worker would start each of them in turn.
    for job in jobs_of(grid).filter(state__in=Job.ACTIVE).reverse():
        with suppress(Conflict):
            lifecycle.cancel_job(job=job, user=user)
