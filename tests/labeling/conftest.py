from dataclasses import asdict

import pytest

from inference.training import Step
from inference.versions import Version, load_version, write_records
from labeling.jobs import lifecycle
from labeling.registry import model_versions
from labeling.training import runs
from tests.inference.drawn import fixed_version


@pytest.fixture
def trainer(monkeypatch):
    """Stands in for training, and gives a model that calls every beat V.

    Set its `during` to act between two steps. The validation F1 that it reports is its `filters`.
    """

    def train(recipe, examples, validation, out, *, name, parent, progress, checkpoints):
        train.subjects = [[example.subject for example in part] for part in (examples, validation)]
        train.parent, train.checkpoints = parent, checkpoints
        progress(Step(epoch=1, fraction=0.5, loss=0.9, validation_loss=None))
        train.during()
        progress(Step(epoch=1, fraction=1.0, loss=0.4, validation_loss=0.5))
        out.mkdir()
        write_records(out, {example.fingerprint: example.name for example in [*examples, *validation]})
        story = {"validation": {"f1": recipe.settings.get("filters"), "corrections": 1}}
        version = Version(recipe.task, recipe.architecture, name, out, asdict(recipe), training=story)
        version.save()
        return all_v(version)

    def all_v(version):
        answer = [0, 0, 1] if version.task == "ectopy" else {0: 0.9}
        return version.with_model(fixed_version(version.task, answer).model)

    def adapt(recipe, examples, out, *, name, parent, upstream, progress):
        return train(
            recipe, examples, [], out, name=name, parent=parent, progress=lambda step: None, checkpoints=None
        )

    train.during = lambda: None
    monkeypatch.setattr(runs, "adapt", adapt)
    monkeypatch.setattr(runs, "train", train)
    monkeypatch.setattr(model_versions, "_load_trained", lambda folder: all_v(load_version(folder)))
    monkeypatch.setattr(lifecycle, "REPORT_INTERVAL_S", 0)
    return train
