"""ImageNet weights: real ones from the hub, and what happens without."""

import os

import numpy as np
import pytest
from matplotlib.cbook import get_sample_data
from PIL import Image
from safetensors.numpy import load_file, save_file

from inference.architectures.imagenet import weights
from inference.architectures.scalogram import ResNet50, SqueezeNet
from inference.errors import InputError
from inference.recipes import Recipe
from inference.training import train
from inference.training.loop import start_tensorflow
from inference.training.model_storage import keras_model
from tests.inference.drawn import drawn_example

MILITARY_UNIFORM = 652


def from_hub(name):
    try:
        return weights.find("resnet50", name)[1]
    except InputError:
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)(
            f"needs {name} from Hugging Face"
        )


@pytest.fixture
def no_hub(monkeypatch):
    def refuse(name, file):
        raise OSError("no network")

    monkeypatch.setattr("huggingface_hub.hf_hub_download", refuse)


@pytest.mark.parametrize(
    ("name", "last"), [("timm/resnet50.a1_in1k", "fc"), ("microsoft/resnet-50", "classifier.1")]
)
def test_resnet_50_with_published_weights_knows_what_a_photograph_shows(name, last):
    stored = load_file(from_hub(name))
    start_tensorflow(0)
    import keras

    architecture = ResNet50(Recipe("af", ResNet50.name, "paper", imagenet=name))
    model = architecture.build()
    assert architecture.start(model, [])["start"] == f"the ImageNet weights {name}"
    photograph = (
        np.array(Image.open(get_sample_data("grace_hopper.jpg", False)).resize((224, 224)))[None] / 255
    )
    (features,) = np.array(keras.Model(model.inputs[0], model.layers[-2].output)(photograph))
    assert np.argmax(stored[f"{last}.weight"] @ features + stored[f"{last}.bias"]) == MILITARY_UNIFORM


def test_a_frozen_body_keeps_its_imagenet_weights_while_its_head_learns(tmp_path):
    stored = load_file(from_hub("timm/resnet50.a1_in1k"))
    examples = [drawn_example(f"subject-{seed}", af=(60, 120), seed=seed) for seed in range(2)]
    settings = {"frozen": "yes", "stages": 2, "steps": 10, "batch": 8, "learning_rate": 0.01}
    version = train(
        Recipe("af", ResNet50.name, epochs=2, settings=settings), examples, [], tmp_path, name="v"
    )
    assert version.recipe["imagenet"] == "timm/resnet50.a1_in1k"
    assert version.training["loss"][1] < version.training["loss"][0]
    model = keras_model(version)
    assert model.get_layer("conv1").get_weights()[0] == pytest.approx(
        stored["conv1.weight"].transpose(2, 3, 1, 0), abs=0.003
    )
    assert np.array(model.get_layer("bn1").moving_mean) == pytest.approx(stored["bn1.running_mean"])


def test_without_weights_it_starts_from_random_ones_unless_they_were_asked_for(no_hub):
    assert weights.find("resnet50", "") == ("timm/resnet50.a1_in1k could not be fetched", None)
    with pytest.raises(InputError, match="timm/other could not be fetched"):
        weights.find("resnet50", "timm/other")
    for source in ("../up", "a/b/c", "/no/such/folder"):
        with pytest.raises(InputError):
            weights.check_source(source)


def test_weights_come_from_a_folder_and_must_fit(no_hub, tmp_path, monkeypatch):
    start_tensorflow(0)
    monkeypatch.setenv("BEATMARK_WEIGHTS", str(tmp_path))
    (folder := tmp_path / "squeezenet").mkdir()
    kernel = np.random.default_rng(0).normal(size=(64, 3, 3, 3)).astype(np.float32)
    save_file(
        {"features.0.weight": kernel, "features.0.bias": np.ones(64, np.float32)}, folder / weights.FILE
    )

    def started(source, stages):
        architecture = SqueezeNet(Recipe("af", SqueezeNet.name, settings={"stages": stages}, imagenet=source))
        model = architecture.build()
        return architecture.start(model, []), model.get_layer("features.0").get_weights()[0]

    for source in ("", "squeezenet", str(folder)):
        origin, found = started(source, 1)
        assert (origin["imagenet"], found[1, 2, 0, 5]) == ("squeezenet", kernel[5, 0, 1, 2])
    with pytest.raises(InputError, match=r"its features\.3\.squeeze\.weight does not fit"):
        started("", 2)
    (folder / weights.FILE).write_bytes(b"no weights")
    with pytest.raises(InputError, match="cannot be read"):
        started("", 1)
