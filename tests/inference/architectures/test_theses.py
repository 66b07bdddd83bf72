"""The theses' architectures: the size of each `paper` preset, and a brief training of each `fast` one."""

from itertools import pairwise

import numpy as np
import pytest

from inference.analysis.pipeline import analyze
from inference.architectures import architecture_named
from inference.architectures.pnn50 import Pnn50Lda
from inference.errors import InputError
from inference.evaluation.subject_statistics import score_subjects
from inference.recipes import Recipe
from inference.signal.chunks import Chunk
from inference.training import train, trainable
from inference.training.loop import start_tensorflow
from inference.training.model_storage import keras_model
from tests.inference.drawn import drawn_example

EXAMPLES = [drawn_example(f"subject-{seed}", seconds=150, af=(90, 150), seed=seed) for seed in range(3)]


def dense(*widths):
    return sum((before + 1) * after for before, after in pairwise(widths))


def lstms(directions):
    first, second = 4 * 64 * (1 + 64 + 1), 4 * 32 * (64 * directions + 32 + 1)
    return directions * (first + second) + dense(32 * directions, 128)


def beat_network(filters, side, units):
    """Each layer but the last has a batch normalisation, with two weights a channel."""
    convolutions = sum(9 * before * after + 3 * after for before, after in pairwise((1, *filters)))
    return convolutions + dense(side**2 * filters[-1], units, units, 4) + 4 * units


#: The input, the classes and the trainable weights. The ImageNet bodies' are torchvision's and timm's.
PAPERS = {
    # Fifteen convolutions from 175 channels and one from 1, each with a length and a bias, and one 1x1 skip.
    "tcn": ((None, 1), 2, 12 * 175 * (15 * 175 + 1) + 16 * 2 * 175 + dense(1, 175) + dense(175, 2)),
    "lstm": ((None, 1), 2, lstms(1) + dense(128, 2)),
    "bilstm": ((None, 1), 2, lstms(2) + dense(128, 2)),
    "lstm-segment": ((3840, 1), 4, lstms(1) + dense(128, 4)),
    "bilstm-segment": ((3840, 1), 4, lstms(2) + dense(128, 4)),
    "pnn50-lda": ((1,), 2, dense(1, 2)),
    "strip-alexnet": ((227, 227, 3), 2, 57_003_840 + dense(4096, 2)),
    "overlay-mobilenetv2": ((224, 224, 3), 4, 2_223_872 + 2 * 1280 + dense(1280, 4)),
    "overlay-mobilenetv3": ((224, 224, 3), 4, 1_517_856 + 2 * 1024 + dense(1024, 4)),
    "overlay-efficientnet": ((224, 224, 3), 4, 4_007_548 + 2 * 1280 + dense(1280, 4)),
    "beat-vgg": ((150, 150, 1), 4, beat_network((64, 64, 128, 128, 256), 18, 2048)),
    "beat-cnn": ((200, 200, 1), 4, beat_network((16,) * 6, 25, 512)),
    "scalogram-googlenet": ((224, 224, 3), 12, 5_599_904 + dense(1024, 12)),
    "scalogram-squeezenet": ((227, 227, 3), 12, 722_496 + dense(512, 12)),
    "scalogram-resnet50": ((224, 224, 3), 12, 23_508_032 + dense(2048, 12)),
}
#: Between them, the brief trainings also use the other kinds of input and class.
SETTINGS = {
    "tcn": {"classes": "label"},
    "overlay-mobilenetv3": {"classes": "five-rhythms"},
    "beat-vgg": {"classes": "aami"},
    "scalogram-squeezenet": {"classes": "twelve", "picture": "stockwell"},
}


def test_only_beatmarks_own_architectures_have_no_paper_preset():
    assert {kind.name for kind in trainable() if "paper" in kind.presets} == set(PAPERS)
    assert {kind.name for kind in trainable()} - set(PAPERS) == {"unet", "beatnet"}


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_preset_has_its_thesiss_shapes_and_weights(name):
    start_tensorflow(0)
    import keras

    kind = architecture_named(name)
    with keras.StatelessScope(initialize_variables=False):
        model = kind(Recipe(kind.tasks[-1] if "beat" in name else "af", name, "paper")).build()
    weights = sum(int(np.prod(weight.shape)) for weight in model.trainable_weights)
    assert (model.inputs[0].shape[1:], model.outputs[0].shape[-1], weights) == PAPERS[name]


@pytest.mark.parametrize("name", PAPERS)
def test_a_fast_preset_trains_and_its_litert_form_proposes_and_is_scored(name, tmp_path):
    solved = name == "pnn50-lda"
    settings = SETTINGS.get(name, {}) | ({} if solved else {"steps": 4, "batch": 8})
    recipe = Recipe("ectopy" if "beat" in name else "af", name, epochs=1, settings=settings, imagenet="none")
    version = train(recipe, EXAMPLES[:1], EXAMPLES[1:2], tmp_path, name=name)
    model = keras_model(version)
    assert np.abs(model.get_weights()[-1]).max() > 1e-4  # the last biases, which start at 0

    ((key, shape),) = version.model.input_shapes().items()
    inputs = {key: np.random.default_rng(0).random(shape, dtype=np.float32)}
    expected = np.array(model(inputs)["logits"])
    assert version.model.network(inputs)["logits"] == pytest.approx(expected, rel=0.03, abs=0.05)

    scores, _ = score_subjects(version, EXAMPLES)
    assert (scores["subjects"], "classes" in scores["levels"]) == (1, name not in ("lstm", "bilstm"))
    assert not solved or scores["levels"]["classes"]["accuracy"] == 100
    brief = analyze(EXAMPLES[2].signal[:1000], EXAMPLES[2].fs, versions={version.task: version})
    assert (len(brief.beats), brief.spans[-1].stop) == (4, 1000)


def test_pnn50_is_the_share_of_intervals_that_differ_from_the_last_by_over_50_ms():
    example = drawn_example(af=(0, 120))
    r = example.labels.beats["sample"]
    steps = np.abs(np.diff(r[(r >= 7500) & (r < 15_000)], 2)) / example.fs
    found = Pnn50Lda(Recipe("af", "pnn50-lda")).inputs(Chunk(example.signal, example.fs), np.array([7500]))
    assert found[0, 0] == pytest.approx(np.mean(steps > 0.05), abs=0.03)


def test_classes_that_say_nothing_of_af_are_scored_and_never_propose(tmp_path):
    sinus = [drawn_example(f"subject-{seed}", seed=seed) for seed in range(3)]
    for example in sinus:
        example.labels.beats["symbol"][:70] = "N"
    sinus[0] = drawn_example("with-af", af=(0, 40))
    sinus[0].labels.beats["symbol"][:110] = "N"
    settings = {"classes": "normal-abnormal", "steps": 2, "stages": 1}
    recipe = Recipe("af", "scalogram-squeezenet", epochs=1, settings=settings)
    version = train(recipe, sinus[:1], sinus[1:2], tmp_path, name="v")
    assert version.training["start"] == "random weights, since no ImageNet weights for squeezenet were named"
    scores, counts = score_subjects(version, sinus)
    assert (np.sum(scores["levels"]["classes"]["confusion"]["counts"]), counts) == (12, {})
    with pytest.raises(InputError, match="tells apart normal, abnormal, so it cannot propose af"):
        analyze(sinus[0].signal, sinus[0].fs, versions={version.task: version})
