import json
import shutil

import pytest

from inference.errors import InputError
from inference.training.shipped import PLANS
from inference.versions import (
    SHIPPED,
    Task,
    builtin_versions,
    choose_versions,
    default_versions,
    load_version,
)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SHIPPED / "af-baseline", tmp_path / "version")


def rewrite(folder, **changes):
    path = folder / "version.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_what_ships_is_what_the_training_command_makes():
    shipped = sorted((version.task, version.name) for version in builtin_versions())
    assert shipped == sorted((plan.task, plan.architecture) for plan in PLANS)


def test_the_defaults_are_trained_and_calibrated_networks():
    for version in default_versions().values():
        assert "mitdb/101/MLII" in version.records.values()
        assert version.calibration


def test_a_choice_is_a_name_a_task_and_name_or_a_folder(folder):
    chosen = choose_versions(["tcn", "ectopy=lstm", str(folder)])
    assert [chosen[task].name for task in Task] == ["tcn", "baseline", "lstm"]
    with pytest.raises(InputError, match="af=tcn"):
        choose_versions(["waves=lstm"])


def test_scores_are_kept_in_the_folder(folder):
    load_version(folder).with_scores({"f1": 12.5})
    assert load_version(folder).scores == {"f1": 12.5}


def test_a_later_format_is_refused_by_number(folder):
    rewrite(folder, format=3)
    with pytest.raises(InputError, match="format 3"):
        load_version(folder)


@pytest.mark.parametrize("content", ["", "[]", '{"format": 1}', '{"format": 1, "task": "af"}'])
def test_a_damaged_description_is_refused(folder, content):
    (folder / "version.json").write_text(content)
    with pytest.raises(InputError, match="not a model version"):
        load_version(folder)


def test_only_known_architectures_are_loaded(folder):
    rewrite(folder, architecture="os.path")
    with pytest.raises(InputError, match="no architecture named"):
        _ = load_version(folder).model
