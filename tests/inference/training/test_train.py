from dataclasses import replace

import numpy as np
import pytest

from inference.analysis.bounds import propose_bounds
from inference.architectures.tcn import FAST, Tcn
from inference.errors import InputError
from inference.evaluation.scoring import score
from inference.labels.wave_bounds import BOUND_MARKS
from inference.training import Recipe, check_rankable, train
from inference.training.model_storage import keras_model
from inference.versions import default_versions
from tests.inference.drawn import drawn_example

EXAMPLES = [drawn_example(f"subject-{seed}", seed=seed) for seed in range(4)]
RECIPE = Recipe("ectopy", "tcn", "tiny", epochs=6)


@pytest.fixture(scope="module", autouse=True)
def tiny_preset():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(
            Tcn.presets, "tiny", replace(FAST, blocks=3, window_s=16, batch=8, steps=10, learning_rate=0.01)
        )
        yield


@pytest.fixture(scope="module")
def steps():
    return []


@pytest.fixture(scope="module")
def version(tmp_path_factory, steps):
    out = tmp_path_factory.mktemp("versions") / "first"
    return train(RECIPE, EXAMPLES[:2], [], out, name="first", progress=steps.append)


def test_a_trained_version_beats_the_majority_class_on_a_new_subject(version):
    figures = score(version, EXAMPLES)
    assert figures["subjects"] == 2
    assert figures["f1"] > 80 > 35 > figures["majority_f1"]


def test_progress_ends_each_epoch_with_a_validation_loss(version, steps):
    ends = [step for step in steps if step.validation_loss is not None]
    assert [step.epoch for step in ends] == [1, 2, 3, 4, 5, 6]
    assert ends[-1].fraction == 1
    assert ends[-1].loss < ends[0].loss / 2


def test_a_version_is_plain_files_and_lists_its_validation_subjects_as_learned(version):
    assert [path.name for path in version.folder.parent.iterdir()] == ["first"]
    files = {path.name for path in version.folder.iterdir()}
    assert files == {"version.json", "learned_from.csv", "weights.npz", "model.tflite"}
    assert version.learned_from == {"print-subject-0", "print-subject-1"}
    assert "N" in version.calibration


def test_the_stored_weights_and_the_litert_form_are_one_network(version):
    frames = np.random.default_rng(0).normal(size=version.model.input_shapes()["frames"]).astype(np.float32)
    expected = keras_model(version)({"frames": frames})["logits"]
    assert version.model.network({"frames": frames})["logits"] == pytest.approx(np.array(expected), abs=0.05)


def test_a_child_starts_from_its_parent_and_inherits_what_it_learned_from(version, tmp_path):
    child = train(
        replace(RECIPE, epochs=1), EXAMPLES[2:3], EXAMPLES[3:], tmp_path, name="child", parent=version
    )
    assert child.training["loss"][0] < version.training["loss"][0] / 2
    assert child.learned_from == {example.fingerprint for example in EXAMPLES}


def test_a_childs_validation_figures_leave_out_whom_its_parent_trained_on(version, tmp_path):
    watched = [example for example in EXAMPLES if example.fingerprint in version.only_validated]
    spent = [example for example in EXAMPLES[:2] if example not in watched]
    assert (len(watched), len(spent)) == (1, 1)
    child = train(replace(RECIPE, epochs=1), EXAMPLES[2:3], EXAMPLES[:2], tmp_path, name="c", parent=version)
    assert child.training["validated_on"] == [watched[0].subject]
    assert (child.training["validation"]["subjects"], child.only_validated) == (1, version.only_validated)
    check_rankable(RECIPE, EXAMPLES[2:3], watched, child)
    with pytest.raises(InputError, match="has trained on every validation subject"):
        check_rankable(RECIPE, EXAMPLES[3:], [*spent, EXAMPLES[2]], child)


def test_a_parent_must_be_of_the_same_kind(version, tmp_path):
    with pytest.raises(InputError, match="is a tcn for ectopy"):
        train(Recipe("ectopy", "lstm"), EXAMPLES, [], tmp_path, name="child", parent=version)


def test_the_same_seed_learns_the_same_and_a_cancelled_run_leaves_nothing(version, tmp_path):
    class Cancelled(Exception):
        pass

    def cancel_after_an_epoch(step):
        if step.validation_loss is not None:
            raise Cancelled(step.validation_loss)

    with pytest.raises(Cancelled) as cancelled:
        train(RECIPE, EXAMPLES[:2], [], tmp_path / "again", name="again", progress=cancel_after_an_epoch)
    assert cancelled.value.args[0] == pytest.approx(version.training["validation_loss"][0], abs=1e-3)
    assert not list(tmp_path.iterdir())


def test_a_refit_learns_from_the_validation_subjects_once_they_have_calibrated(
    version, tmp_path, monkeypatch
):
    monkeypatch.setitem(Tcn.presets, "tiny", replace(Tcn.presets["tiny"], refit_share=0.5))
    drawn_from, batches, steps = [], Tcn.batches, []

    def watched(self, examples, rng, *, augment):
        drawn_from.append((len(examples), augment))
        return batches(self, examples, rng, augment=augment)

    monkeypatch.setattr(Tcn, "batches", watched)
    refitted = train(RECIPE, EXAMPLES[:2], [], tmp_path, name="refitted", progress=steps.append)
    assert drawn_from == [(1, True), (1, False), (2, True)]
    assert refitted.calibration["N"] == pytest.approx(version.calibration["N"], abs=0.05)
    assert (refitted.folder / "model.tflite").read_bytes() != (version.folder / "model.tflite").read_bytes()
    assert [step.fraction for step in steps] == sorted(step.fraction for step in steps)
    assert (steps[-1].epoch, steps[-1].fraction, steps[-1].validation_loss) == (9, 1, None)


def test_the_shipped_waves_model_learns_a_teams_later_t_ends(tmp_path):
    examples = [drawn_example(f"subject-{seed}", seconds=60, seed=seed) for seed in range(3)]
    for example in examples:
        example.labels.beats["t_end"] += round(0.05 * example.fs)
    parent = default_versions()["waves"]
    recipe = Recipe("waves", "unet", epochs=1, settings={"steps": 60, "batch": 8})
    child = train(recipe, examples[:1], examples[1:2], tmp_path, name="child", parent=parent)
    before, after = (score(version, examples[2:]) for version in (parent, child))
    assert after["t_mae_ms"] < 15 < 35 < before["t_mae_ms"]
    assert after["qrs_f1"] == 100
    # Nobody marked a P wave, and yet the child keeps its parent's.
    unseen = examples[2]
    theirs, ours = (propose_bounds(unseen.signal, unseen.fs, unseen.labels, each) for each in (parent, child))
    for mark in BOUND_MARKS:
        assert np.mean(np.abs(ours[mark] - theirs[mark]) <= 0.012 * unseen.fs) > 0.9
