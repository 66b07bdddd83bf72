"""Training each thesis's best network on its own kind of set, with Beatmark's networks and training loop."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.theses import sets
from inference.analysis.verdicts import by_ectopy
from inference.architectures.interface import ECTOPY_CLASSES, Architecture, Pairs
from inference.evaluation.confusion import level_figures
from inference.examples.example import Example
from inference.examples.excerpts import excerpt
from inference.recipes import Recipe, Setting, Task
from inference.training.loop import Schedule, fit, start_tensorflow
from inference.training.model_storage import store
from inference.training.recipe_checks import architecture_for


def own_classes(architecture: Architecture, example: Example) -> Pairs:
    return architecture.compare_classes(example)


def segment_verdicts(architecture: Architecture, example: Example) -> Pairs:
    """Give each segment the verdict of one stage of the cascade, from the network's per-sample labels."""
    assert example.windows is not None
    windows, size = example.windows, round(example.window_s * example.fs)
    windows = windows if architecture.task == Task.AF else windows[windows["kind"] != "AF"]
    # The whole record is read, since a causal network needs the minutes before a segment.
    chunk, starts = excerpt(example, 0, example.length)[0], windows["start"]
    if architecture.task == Task.AF:
        curve = architecture.find_af(chunk)
        inside = (curve.starts >= starts[:, None]) & (curve.starts < starts[:, None] + size)
        verdicts = ["AF" if np.mean(curve.values[row] > 0.5) > 0.5 else "non-AF" for row in inside]
    else:
        chunk.beats["symbol"] = np.array(list(ECTOPY_CLASSES))[
            architecture.classify_beats(chunk).argmax(axis=1)
        ]
        verdicts = by_ectopy(chunk.beats, starts, starts + size, "NSR").tolist()
    true = windows["kind"]
    true = np.where(true == "AF", "AF", "non-AF") if architecture.task == Task.AF else true
    return Counter(zip(true.tolist(), verdicts, strict=True))


@dataclass(frozen=True)
class Protocol:
    thesis: str
    architecture: str
    task: Task
    accuracy: float  # that the thesis reports, in percent
    make_sets: Callable[[Path], sets.Sets]
    settings: Mapping[str, Setting] = field(default_factory=dict)  # that differ from the preset `fast`
    augment: bool = True
    compare: Callable[[Architecture, Example], Pairs] = own_classes
    #: Whether the test set is weighted to equal counts, which makes the accuracy the mean sensitivity.
    equal_classes: bool = False


CASCADE: dict[str, Any] = {"compare": segment_verdicts, "equal_classes": True}
OVERLAYS: dict[str, Setting] = {"classes": "four-rhythms", "stages": 4, "steps": 120}
SCALOGRAMS: dict[str, Setting] = {"classes": "twelve", "steps": 120, "learning_rate": 2e-3}
PROTOCOLS = (
    # The mean of a sensitivity of 96.67% and a specificity of 94.67%.
    Protocol("chanthercrob-af", "tcn", Task.AF, 95.67, sets.chanthercrob_rhythms, **CASCADE),
    Protocol("chanthercrob-ectopy", "tcn", Task.ECTOPY, 92.33, sets.chanthercrob_ectopy, **CASCADE),
    # The middle of 98 to 99%.
    Protocol("thway", "overlay-mobilenetv2", Task.AF, 98.5, sets.thway, OVERLAYS, False),
    Protocol("ye", "beat-vgg", Task.ECTOPY, 93.7, sets.ye, {"classes": "aami"}),
    Protocol("tighilt", "beat-cnn", Task.ECTOPY, 99.47, sets.tighilt, {"classes": "bundle-branch"}, False),
    Protocol("abdoallah", "scalogram-googlenet", Task.AF, 93.85, sets.abdoallah, SCALOGRAMS, False),
)


def measure(protocol: Protocol, data: Path, minutes: float, split: str = "test") -> dict[str, Any]:
    """Train for at most `minutes`, and score the LiteRT model on the test set, or else the validation set."""
    recipe = Recipe(
        protocol.task,
        protocol.architecture,
        settings=protocol.settings,
        augment=protocol.augment,
        imagenet="none",
    )
    architecture, made = architecture_for(recipe), protocol.make_sets(data)
    preset = architecture.preset
    start_tensorflow(recipe.seed)
    started, model = time.process_time(), architecture.build()
    architecture.start(model, made.train)
    schedule = Schedule(
        epochs=preset.epochs, steps=preset.steps, rate=preset.learning_rate, seconds=60 * minutes
    )
    curve = fit(architecture, model, made.train, made.validation, schedule, lambda step: None)
    cpu_seconds = round(time.process_time() - started)
    with tempfile.TemporaryDirectory(prefix="beatmark-theses-") as folder:
        architecture.network = store(architecture, model, Path(folder))
    held_out = made.test if split == "test" else made.validation
    figures = level_figures([protocol.compare(architecture, each) for each in held_out], architecture.classes)
    counts = np.sum(figures["confusion"]["counts"], axis=1)
    accuracy, majority = figures["accuracy"], figures["majority_accuracy"]
    if protocol.equal_classes:
        found = [each for each in figures["sensitivity"] if each is not None]
        accuracy, majority = round(float(np.mean(found)), 2), round(100 / len(found), 2)
    return {
        **{"thesis": protocol.thesis, "architecture": protocol.architecture, "settings": protocol.settings},
        **{"accuracy": accuracy, "majority_accuracy": majority, "thesis_accuracy": protocol.accuracy},
        "gap": round(protocol.accuracy - accuracy, 2),
        **{"classes": figures["confusion"]["classes"], "counts": counts.tolist()},
        **{key: figures[key] for key in ("sensitivity", "precision")},
        "cpu_seconds": cpu_seconds,
        "loss": [round(step.loss, 3) for step in curve],
        "validation_loss": [round(step.validation_loss or 0, 3) for step in curve],
    }
