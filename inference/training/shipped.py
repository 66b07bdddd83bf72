"""The recipes of the versions that ship, and training them on the public databases."""

import shutil
import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from inference.errors import InputError
from inference.evaluation.scoring import calibrate
from inference.examples.example import Example
from inference.recipes import Recipe, Setting, Task
from inference.training import Step, train
from inference.training.public_datasets import DIAGNOSED, is_validation, load, with_excerpts
from inference.training.shipped_rhythms import copy_for_ectopy, train_for_both
from inference.training.shipped_unet import train_unet
from inference.versions import Version, load_version, shipped_versions, write_records

WAVE_DATA = ("mitdb", "svdb", "qtdb", "ludb", "nstdb")
RHYTHM_DATA = ("mitdb", "svdb", "ltafdb", "nstdb", "vfdb", "cudb", "ludb", "chapman", "ptbxl", "cinc2017")
DISTILLED_DATA = (*RHYTHM_DATA, "qtdb")
AF_DATA = ("mitdb", "cinc2017", "nstdb")
ECTOPY_DATA = ("mitdb", "svdb", "nstdb")


@dataclass(frozen=True)
class Plan:
    """How one shipped version is made. It is named after its architecture."""

    task: Task
    architecture: str
    databases: tuple[str, ...]
    preset: str = "shipped"
    settings: Mapping[str, Setting] = field(default_factory=dict)

    @property
    def serves_both(self) -> bool:
        """Whether `af` and `ectopy` share one network. It is trained for `af`, and copied for `ectopy`."""
        return self.task != Task.WAVES and self.architecture != "baseline"

    @property
    def choice(self) -> str:
        return f"{self.task}={self.architecture}"

    def folder(self, root: Path) -> Path:
        return root / f"{self.task}-{self.architecture}"


# The order matters, because a task is calibrated with the default versions of the tasks before it,
# and the TCN and the LSTM learn from those.
PLANS = (
    Plan(Task.WAVES, "unet", (*WAVE_DATA, "cudb")),
    Plan(Task.WAVES, "tcn", WAVE_DATA),
    Plan(Task.WAVES, "baseline", WAVE_DATA),
    Plan(Task.AF, "beatnet", RHYTHM_DATA),
    Plan(Task.ECTOPY, "beatnet", RHYTHM_DATA),
    Plan(Task.AF, "tcn", DISTILLED_DATA, settings={"classes": "rhythms", "filters": 48}),
    Plan(Task.ECTOPY, "tcn", DISTILLED_DATA),
    Plan(Task.AF, "lstm", DISTILLED_DATA, settings={"classes": "rhythms"}),
    Plan(Task.ECTOPY, "lstm", DISTILLED_DATA),
    Plan(Task.AF, "baseline", AF_DATA),
    Plan(Task.ECTOPY, "baseline", ECTOPY_DATA),
)


def plans_for(choices: Sequence[str]) -> list[Plan]:
    """The plans that the choices name, as NAME or TASK=NAME. No choice means all.

    Naming one of two tasks that share a network names both.
    """
    for choice in choices:
        if not any(choice in (plan.architecture, plan.choice) for plan in PLANS):
            names = ", ".join(plan.choice for plan in PLANS)
            raise InputError(f"No shipped version is named {choice!r}. Choose from: {names}.")
    named = [plan for plan in PLANS if not choices or {plan.architecture, plan.choice} & set(choices)]
    shared = {plan.architecture for plan in named if plan.serves_both}
    return [plan for plan in PLANS if plan in named or (plan.serves_both and plan.architecture in shared)]


def train_shipped(
    plan: Plan,
    data: Path,
    root: Path,
    *,
    epochs: int | None,
    progress: Callable[[Step], None],
    without: Collection[str] = (),
    upstream: Mapping[Task, Version] | None = None,
) -> Version:
    """Train a shipped version from the train splits only. The old version stays until the new one is
    complete.

    `without` leaves out the subjects of those databases, including their excerpts in other databases.
    """
    recipe = Recipe(plan.task, plan.architecture, plan.preset, epochs, settings=plan.settings)
    root.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".shipping-", dir=root) as scratch:
        draft = Path(scratch) / "version"
        if not plan.serves_both:
            _train_for_one(plan, recipe, data, draft, progress, without=without, upstream=upstream)
        elif plan.task == Task.AF:
            train_for_both(recipe, data, plan.databases, draft, progress, without=without, upstream=upstream)
        else:
            copy_for_ectopy(load_version(replace(plan, task=Task.AF).folder(root)), draft)
        shutil.rmtree(plan.folder(root), ignore_errors=True)
        draft.rename(plan.folder(root))
    shipped_versions.cache_clear()
    return load_version(plan.folder(root))


def _train_for_one(
    plan: Plan,
    recipe: Recipe,
    data: Path,
    out: Path,
    progress: Callable[[Step], None],
    *,
    without: Collection[str],
    upstream: Mapping[Task, Version] | None,
) -> None:
    examples = [example for database in plan.databases for example in load(data, database)]
    examples = [example for example in examples if example.subject.partition("/")[0] not in without]
    training = [example for example in examples if not is_validation(example)]
    validation = [example for example in examples if is_validation(example)]
    if plan.architecture == "baseline":
        _calibrate_baseline(plan, validation, out)
        return
    if plan.architecture == "unet":
        strip_databases = [database for database in DIAGNOSED if database not in without]
        trained = train_unet(recipe, examples, data, strip_databases, out, progress)
    else:
        trained = train(
            recipe, training, validation, out, name=plan.architecture, progress=progress, upstream=upstream
        )
    write_records(out, with_excerpts(trained.records))


def _calibrate_baseline(plan: Plan, validation: Sequence[Example], folder: Path) -> None:
    folder.mkdir()
    recipe = {"task": plan.task, "architecture": plan.architecture}
    version = Version(plan.task, plan.architecture, plan.architecture, folder, recipe)
    write_records(folder, {})
    replace(version, calibration=calibrate(version, validation)).save()
